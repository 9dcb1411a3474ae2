"""Six places of Juno, as the MPC's services, astroquery, Find_Orb, OrbFit and spreadsheets give them."""

import json

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time

import hansen
from comparisons.observed import fit_integration, observed_minus_computed
from hansen.constants import AU_KM

pytestmark = pytest.mark.filterwarnings("error::hansen.HansenWarning")
JD = np.array([2450892.958333, 2451333.729167, 2451768.083333, 2452315.84375, 2452761.947917, 2453195.513889])
RA = np.array([179.6365, 243.4315, 319.0815, 141.2182, 224.7847, 286.5244])
DEC = np.array([3.4431, -3.0932, -4.4433, 4.1571, -1.5735, -5.0534])
STATIONS = ["568", "809", "413", "691", "568", "950"]


def check(seen):
    assert (seen.name, list(seen.station)) == ("3", STATIONS)
    assert seen.jd_utc == pytest.approx(JD, abs=1e-6)
    assert np.array([seen.ra_deg, seen.dec_deg]) == pytest.approx(np.array([RA, DEC]), abs=1e-6)


@pytest.fixture
def queried():
    """The table of astroquery's MPC.get_observations."""
    blank = MaskedColumn([""] * 6, mask=True)
    columns = {"number": [3] * 6, "desig": blank, "discovery": blank, "note1": blank, "note2": ["C"] * 6}
    places = {"epoch": JD * u.d, "RA": RA * u.deg, "DEC": DEC * u.deg}
    return QTable(columns | places | {"mag": [np.nan] * 6 * u.mag, "observatory": STATIONS})


@pytest.fixture
def lines(faults):
    return json.loads((faults / "mpc_api_obs80.json").read_text())[0]["OBS80"].splitlines()


@pytest.fixture
def rows(faults):
    return json.loads((faults / "mpc_api_ades_df.json").read_text())[0]["ADES_DF"]


@pytest.mark.parametrize(
    "file",
    [
        *("version2.rwo", "version3.rwo", "decimal.obs", "satlong.obs", "astroquery_table.csv"),
        *("mpc_api_ades_df.json", "mpc_api_obs80.json", "ades.json"),
    ],
)
def test_files(faults, file):
    seen = hansen.load_observations(faults / file)
    if file == "satlong.obs":
        assert seen.observer_au[0] == pytest.approx([-0.0063414051, 0.0068124697, 0.002952091], abs=1e-15)
    else:
        check(seen)
    assert len(seen) == 6


def test_a_line_that_is_too_long_is_called_so(read, lines):
    with pytest.warns(hansen.HansenWarning, match="line 1 was left out.*with 83, it is too long"):
        read([lines[0][:60] + "   " + lines[0][60:], *lines[1:]])


def test_a_file_of_radar_alone(faults):
    with pytest.raises(hansen.InputError, match="all radar"):
        hansen.load_observations(faults / "radar_only.obs")


@pytest.mark.parametrize(
    ("date", "ra", "dec"),
    [
        ("2451333.729167", "243.4315", "-03.0932"),
        ("M051333.229167", "16134356", "-03053552"),
        ("J990604.229167", "243 25 53.4", "-03 05.592"),
        ("J990604:053000000", "16.2287667", "-03.09320"),
    ],
)
def test_find_orbs_dates_and_angles(read, lines, date, ra, dec):
    line = f"{lines[1][:15]}{date:17}{ra:12}{dec:12}{lines[1][56:]}"
    check(read([lines[0], line, *lines[2:]]))
    assert len(read([line])) == 1


def test_every_shape_of_json(read, lines, rows):
    fields = ("".join(f"<{name}>{text}</{name}>" for name, text in row.items() if text) for row in rows)
    xml = "<ades>" + "\n".join(f"<optical>{each}</optical>" for each in fields) + "</ades>"
    in_columns = [{"obs80": line} for line in lines]
    frame = pd.DataFrame(rows)
    for document in (
        [{"XML": xml, "ADES_DF": None, "OBS80": None}],
        [{"OBS_DF": in_columns}, 200],
        [{"XML": xml, "ADES_DF": rows, "OBS80": "\n".join(lines), "OBS_DF": in_columns}],
        {"ADES_DF": rows},
        [{"designation": None, "number": 3, "original_record": line} for line in lines],
        {"ades": {"obsBlock": [{"obsContext": {"name": "x"}, "obsData": {"optical": row}} for row in rows]}},
        *(frame.to_dict(orient) for orient in ("records", "dict", "list", "split", "index")),
        json.loads(frame.to_json(orient="table")),
    ):
        check(read([json.dumps(document)]))
        check(hansen.load_observations(document))
    check(read([json.dumps(row) for row in rows]))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('[{"ADES_DF": []}]', "holds no observations"),
        ('{"error": "No such body"}', "No such body"),
        ("[{", "cut short"),
    ],
)
def test_json_without_observations(read, text, reason):
    with pytest.raises(hansen.InputError, match=reason):
        read([text])


def test_tables_in_memory(queried, lines, rows):
    frame = pd.DataFrame(rows)
    dated = frame.assign(obstime=pd.to_datetime(frame.obstime).dt.tz_convert("Asia/Tokyo")).set_index(
        "obstime"
    )
    for table in (
        queried,
        Table(queried),
        queried.to_pandas(),
        Table({"obs": lines}),
        frame.convert_dtypes(),
        dated,
    ):
        check(hansen.load_observations(table))


