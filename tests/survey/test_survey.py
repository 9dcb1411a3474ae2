import csv
import json
import math
import pickle
import shutil
import signal

import numpy as np
import pytest

import hansen
import integrators
from comparisons import cli
from comparisons.processes.parent import ChildProcess
from comparisons.report import check_form
from comparisons.residuals import angle_arcsec
from comparisons.survey import Settings, judging, read_survey, run_survey

JUPITER = hansen.Model(["jupiter"])
SPAN = (2451545.0 - 3652.5, 2451545.0 + 3652.5)
OPTIONS = ["--perturber", "jupiter", "--span", "1990", "2010"]
AWKWARD = [
    "=<b>$x_1$ & co</b>,2451545.0,2.6,0.2,9,40,50,60",
    "garbled,2451545.0,two,0.1,5,10,20,30",
    "crosser,2451545.0,5.0,0.3,1.3,100,20,270",
    "sundiver,2451545.0,1.0,0.999,5,10,20,180",
]


@pytest.fixture(scope="module")
def done(tmp_path_factory, write_catalogue):
    """The folder of a finished survey, and its command line."""
    folder = tmp_path_factory.mktemp("survey")
    catalogue = write_catalogue(folder / "belt.csv", 3, AWKWARD)
    command = [
        "survey",
        str(catalogue),
        "--out",
        str(folder / "out"),
        *OPTIONS,
        "--order",
        "2",
        "--order",
        "1",
    ]
    assert cli.run(command) == 0
    return folder / "out", command


@pytest.mark.slow
def test_each_body_has_a_row_and_each_failure_a_reason(done):
    table = read_survey(done[0]).set_index("name")
    assert list(table.index[1:]) == ["garbled", "crosser", "sundiver", "body 0", "body 1", "body 2"]
    assert list(table["order_2_status"]) == ["built", "unreadable", "diverged", "refused", *["built"] * 3]
    assert "jupiter" in table["order_2_reason"]["crosser"].lower()
    assert "strikes the Sun" in table["order_1_reason"]["sundiver"]
    good = table[table["order_2_status"] == "built"]
    assert (good["order_2_max_arcsec"] < good["order_1_max_arcsec"]).all()
    assert (good["order_1_max_arcsec"] < good["kepler_arcsec"] / 10).all()


@pytest.mark.slow
def test_a_row_holds_what_building_and_judging_by_oneself_gives(done):
    row = read_survey(done[0]).iloc[0]
    orbit = hansen.Orbit.from_elements(a=2.6, e=0.2, i=9, node=40, peri=50, mean_anomaly=60, epoch=2451545.0)
    theory, jd = hansen.build(orbit, JUPITER, order=1, span=SPAN), np.linspace(*SPAN, 3000)
    error = angle_arcsec(theory.position(jd), integrators.integrate(orbit, JUPITER, jd).position).max()
    assert row["order_1_max_arcsec"] == pytest.approx(error, rel=0.01)
    assert (row["a_au"], row["e"], row["line"], row["order_1_terms"]) == (2.6, 0.2, 2, theory.term_count)
    assert row["order_1_divisor"] == theory.small_divisors()["argument"].iloc[0]


@pytest.mark.slow
def test_the_report_counts_the_rows_and_names_stay_text(done):
    folder, table = done[0], read_survey(done[0])
    results = json.loads((folder / "results.json").read_text())["results"]
    assert results["bodies"] == 7
    assert results["orders"]["2"]["statuses"] == table["order_2_status"].value_counts().to_dict()
    shares = results["orders"]["2"]["share_within_arcsec"]
    assert {key: found["value"] for key, found in shares.items()} == pytest.approx(
        {f"{limit:g}": (table["order_2_max_arcsec"] <= limit).sum() / 7 for limit in (60, 1, 0.1)}
    )
    assert results["orders"]["2"]["Holds (%)"] == pytest.approx(100 * 4 / 7)
    assert results["orders"]["1"]["Error (″)"] == pytest.approx(table["order_1_max_arcsec"].median())
    assert "<b>$x" not in (folder / "report.html").read_text()
    with (folder / "bodies.csv").open(encoding="utf-8") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [f"'{table['name'][0]}", *table["name"][1:]]


@pytest.mark.parametrize(
    ("more", "message"),
    [(["--order", "3"], "orders was [1, 2], not [1, 2, 3]"), (["--no-relativity"], "relativity was true")],
)
@pytest.mark.slow
def test_other_options_are_refused_and_nothing_changes(done, capsys, more, message):
    before = (done[0] / "survey.jsonl").read_bytes()
    assert cli.run([*done[1], *more, "--force"]) == 2
    assert message in capsys.readouterr().err
    assert (done[0] / "survey.jsonl").read_bytes() == before


@pytest.mark.slow
def test_another_catalogue_is_refused(done, tmp_path, write_catalogue, capsys):
    assert cli.run(["survey", str(write_catalogue(tmp_path / "belt.csv", 2)), *done[1][2:]]) == 2
    assert "whose content differs" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--order", "4"], "has the orders 1, 2, 3"),
        (["--order", "2", "--variable", "eccentric"], "has the orders 1;"),
        (["--timeout", "nan"], "time-out"),
        (["--subsample", "0"], "--subsample"),
        (["--subsample", "2"], "give --order twice"),
        (["--jobs", "0"], "--jobs"),
        (["--limit", "-1"], "--limit"),
        (["--span", "1000", "1100"], "outside the ephemeris"),
    ],
)
def test_bad_options_stop_it_before_any_row(tmp_path, write_catalogue, journal_rows, capsys, more, message):
    catalogue = write_catalogue(tmp_path / "belt.csv", 1)
    assert cli.run(["survey", str(catalogue), "--out", str(tmp_path / "out"), *more]) == 2
    assert message in capsys.readouterr().err
    assert journal_rows(tmp_path / "out") == []


