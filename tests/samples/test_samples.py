"""Real files, as their producers wrote them, in the folder that HANSEN_SAMPLES names.

They are not part of the project, so without that variable these tests are skipped.
"""

import csv
import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

import hansen
from hansen.constants import AU_KM, LIGHT_AU_D
from hansen.orbits.frames import ecliptic_to_icrf

FOLDER = Path(os.environ.get("HANSEN_SAMPLES", ""))
pytestmark = [
    pytest.mark.skipif(not os.environ.get("HANSEN_SAMPLES"), reason="HANSEN_SAMPLES is not set"),
    pytest.mark.filterwarnings("ignore::hansen.HansenWarning"),
]

OPEN = "sbdb_json/c2022e3.json"
REFUSED = {
    "horizons_vectors/sl9_jovicentric_CR_line_ends.txt": "Body Mean Equator and Node of Date.*Jupiter",
    "sbdb_json/not_found.json": "specified object was not found",
    "sbdb_query/neos_missing_angles.csv": "Missing: the node.*argument of perihelion.*mean anomaly",
}
# The file, a body in it, and the epoch, e, i, node and argument of perihelion as the file prints them.
ELEMENTS = {
    "astorb/astorb_2008.dat": ("Pallas", 2454800.5, 0.23087815, 34.837665, 173.132093, 310.256558),
    "cometels/CometEls_2026.txt": ("2P", 2461214.5, 0.847301, 11.3480, 334.0195, 187.2846),
    "horizons_derived/adam_elements_sun_ec.csv": (
        "Atira",
        2457696.5,
        0.32214016,
        25.6190538,
        103.9096602,
        252.9325590,
    ),
    "horizons_elements/ceres_elements_range.txt": (
        None,
        2459740.5,
        0.07857509,
        10.587126,
        80.267753,
        73.569685,
    ),
    "horizons_observer/encke_observer.txt": (None, 2459752.5, 0.84851419, 11.501704, 334.312052, 187.012497),
    "mpc_json/distant_extended_first600.json": (
        "1977 UB",
        2460800.5,
        0.3782232,
        6.92226,
        209.30145,
        339.24661,
    ),
    "mpcorb/MPCORB_2026_header_first2400.DAT": ("2", 2461200.5, 0.2307001, 34.93279, 172.88662, 310.96993),
    "mpcorb/edge_cases_2026_noheader.DAT": (
        "2015 FF565",
        2461200.5,
        0.5759131,
        175.86234,
        348.54289,
        200.93781,
    ),
    "mpcorb/first4_2020_noheader.DAT": ("Ceres", 2459000.5, 0.0775571, 10.58862, 80.28698, 73.73161),
    "mpcorb/wanted12_2026.DAT": ("Icarus", 2461200.5, 0.8270189, 22.80162, 87.94857, 31.44438),
    "oef/433.ke1": (None, 2461000.5, 0.22283595, 10.828473, 304.270097, 178.929764),
    "oef/allnum_first10.cat": ("3", 2459200.5, 0.25698813, 12.991485, 169.853041, 248.032767),
    "sbdb_json/ceres_missing_value.json": (None, 2458200.5, 0.07553461, 10.593510, 80.309919, 73.115342),
    "sbdb_json/eros.json": (None, 2461000.5, 0.22283594, 10.828467, 304.270103, 178.929754),
    "sbdb_json/halley.json": (None, 2439875.5, 0.96793600, 162.190530, 59.098947, 112.241431),
    "sbdb_json/juno.json": (None, 2461000.5, 0.25582577, 12.986040, 169.819884, 247.883666),
    "sbdb_json/phaethon.json": (None, 2455873.5, 0.89010350, 22.222339, 265.299199, 322.103129),
    "sbdb_query/comets_fullprec.csv": ("Encke", 2457760.5, 0.84833408, 11.778226, 334.560053, 186.562694),
    "sbdb_query/comets_query_api.json": ("4P", 2458523.5, 0.58445627, 8.159059, 194.793848, 205.996302),
}
# The file, a body in it, its name in JPL's SPK files, and the kilometres by which another solution may differ.
BESIDE_JPL = [
    ("astorb/astorb_2008.dat", "3", "juno", 1000),
    ("horizons_elements/ceres_elements_range.txt", None, "ceres", 100),
    ("horizons_elements/ceres_equatorial_plain.txt", None, "ceres", 100),
    ("horizons_vectors/ceres_vectors_range.txt", None, "ceres", 100),
    ("horizons_vectors/juno_geocentric_icrf_aud.txt", None, "juno", 100),
    ("horizons_vectors/juno_helio_icrf_aud.txt", None, "juno", 100),
    ("horizons_vectors/juno_ssb_icrf_aud.txt", None, "juno", 100),
    ("horizons_vectors/mercury_helio_ecl_kms_plain.txt", None, "mercury", 0.001),
    ("mpcorb/first4_2020_noheader.DAT", "Vesta", "vesta", 1000),
    ("mpcorb/wanted12_2026.DAT", "Juno", "juno", 1000),
    ("oef/allnum_first10.cat", "4", "vesta", 1000),
    ("sbdb_json/juno.json", None, "juno", 1000),
]
# The first row as printed: its date, position, km or au, and whether it is barycentric and ecliptic.
VECTORS = {
    "horizons_vectors/apophis_helio_icrf_kms.txt": (
        2461041.5,
        (94809545.9757, -55965008.3781, -18407008.1392),
        AU_KM,
        False,
        False,
    ),
    "horizons_vectors/eros_ssb_ecl_kms_csv.txt": (
        2457944.5,
        (-183590169.2367, -8599392.1578, -30094380.7016),
        AU_KM,
        True,
        True,
    ),
    "horizons_vectors/halebopp_ssb_equatorial.txt": (
        2450538.437848276,
        (-0.1232674024435, 0.2349174352474, 0.8796973894528),
        1,
        True,
        False,
    ),
    "horizons_vectors/halley_ssb_icrf_aud.txt": (
        2446431.5,
        (0.8634781232314, 0.3934158723998, 0.3409807677924),
        1,
        True,
        False,
    ),
}
EQUINOCTIAL = ["oef/17030.eq1", "oef/433.eq1"]


