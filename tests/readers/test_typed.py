import contextlib
import math
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hansen
import integrators

pytestmark = pytest.mark.filterwarnings("ignore::hansen.HansenWarning")
seeded = settings(
    derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
HEADINGS = "name,epoch,a,e,i,node,peri,M"
NUMBERS = "2.6543219,0.2345678,12.34567,169.85304,248.03277,170.71125"
CLEAN = f"{HEADINGS}\nTestä,2459200.5,{NUMBERS}\n"
TOML = """epoch = 2459200.5
a = 2.6543219
e = 0.2345678
i = 12.34567
node = 169.85304
peri = 248.03277
M = 170.71125
"""


def vectors(state, headings="jd,x,y,z,vx,vy,vz"):
    return f"{headings}\n2459200.5,{','.join(map(str, np.ravel(state)))}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, check, encoding, line_end):
    check(hansen.load_orbit(write(CLEAN.replace("\n", line_end).encode(encoding)), "Testä"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", "   ").replace("Testä", "9001 Testa"),
        CLEAN.upper(),
        "# " + CLEAN,
        f"My orbits\n\n{CLEAN},,,\n\nTotal,2459200.5,{NUMBERS}\n",
        CLEAN.replace("\nT", "\n,,au,,deg,deg,deg,deg\nT"),
        CLEAN.replace("2459200.5", '"2,459,200.5"')
        .replace("2.6543219", "2.6543219 au")
        .replace("12.34567", "１２.34567°"),
        CLEAN.replace("170.71125", "−189.28875"),
        CLEAN.replace("Testä", '"Two,\nlines"'),
        CLEAN.replace("node,peri", "Omega,omega"),
        CLEAN.replace("node,peri", "Ω,ω"),
        CLEAN.replace("node,peri", "OMEGA,w"),
        CLEAN.replace(
            HEADINGS,
            "Object,Epoch (JD),Semi-major axis [AU],Eccentricity (e),incl_deg,om,argPeri,Mean anomaly",
        ),
        f"Epoch: 2020-12-17\na,e,i,node,peri,M,Q,E,m\n{NUMBERS},3.3,12,4\n",
        f"date,time,a,e,i,node,peri,M\n2020-12-16,24:00,{NUMBERS}\n",
        "jd,a,e,i,node,varpi,mean longitude\n2459200.5,2.6543219,0.2345678,12.34567,169.85304,57.88581,228.59706\n",
        TOML,
        f'name = "Testa"\n[orbit]\n{TOML}',
        f"[[body]]\n{TOML}",
        TOML.replace("2459200.5", "2020-12-17"),
        TOML.replace(" = ", ": ").replace("19\n", "19 au\n"),
    ],
)
def test_spellings_give_the_clean_result(write, check, content):
    check(hansen.load_orbit(write(content)))


@pytest.mark.parametrize(
    "date",
    [
        "2020-12-17",
        "2020-Dec-17.0",
        "17 December 2020",
        "Dec 17th, 2020",
        "17.12.2020",
        "12/17/2020 12:00 AM",
        "17/12/2020",
        "20201217",
        "K20CH",
        "MJD 59200",
        "59200",
        "JD2459200.5 TT",
        "2020-12-16T23:58:50.816Z",
        "2020-12-17T05:28:50.816+05:30",
        "2020-12-16 23:59:27.816 TAI",
    ],
)
def test_date_spellings(write, check, date):
    check(hansen.load_orbit(write(CLEAN.replace("2459200.5", f'"{date}"'))))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (CLEAN.replace("2459200.5", "03/04/2020"), "day or the month"),
        (CLEAN.replace("2459200.5", "44182"), "spreadsheet"),
        (CLEAN.replace("2459200.5", "1950-01-01 UTC"), "before 1960"),
        (CLEAN.replace("2.6543219", '"2,654"'), "decimals or thousands"),
        (CLEAN.replace(".", ","), "decimal commas"),
        (CLEAN.replace("2.6543219", "397080904.4"), "too large for au"),
        (CLEAN.replace("node,peri", "omega,omega"), "told apart"),
        (CLEAN.replace(",a,", ",a (furlong),"), "furlong"),
        (CLEAN.replace("0.2345678", "NaN"), "line 2.*not a finite number"),
        (CLEAN.replace("12.34567", "200"), "between 0 and 180"),
        (f"{HEADINGS}\nx,2459200.5,2.65,0.23,0.21,2.96,4.32,2.97\n", "radians"),
        ("Barycentric elements\n" + CLEAN, "--centre"),
        ("equinox: B1950\n" + CLEAN, "only J2000"),
        (CLEAN + CLEAN.replace("2.65", "2.75"), "different orbits"),
        ("[orbit\n" + TOML, "not valid TOML"),
        ("jd,x,y,z,vx,vy,vz\n2459200.5,1,0,0,0,29.8,0\n", "velocity"),
        ("jd,x,y,z\n2459200.5,1,0,0\n", "no velocity"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(write, content, reason):
    with pytest.raises(hansen.InputError, match=reason):
        hansen.load_orbit(write(content))


def test_assumed_conventions_are_stated_and_warned_of(write):
    with pytest.warns(hansen.HansenWarning, match="the Sun.*TDB.*ecliptic.*au.*degrees"):
        orbit = hansen.load_orbit(write(CLEAN))
    assert orbit.notes[1].count("(assumed)") == 5
    with warnings.catch_warnings():
        warnings.simplefilter("error", hansen.HansenWarning)
        hansen.load_orbit(write(CLEAN), units="au deg", frame="ecliptic", centre="sun", timescale="tdb")


def test_options_supply_what_a_file_omits_and_never_overrule_it(known, write, check):
    state = (known.icrf - known.de440_state(known.epoch)) @ known.to_equator * 149_597_870.7 / [[1], [86400]]
    check(hansen.load_orbit(write(vectors(state)), units="km-s", frame="ecliptic", centre="ssb"))
    path = write(
        "# frame: ecliptic\n# centre: barycentre\n"
        + vectors(state, "jd,x_km,y_km,z_km,vx (km/s),vy (km/s),vz [km s-1]")
    )
    check(hansen.load_orbit(path))
    with pytest.raises(hansen.InputError, match="gives its frame as the J2000 ecliptic"):
        hansen.load_orbit(path, frame="icrf")


@pytest.mark.parametrize("frame", ["ecliptic", "icrf"])
def test_elements_beside_vectors_show_their_frame(known, write, check, frame):
    check(
        hansen.load_orbit(
            write(
                vectors([*getattr(known, frame).ravel(), *known.elements], "jd,x,y,z,vx,vy,vz,a,e,i,om,w,ma")
            )
        )
    )


def test_toml_with_vectors_a_law_and_several_bodies(known, write, check):
    state = f"position = {known.icrf[0].tolist()}\nvelocity = {known.icrf[1].tolist()}\n"
    path = write(
        f"[one]\n{TOML}\n[two]\nepoch = 2459200.5\n{state}[two.nongravitational]\na2 = 1e-12\nm = 3\n"
    )
    check(orbit := hansen.load_orbit(path, "two"))
    assert orbit.nongravitational == hansen.NonGravitational(a2=1e-12, m=3)
    assert [(entry.line, entry.name) for entry in hansen.read_catalogue(path)] == [(1, "one"), (10, "two")]


def test_a_typed_name_is_believed_only_where_the_body_is(known, write):
    def load(name, *links):
        return hansen.load_orbit(write(f"name: {name}\n" + vectors(known.de440_state(known.epoch, *links))))

    jupiter = load("Jupiter", (0, 5))
    assert (jupiter.body, 1 / jupiter.mass) == ("jupiter", pytest.approx(1047.3486, abs=1e-4))
    with pytest.warns(hansen.HansenWarning, match="another body"):
        impostor = load("Jupiter", (0, 6))
    assert (impostor.body, impostor.mass) == (None, 0)
    assert load("Earth", (0, 3), (3, 399)).position == pytest.approx(
        known.de440_state(known.epoch, (0, 3))[0], abs=1e-13
    )


@pytest.mark.parametrize("e", [1, 1 + 1e-9, 3])
def test_an_open_orbit_is_read_but_has_no_series(write, e):
    path = write(f"epoch,q,e,i,om,w,tp\n2459200.5,1,{e},10,20,30,2459100.5\n")
    orbit = hansen.load_orbit(path)
    back = integrators.integrate(orbit, hansen.Model([], relativity=False), 2459100.5)
    assert math.hypot(*back.position) == pytest.approx(1, abs=1e-12)
    assert back.velocity @ back.velocity / orbit.mu_au3_d2 == pytest.approx(1 + e, abs=1e-12)
    with pytest.raises(hansen.UnboundOrbitError):
        hansen.build(orbit)
    (refused,), (taken,) = hansen.read_catalogue(path), hansen.read_catalogue(path, unbound=True)
    assert refused.orbit is None and "not bound" in refused.error
    assert (taken.orbit.position == orbit.position).all()


def test_a_hyperbolas_fields_give_one_orbit_and_are_checked_against_each_other(write):
    def load(**fields):
        head = "epoch,e,i,om,w," + ",".join(fields)
        return hansen.load_orbit(
            write(f"{head}\n2459200.5,3.000000000,10,20,30,{','.join(fields.values())}\n")
        )

    # At H = 1 with a = −1 au, M = e sinh H − H and tan(f/2) = √2 tanh(H/2).
    mean, true = 3 * math.sinh(1) - 1, 2 * math.atan(math.sqrt(2) * math.tanh(0.5))
    places = {"M": math.degrees(mean), "ta": math.degrees(true), "tp": 2459200.5 - mean / 0.01720209895}
    places = {name: f"{value:.8f}" for name, value in places.items()}
    for fields in [places, *({name: text} for name, text in places.items())]:
        assert math.hypot(*load(a="-1.0000000", **fields).position) == pytest.approx(3 * math.cosh(1) - 1)
    with pytest.raises(hansen.InputError, match="not one orbit"):
        load(q="2.0000000", **places | {"M": "100.000"})
    with pytest.raises(hansen.InputError, match="not one orbit"):
        load(q="2.0000000", a="-2.0000000", tp=places["tp"])
    with pytest.raises(hansen.InputError, match="asymptote"):
        load(q="2.0000000", ta="150.0")


def test_an_orbit_just_short_of_the_parabola_follows_barkers_equation(write):
    orbit = hansen.load_orbit(write(f"epoch,q,e,i,om,w,tp\n2459200.5,1,{1 - 1e-9},10,20,30,2459100.5\n"))
    tangent = math.sqrt(math.hypot(*orbit.position) - 1)
    assert math.sqrt(2) * (tangent + tangent**3 / 3) / 0.01720209895 == pytest.approx(100, abs=1e-6)


def test_the_stated_cost_of_rounding_bounds_the_true_one(known, write):
    with pytest.warns(hansen.HansenWarning, match=r"up to 1\.2° after 50 years"):
        rounded = hansen.load_orbit(write(CLEAN.replace("2.6543219", "2.654")))
    worst = hansen.load_orbit(write(CLEAN.replace("2.6543219", "2.6545")))
    later = known.epoch + 50 * 365.25
    assert math.degrees(
        rounded.ellipse.mean_anomaly(later) - worst.ellipse.mean_anomaly(later)
    ) == pytest.approx(1.2, abs=0.05)


def test_a_table_is_sorted_and_needs_no_velocities(write):
    table = hansen.load_table(write("mjd x y z\n59201 2 0 0\n59200 1 0 0\n"))
    assert (table.jd.tolist(), table.position[:, 0].tolist(), table.velocity) == (
        [2459200.5, 2459201.5],
        [1, 2],
        None,
    )
    with pytest.raises(hansen.InputError, match="two positions"):
        hansen.load_table(write("mjd x y z\n59200 2 0 0\n59200 1 0 0\n"))


def test_an_unclosed_quote_spoils_one_row(write):
    entries = hansen.read_catalogue(write(f'{CLEAN}"Open,2459200.5,{NUMBERS}\nLast,2459200.5,{NUMBERS}\n'))
    assert [(entry.line, entry.error is None) for entry in entries] == [(2, True), (3, False), (4, True)]


angles = st.floats(0, 360)


@seeded
@given(
    st.tuples(
        st.floats(0.3, 100),
        st.just(0) | st.floats(0, 0.97),
        st.sampled_from([0, 180]) | st.floats(0, 180),
        angles,
        angles,
        angles,
    ),
    st.permutations(range(7)),
    st.sampled_from([",.", ";,", "\t,", " ."]),
    st.sampled_from([str.upper, str.lower]),
)
def test_any_elements_in_any_layout(known, write, elements, order, marks, case):
    headings = ["epoch", "a", "e", "i", "node", "peri", "ma"]
    cells = [f"{x:.17e}".replace(".", marks[1]) for x in (known.epoch, *elements)]
    content = "\n".join(marks[0].join(case(row[k]) for k in order) for row in (headings, cells))
    orbit = hansen.load_orbit(write(content), units="deg")
    truth = known.textbook_state(*elements) @ known.to_equator.T
    assert np.array([orbit.position, orbit.velocity]) == pytest.approx(truth, abs=1e-11 * elements[0])


@settings(seeded, max_examples=400)
@given(
    st.integers(0, 3), st.floats(0, 1), st.integers(0, 12), st.text('0123456789.,;-e "\n=[]{}x', max_size=6)
)
def test_a_damaged_file_gives_an_orbit_or_a_hansen_error(known, write, kind, place, cut, inserted):
    content = [CLEAN, TOML, known.mpcorb(), known.horizons([(known.epoch, known.icrf)])][kind]
    at = int(place * len(content))
    with contextlib.suppress(hansen.HansenError):
        assert 0 <= hansen.load_orbit(write(content[:at] + inserted + content[at + cut :])).elements.e < 1
