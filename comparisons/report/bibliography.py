"""The works that reports cite by key. A DOI is given only where it was checked against the work's title."""

import re

from comparisons.report.text import listed
from comparisons.report.values import Reference

_AA, _AJ = "Astronomy and Astrophysics", "The Astronomical Journal"
_MNRAS = "Monthly Notices of the Royal Astronomical Society"
_PAPERS = "Astronomical Papers of the American Ephemeris"

WORKS = {
    work.key: work
    for work in (
        Reference(
            "brouwer1961",
            "Brouwer, D. and Clemence, G. M.",
            1961,
            "Methods of Celestial Mechanics",
            publisher="Academic Press, New York",
        ),
        Reference(
            "carpino2003",
            "Carpino, M. and Milani, A. and Chesley, S. R.",
            2003,
            "Error statistics of asteroid optical astrometric observations",
            journal="Icarus",
            volume="166",
            pages="248",
            doi="10.1016/S0019-1035(03)00051-4",
        ),
        Reference(
            "mpccodes",
            "Minor Planet Center",
            2026,
            "List of Observatory Codes",
            url="https://www.minorplanetcenter.net/iau/lists/ObsCodesF.html",
        ),
        Reference(
            "morrison2021",
            "Morrison, L. V. and Stephenson, F. R. and Hohenkerk, C. Y. and Zawilski, M.",
            2021,
            "Addendum 2020 to ‘Measurement of the Earth's rotation: 720 BC to AD 2015’",
            journal="Proceedings of the Royal Society A",
            volume="477",
            pages="20200776",
            doi="10.1098/rspa.2020.0776",
        ),
        Reference(
            "park2021",
            "Park, R. S. and Folkner, W. M. and Williams, J. G. and Boggs, D. H.",
            2021,
            "The JPL Planetary and Lunar Ephemerides DE440 and DE441",
            journal=_AJ,
            volume="161",
            pages="105",
            doi="10.3847/1538-3881/abd414",
        ),
        Reference(
            "hairer1993",
            "Hairer, E. and Nørsett, S. P. and Wanner, G.",
            1993,
            "Solving Ordinary Differential Equations I: Nonstiff Problems",
            publisher="Springer, Berlin",
        ),
        Reference(
            "rein2015",
            "Rein, H. and Spiegel, D. S.",
            2015,
            "IAS15: a fast, adaptive, high-order integrator for gravitational dynamics, accurate to machine "
            "precision over a billion orbits",
            journal=_MNRAS,
            volume="446",
            pages="1424",
            doi="10.1093/mnras/stu2164",
        ),
        Reference(
            "marsden1973",
            "Marsden, B. G. and Sekanina, Z. and Yeomans, D. K.",
            1973,
            "Comets and nongravitational forces. V",
            journal=_AJ,
            volume="78",
            pages="211",
            doi="10.1086/111402",
        ),
        Reference(
            "bretagnon1988",
            "Bretagnon, P. and Francou, G.",
            1988,
            "Planetary theories in rectangular and spherical variables: VSOP87 solutions",
            journal=_AA,
            volume="202",
            pages="309",
        ),
        Reference(
            "simon1994",
            "Simon, J. L. and Bretagnon, P. and Chapront, J. and Chapront-Touzé, M. and Francou, G. "
            "and Laskar, J.",
            1994,
            "Numerical expressions for precession formulae and mean elements for the Moon and the planets",
            journal=_AA,
            volume="282",
            pages="663",
        ),
        Reference(
            "simon2013",
            "Simon, J.-L. and Francou, G. and Fienga, A. and Manche, H.",
            2013,
            "New analytical planetary theories VSOP2013 and TOP2013",
            journal=_AA,
            volume="557",
            pages="A49",
            doi="10.1051/0004-6361/201321843",
        ),
        Reference(
            "hansen1856",
            "Hansen, P. A.",
            1856,
            "Auseinandersetzung einer zweckmässigen Methode zur Berechnung der absoluten Störungen der kleinen "
            "Planeten",
            journal="Abhandlungen der Königlich Sächsischen Gesellschaft der Wissenschaften",
            volume="3",
        ),
        Reference(
            "hansen1856comets",
            "Hansen, P. A.",
            1856,
            "Mémoire sur le calcul des perturbations qu'éprouvent les comètes",
            journal="Supplément aux Comptes rendus de l'Académie des sciences",
            volume="1",
            pages="121",
        ),
        Reference(
            "hill1890", "Hill, G. W.", 1890, "A New Theory of Jupiter and Saturn", journal=_PAPERS, volume="4"
        ),
        Reference(
            "newcomb1895",
            "Newcomb, S.",
            1895,
            "Tables of the Motion of the Earth on its Axis and around the Sun",
            journal=_PAPERS,
            volume="6",
            pages="1",
        ),
        Reference(
            "farnocchia2021",
            "Farnocchia, D.",
            2021,
            "Memorandum on the small-body perturber files SB441",
            publisher="Jet Propulsion Laboratory, IOM 392R-21-005",
        ),
        Reference(
            "giorgini1996",
            "Giorgini, J. D. and Yeomans, D. K. and Chamberlin, A. B. and Chodas, P. W. and Jacobson, R. A. and "
            "Keesey, M. S. and Lieske, J. H. and Ostro, S. J. and Standish, E. M. and Wimberly, R. N.",
            1996,
            "JPL's On-Line Solar System Data Service",
            journal="Bulletin of the American Astronomical Society",
            volume="28",
            pages="1158",
            url="https://ssd.jpl.nasa.gov/horizons/",
        ),
        Reference(
            "mpc2026",
            "Minor Planet Center",
            2026,
            "The MPC Orbit Database (MPCORB) and orbits of comets",
            url="https://www.minorplanetcenter.org/iau/MPCORB/",
        ),
        Reference(
            "rein2012",
            "Rein, H. and Liu, S.-F.",
            2012,
            "REBOUND: an open-source multi-purpose N-body code for collisional dynamics",
            journal=_AA,
            volume="537",
            pages="A128",
            doi="10.1051/0004-6361/201118085",
        ),
        Reference(
            "holman2023",
            "Holman, M. J. and others",
            2023,
            "ASSIST: An Ephemeris-quality Test-particle Integrator",
            journal="The Planetary Science Journal",
            volume="4",
            pages="69",
            doi="10.3847/PSJ/acc9a9",
        ),
        Reference(
            "wilson1927",
            "Wilson, E. B.",
            1927,
            "Probable inference, the law of succession, and statistical inference",
            journal="Journal of the American Statistical Association",
            volume="22",
            pages="209",
            doi="10.1080/01621459.1927.10502953",
        ),
    )
}
# What in a report's text, or in the name of an ephemeris file, shows that it draws on a work.
_MENTIONS = {
    "brouwer1961": r"Brouwer|[Tt]he chapter",
    "hansen1856": r"Hansen's",
    "hansen1856comets": r"[Pp]artial anomal",
    "hill1890": r"Hill's|Hill \(1890",
    "newcomb1895": r"Newcomb",
    "park2021": r"(?i)de44[01]",
    "farnocchia2021": r"(?i)sb441|Farnocchia",
    "giorgini1996": r"Horizons",
    "mpc2026": r"\bMPC|Minor Planet Center",
    "bretagnon1988": r"VSOP87",
    "simon1994": r"plan94",
    "simon2013": r"VSOP2013",
    "hairer1993": r"DOP853",
    "rein2012": r"REBOUND",
    "rein2015": r"IAS15",
    "holman2023": r"\bASSIST\b",
    "marsden1973": r"Marsden",
    "wilson1927": r"Wilson's",
}


def works_named(text: str) -> list[str]:
    """Return the keys of the works that a text draws on."""
    return [key for key, pattern in _MENTIONS.items() if re.search(pattern, text)]


def short_citation(work: Reference) -> tuple[str, int]:
    """Return the names and the year by which a text cites a work, as ("Park et al.", 2021)."""
    names = [author.partition(",")[0] for author in work.authors.split(" and ")]
    return f"{names[0]} et al." if len(names) > 2 or "others" in names else listed(names), work.year


def citation(work: Reference) -> str:
    """Return a work as a line of a reference list."""
    source = ", ".join(filter(None, (f"{work.journal} {work.volume}".strip(), work.pages, work.publisher)))
    parts = (f"{listed(work.authors.split(' and '))} ({work.year})", work.title, source)
    link = f"doi:{work.doi}" if work.doi else work.url
    return f"{'. '.join(filter(None, parts))}. {link}".rstrip()