def test_every_sample_has_a_test():
    files = {path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/*")}
    assert files == {OPEN, *REFUSED, *ELEMENTS, *VECTORS, *EQUINOCTIAL, *(case[0] for case in BESIDE_JPL)}


@pytest.mark.parametrize("file", REFUSED)
def test_refused_for_its_true_reason(file):
    with pytest.raises(hansen.InputError, match=REFUSED[file]):
        hansen.load_orbit(FOLDER / file)


@pytest.mark.parametrize("file", ELEMENTS)
def test_elements_are_those_printed(file):
    name, *printed = ELEMENTS[file]
    orbit = hansen.load_orbit(FOLDER / file, name)
    assert (orbit.epoch, *orbit.elements[1:5]) == pytest.approx(printed, abs=1e-6)


@pytest.mark.parametrize("file", ELEMENTS)
def test_a_catalogue_loses_only_open_orbits_and_placeholders(file):
    lines = (FOLDER / file).read_text().split("\n")
    for entry in hansen.read_catalogue(FOLDER / file):
        assert entry.orbit or "not bound" in entry.error or "MPC xxxxx" in lines[entry.line - 1]


def test_a_hyperbola_has_the_printed_elements():
    conic = hansen.load_orbit(FOLDER / OPEN).conic
    assert (conic.q, conic.e) == pytest.approx((1.11224437, 1.00030191), abs=1e-8)


def test_every_bound_comet_is_kept():
    file = "sbdb_query/comets_query_api.json"
    answer = json.loads((FOLDER / file).read_text())
    bound = [float(row[answer["fields"].index("e")]) < 1 for row in answer["data"]]
    assert [entry.orbit is not None for entry in hansen.read_catalogue(FOLDER / file)] == bound


@pytest.mark.parametrize(("file", "name", "body", "km"), BESIDE_JPL)
def test_the_body_is_where_jpl_has_it(file, name, body, km):
    orbit = hansen.load_orbit(FOLDER / file, name)
    assert orbit.body == body
    assert math.dist(orbit.position, hansen.jpl_position(body, orbit.epoch)) * AU_KM < km


@pytest.mark.parametrize("file", VECTORS)
def test_vectors_are_those_printed(file):
    jd, printed, per_au, is_barycentric, is_ecliptic = VECTORS[file]
    position = (ecliptic_to_icrf(printed) if is_ecliptic else np.array(printed)) / per_au
    position = position + is_barycentric * hansen.jpl_position(0, jd)
    orbit, table = hansen.load_orbit(FOLDER / file), hansen.load_table(FOLDER / file)
    assert orbit.epoch == table.jd[0] == jd
    assert np.array([orbit.position, table.position[0]]) == pytest.approx(np.array([position] * 2), abs=1e-11)


@pytest.mark.parametrize("file", EQUINOCTIAL)
def test_equinoctial_elements_are_those_printed(file):
    line = next(line for line in (FOLDER / file).read_text().split("\n") if line.startswith(" EQU"))
    a, e, i, node, peri, anomaly, _ = hansen.load_orbit(FOLDER / file).elements
    vectors = [
        e * np.exp(1j * math.radians(node + peri)),
        math.tan(math.radians(i / 2)) * np.exp(1j * math.radians(node)),
    ]
    found = [a, *(part for z in vectors for part in (z.imag, z.real)), (node + peri + anomaly) % 360]
    assert found == pytest.approx([float(word) for word in line.split()[1:]], abs=1e-11)


def test_non_gravitational_parameters_come_with_their_law():
    apophis = hansen.load_orbit(FOLDER / "horizons_vectors/apophis_helio_icrf_kms.txt").nongravitational
    assert apophis == hansen.NonGravitational(
        4.999999873689e-13, -2.901766720242e-14, alpha=1, r0_au=1, m=2, k=0
    )
    halley = hansen.load_orbit(FOLDER / "sbdb_json/halley.json").nongravitational
    assert halley == hansen.NonGravitational(4.887055280193953e-10, 1.554720285182461e-10)


def test_elements_and_states_convert_into_each_other(tmp_path):
    with (FOLDER / "horizons_derived/adam_elements_sun_ec.csv").open() as file:
        bound = [row for row in csv.DictReader(file) if float(row["e"]) < 1]

    def orbits(*columns):
        lines = [columns, *([row[column] for column in columns] for row in bound)]
        (path := tmp_path / "part.csv").write_text("\n".join(map(",".join, lines)))
        return [entry.orbit for entry in hansen.read_catalogue(path, frame="ecliptic")]

    from_elements = orbits("mjd_tdb", "a", "e", "incl", "Omega", "w", "M")
    from_states = orbits("mjd_tdb", "x", "y", "z", "vx", "vy", "vz")
    to_state = max(math.dist(a.position, b.position) for a, b in zip(from_elements, from_states, strict=True))
    to_elements = 0.0
    for row, orbit in zip(bound, from_states, strict=True):
        a, e, *angles, _ = orbit.elements
        turns = [
            math.radians(math.remainder(x - float(row[key]), 360))
            for x, key in zip(angles, ("incl", "Omega", "w", "M"), strict=True)
        ]
        to_elements = max(
            to_elements, abs(a - float(row["a"])), a * abs(e - float(row["e"])), a * max(map(abs, turns))
        )
    print(f"elements to states {to_state:.1e} au, states to elements {to_elements:.1e} au")
    assert len(bound) == 27
    assert max(to_state, to_elements) < 1e-10


def test_junos_three_tables_give_one_heliocentric_state():
    paths = [
        FOLDER / f"horizons_vectors/juno_{centre}_icrf_aud.txt" for centre in ("helio", "ssb", "geocentric")
    ]
    tables, orbits = [hansen.load_table(path) for path in paths], [hansen.load_orbit(path) for path in paths]
    km = max(np.linalg.norm(table.position - tables[0].position, axis=1).max() for table in tables) * AU_KM
    print(f"largest distance in {len(tables[0].jd)} rows: {km * 1e3:.3f} m")
    assert km < 1
    for orbit in orbits[1:]:
        assert math.dist(orbit.position, orbits[0].position) * AU_KM < 1
        # A year at this difference of velocity stays within the kilometre too.
        assert math.dist(orbit.velocity, orbits[0].velocity) * AU_KM * 365 < 1


def test_enckes_places_are_those_of_horizons():
    from astropy.time import Time

    from hansen import export

    path = FOLDER / "horizons_observer/encke_observer.txt"
    lines = path.read_text().partition("$$SOE\n")[2].partition("$$EOE")[0].splitlines()
    jd, ra, dec, delta = np.array([[float(line.split(",")[k]) for k in (1, 4, 5, 12)] for line in lines]).T
    orbit, model = hansen.load_orbit(path), hansen.Model(["planets", "big-three"], nongravitational=True)
    theory = hansen.build(orbit, model, order="converged", variable="partial", span=(orbit.epoch, jd[-1] + 1))
    places = export.astrometry(theory, Time(jd, format="jd", scale="utc"))
    arcsec = 3600 * np.hypot((places["ra_deg"] - ra) * np.cos(np.radians(dec)), places["dec_deg"] - dec).max()
    print(f"largest difference from Horizons: {arcsec:.3f} arcsec")
    # Horizons prints five decimals of a degree, which alone makes up to 0.025″.
    assert arcsec < 0.05
    assert np.abs(places["delta_au"] - delta).max() / LIGHT_AU_D * 86400 < 1e-3