@pytest.mark.parametrize(
    "kind", ["ascii.csv", "ascii.ecsv", "ascii.basic", "ascii.fixed_width", "fits", "votable"]
)
def test_astroquerys_tables_saved(tmp_path, queried, lines, kind):
    if kind in ("ascii.ecsv", "fits", "votable"):
        queried["RA"] = queried["RA"].to(u.rad)
    for count, table in enumerate([queried, Table({"obs": lines})][: 1 if "fixed" in kind else 2]):
        table.write(tmp_path / str(count), format=kind)
        check(hansen.load_observations(tmp_path / str(count)))


def test_units_times_and_coordinates_are_honoured(queried):
    times, place = Time(JD, format="jd", scale="utc"), SkyCoord(RA, DEC, unit="deg")
    named = {"permID": [3] * 6, "stn": STATIONS, "rmsRA": [300] * 6 * u.mas, "rmsDec": [0.01] * 6 * u.arcmin}
    for columns in (
        {"obsTime": times.tdb, "ra": RA / 15 * u.hourangle, "dec": np.radians(DEC) * u.rad},
        {"mjd": times.mjd * u.d, "place": place.galactic},
        {"obsTime": times, "place": place},
    ):
        check(seen := hansen.load_observations(QTable(named | columns)))
        assert seen.sigma_arcsec == pytest.approx(np.tile([0.3, 0.6], (6, 1)))
    observer = {"sys": ["ICRF_KM"] * 6} | {f"pos{k}": [0.01 * k] * 6 * u.au for k in (1, 2, 3)}
    seen = hansen.load_observations(QTable(named | columns | observer))
    assert seen.observer_au[0] * AU_KM == pytest.approx(np.array([0.01, 0.02, 0.03]) * 149_597_870.7)


def test_an_early_time_in_tt_keeps_its_instant(queried):
    queried["epoch"] = Time(JD - 36525, format="jd", scale="tt")
    assert hansen.load_observations(queried).jd_tdb == pytest.approx(JD - 36525, abs=0.01 / 86400)


@pytest.mark.parametrize(
    ("name", "column", "reason"),
    [
        ("RA", RA * u.km, "ra cannot be in 'km'"),
        ("epoch", JD * u.s, "not in 's'"),
        ("epoch", JD.astype(np.float32), "single precision"),
        ("observatory", np.zeros((6, 2)), "holds no observations"),
    ],
)
def test_a_column_that_cannot_be_right(queried, name, column, reason):
    queried[name] = column
    with pytest.raises(hansen.InputError, match=reason):
        hansen.load_observations(queried)


def test_astroquerys_notes_and_masked_cells(queried):
    queried["note2"] = MaskedColumn(list("CCXRSC"), mask=[0, 1, 0, 0, 0, 0])
    queried["observatory"][4] = "C51"
    queried["epoch"] = Time(JD, format="jd")
    queried["epoch"][5] = np.ma.masked
    with pytest.warns(
        hansen.HansenWarning, match="row 5 was left out.*position is not given|row 6.*no obsTime"
    ):
        seen = hansen.load_observations(queried)
    assert (list(seen.sigma_arcsec[:2, 0]), list(seen.selected)) == ([1, 2.5], [True, True, False])
    assert (seen.other_kinds, [row for row, _ in seen.skipped]) == ({"radar": 1}, [5, 6])


def test_whatever_takes_observations_takes_a_table(queried):
    juno, seen = hansen.load_orbit("juno"), hansen.load_observations(queried)
    assert observed_minus_computed(juno, queried).equals(observed_minus_computed(juno, seen))
    assert fit_integration(juno, queried.to_pandas()).correction.count == 6
    theory = hansen.build(juno, order="converged", variable="partial", elements="fitted", reference=queried)
    assert theory.correction.rms_arcsec < 0.2


def test_lines_that_a_spreadsheet_put_in_quotes(read, faults, lines):
    for text in (lines, (faults / "astroquery_table.csv").read_text().splitlines()):
        check(read([f'"{line}";;' for line in text]))


def test_polar_errors_lie_along_and_across_the_position_angle(faults):
    seen = hansen.load_observations(faults / "polar.psv")
    (east, north), shared = seen.sigma_arcsec[0], seen.correlation[0] * seen.sigma_arcsec[0].prod()
    # At 45° the distance grows to the north-east, and the angle to the south-east.
    axes = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    covariance = axes @ [[east**2, shared], [shared, north**2]] @ axes.T
    errors = np.sqrt(np.diag(covariance))
    assert [*errors, covariance[0, 1] / errors.prod()] == pytest.approx([0.002, 0.01 * np.radians(5), 0.9])


def test_an_occultation_is_known_by_its_station(read):
    lines = [
        "00003         S2011 10 23.34124006 53 03.495+46 43 06.69                     275",
        "00003         s2011 10 23.3412401 + 4000.0000 -  500.0000 + 1400.0000        275",
    ]
    table = ["stn,obsTime,ra,dec", "244,2011-10-23T08:00:00Z,103.2,46.7"]
    assert [read(each).sigma_arcsec.tolist() for each in (lines, table)] == [[[0.2, 0.2]]] * 2
