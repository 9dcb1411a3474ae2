import json
import shutil
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hansen
from comparisons.survey import Settings, journal, read_survey, run_survey, table

STORED = Path(__file__).with_name("format-1")
SETTINGS = Settings([1], hansen.Model(["jupiter"]), span=(2447892.5, 2455197.5))


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.mark.slow
def test_a_survey_stored_in_format_1_is_read_and_resumed(stored):
    before = read_survey(stored)
    assert list(before["order_1_status"]) == ["built", "unreadable", "refused"]
    report = run_survey(stored / "catalogue.csv", stored, SETTINGS, jobs=1)
    after = read_survey(stored)
    assert (stored / journal.NAME).read_bytes().startswith((STORED / journal.NAME).read_bytes())
    assert report.results["bodies"] == len(after) == 4
    assert "measured 3 entries" in report.setup["Journal"]
    # The last orbit is the first again.
    assert after["order_1_max_arcsec"][3] == pytest.approx(before["order_1_max_arcsec"][0], abs=0.05)


@pytest.mark.slow
def test_a_survey_of_the_release_resumes_with_its_forces_and_subsample(stored):
    (stored / "subsample.jsonl").replace(stored / journal.NAME)
    model = hansen.Model(["jupiter"], "kepler", relativity=False, lunar_term=False, mass_scale=0.5)
    asked = Settings([1, 2], model, span=SETTINGS.span, tolerance_arcsec=1.0, subsample=2)
    report = run_survey(stored / "catalogue.csv", stored, asked, jobs=1)
    assert (stored / journal.NAME).read_bytes().startswith((STORED / "subsample.jsonl").read_bytes())
    after = read_survey(stored)
    assert list(after["order_2_status"]) == ["built", "skipped", "refused", "skipped"]
    assert after["order_1_max_arcsec"][3] == pytest.approx(after["order_1_max_arcsec"][0], abs=0.05)
    assert "masses times 0.5" in report.setup["Forces"]


def test_a_table_without_a_checksum_is_known_although_the_journal_has_grown(stored):
    content = (stored / journal.NAME).read_bytes()
    (stored / journal.NAME).write_bytes(b"".join(content.splitlines(keepends=True)[:-1]))
    with journal.reading(stored) as rows:
        table.write_csv(rows, stored)
    (stored / "bodies.csv.sha256").unlink()
    (stored / journal.NAME).write_bytes(content)
    run_survey(stored / "catalogue.csv", stored, SETTINGS, limit=3)
    assert len((stored / "bodies.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            lambda lines: [lines[0].replace(b'"format_version":1', b'"format_version":2'), *lines[1:]],
            "has format 2",
        ),
        (lambda lines: [*lines[:2], b"\0\0\0\n", *lines[2:]], "Line 3 of .* is damaged"),
        (lambda lines: [*lines, lines[1]], "Line 5 of .* repeats a body"),
        (lambda lines: [*lines, b'{"index":3,"name":"x","theories":[]}\n'], "Line 5 of .* is damaged"),
    ],
)
def test_a_journal_that_cannot_be_trusted_is_refused_and_kept(stored, damage, message):
    path = stored / journal.NAME
    path.write_bytes(content := b"".join(damage(path.read_bytes().splitlines(keepends=True))))
    with pytest.raises(hansen.InputError, match=message):
        run_survey(stored / "catalogue.csv", stored, SETTINGS)
    assert path.read_bytes() == content


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.data())
def test_a_cut_at_any_byte_keeps_exactly_the_whole_rows(tmp_path_factory, data):
    content, folder = (STORED / journal.NAME).read_bytes(), tmp_path_factory.mktemp("cut")
    cut = content[: data.draw(st.integers(content.index(b"\n") + 1, len(content)))]
    (folder / journal.NAME).write_bytes(cut)
    with journal.writing(folder, STORED / "catalogue.csv", SETTINGS.record()) as rows:
        assert len(rows) == cut.count(b"\n") - 1
        for row in map(json.loads, content.splitlines()[1:]):
            if row["index"] not in rows:
                rows.append(row)
    # A journal with no rows is begun again, under a header that may name more options.
    assert (folder / journal.NAME).read_bytes().partition(b"\n")[2] == content.partition(b"\n")[2]


def test_memory_grows_by_bytes_a_body_and_not_by_rows(tmp_path):
    header, *lines = (STORED / journal.NAME).read_text().splitlines()
    peaks = []
    for count in (500, 5000):
        rows = (json.dumps(json.loads(lines[0]) | {"index": index}) for index in range(count))
        (tmp_path / journal.NAME).write_text("\n".join([header, *rows, ""]))
        tracemalloc.start()
        with journal.reading(tmp_path) as opened:
            table.write_csv(opened, tmp_path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 20 * 4500