@pytest.mark.parametrize("name", ["bodies.csv", "survey.jsonl"])
def test_a_users_file_is_left_alone(tmp_path, write_catalogue, name):
    (tmp_path / name).write_text("mine\n")
    with pytest.raises(hansen.InputError, match=name):
        run_survey(write_catalogue(tmp_path / "belt.csv", 1), tmp_path)
    assert (tmp_path / name).read_text() == "mine\n"


@pytest.mark.slow
@pytest.mark.parametrize("signed", [True, False])
def test_an_edited_table_is_overwritten_only_by_force(done, tmp_path, capsys, signed):
    folder = shutil.copytree(done[0], tmp_path / "out")
    command, path = [*done[1], "--out", str(folder)], folder / "bodies.csv"
    if not signed:
        (folder / "bodies.csv.sha256").unlink()
    original = path.read_bytes()
    path.write_bytes(edited := original.replace(b"body 1", b"my note"))
    assert cli.run(command) == 2
    assert "bodies.csv was not written by hansen, or has been edited" in capsys.readouterr().err
    assert path.read_bytes() == edited
    assert cli.run([*command, "--force"]) == 0
    assert path.read_bytes() == original


@pytest.mark.slow
def test_a_body_whose_name_looks_like_a_comment_is_surveyed(tmp_path, write_catalogue):
    catalogue = write_catalogue(tmp_path / "belt.csv", 1)
    catalogue.write_text(catalogue.read_text() + "#7,2451545.0,2.4,0.1,5,10,20,30\n")
    run_survey(catalogue, tmp_path / "out", Settings([1], JUPITER, span=SPAN), jobs=1)
    assert list(read_survey(tmp_path / "out")["name"]) == ["body 0", "#7"]


@pytest.mark.slow
def test_a_subsample_gets_the_higher_orders_and_the_rest_are_no_failures(tmp_path, write_catalogue):
    settings = Settings([1, 2], JUPITER, span=SPAN, subsample=3, tolerance_arcsec=0.1)
    report = run_survey(
        write_catalogue(tmp_path / "belt.csv", 5), tmp_path / "out", settings, limit=4, jobs=1
    )
    assert list(read_survey(tmp_path / "out")["order_2_status"]) == ["built", "skipped", "skipped", "built"]
    assert report.results["orders"][2]["statuses"] == {"built": 2}
    assert "The first 4 entries of belt.csv, from body 0 to body 3" in report.setup["Bodies"]
    assert "one entry in 3" in report.setup["Bodies"] and "tried on 2 of them" in report.abstract
    assert "Journal" not in report.setup
    check_form(report)


@pytest.mark.slow
def test_it_resumes_after_kills_with_nothing_lost_or_done_twice(
    tmp_path, write_catalogue, journal_rows, start, wait_for
):
    catalogue, folder = write_catalogue(tmp_path / "belt.csv", 150), tmp_path / "out"
    settings, kept = Settings([1], JUPITER, span=SPAN), []
    for kill, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)):
        process = start("-m", "comparisons", "survey", catalogue, "--out", folder, "--jobs", 1, *OPTIONS)
        wait_for(lambda kept=kept: len(journal_rows(folder)) >= len(kept) + 3)
        with pytest.raises(hansen.InputError, match="Another survey is running"):
            run_survey(catalogue, folder, settings, limit=1)
        process.send_signal(kill)
        assert process.wait() == status
        assert journal_rows(folder)[: len(kept)] == kept
        kept = journal_rows(folder)
        with (folder / "survey.jsonl").open("ab") as file:
            file.write(b'{"index":149,"na')
    run_survey(catalogue, folder, settings, limit=len(kept) + 3, jobs=1)
    rows = journal_rows(folder)
    assert rows[: len(kept)] == kept
    assert sorted(row["index"] for row in rows) == list(range(len(kept) + 3))
    assert {row["theories"][0]["status"] for row in rows} == {"built"}


@pytest.mark.slow
def test_a_time_out_and_a_crash_cost_one_body_each(tmp_path, write_catalogue, monkeypatch):
    # The first makes half a million revolutions in the span.
    own = ["endless,2451545.0,0.006,0.0,5,10,20,30", "fatal,2451545.0,2.5,0.1,5,10,20,30"]
    ask = ChildProcess._ask

    def ask_or_kill(child, request, limit_s):
        if b"fatal" in pickle.dumps(request):
            child._process.kill()
        return ask(child, request, limit_s)

    monkeypatch.setattr(ChildProcess, "_ask", ask_or_kill)
    settings = Settings([1], hansen.Model(["jupiter"], "kepler"), span=(2451545.0, 2551545.0), timeout_s=5)
    run_survey(write_catalogue(tmp_path / "belt.csv", 1, own), tmp_path / "out", settings, jobs=2)
    assert list(read_survey(tmp_path / "out")["order_1_status"]) == ["timeout", "crashed", "built"]


def test_a_fault_in_the_engine_is_a_row(monkeypatch):
    monkeypatch.setattr(hansen, "build", lambda *_, **__: math.sqrt(-1))
    record = judging.judge(hansen.load_orbit("juno"), 1, Settings([1], JUPITER, span=SPAN))
    assert record["status"] == "crashed" and "ValueError" in record["reason"]
