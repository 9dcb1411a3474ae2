"""Every option of a model reaches a gate, a survey and the commands. A new force is tested here unedited."""

import json
from dataclasses import fields

import pytest

import hansen
from comparisons import cli
from comparisons.candidates.naming import describe_model
from comparisons.gates import load_gates
from comparisons.gates.pairing import GateSides
from comparisons.survey import Settings, journal
from hansen.constants import J2000

DEFAULTS = {each.name: each.default for each in fields(hansen.Model)}
# A series can hold any option but these.
OPTIONS = [each.name for each in fields(hansen.Model) if each.metadata.get("in_series") is not False]
COMMANDS = {
    "build juno -o juno.hansen": "hansen.build",
    "compare juno": "comparisons.compare.compare",
    "suite orders": "comparisons.cli.suite.run_suite",
    "survey belt.csv": "comparisons.survey.run_survey",
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def changed(name):
    """Return a value other than an option's default, and the flag that gives it."""
    default, flag = DEFAULTS[name], name.replace("_", "-")
    if isinstance(default, bool):
        return not default, [f"--no-{flag}" if default else f"--{flag}"]
    if name == "ephemeris":
        path = str(hansen.Model().open_ephemeris().paths(["mars"], J2000, J2000)[0])
        return [path], ["--ephemeris", path]
    if name == "perturbers":
        return ["mars", "jupiter"], ["--perturber", "mars,jupiter"]
    value = "kepler" if name == "motion" else default + 0.5
    return value, [f"--{flag}", str(value)]


@pytest.mark.parametrize("name", OPTIONS)
def test_an_option_reaches_a_gate(tmp_path, name):
    value = changed(name)[0]
    path = tmp_path / "gates.toml"
    path.write_text(f'[[gate]]\nname = "g"\nbody = "juno"\nmax_km = 1\n{name} = {json.dumps(value)}')
    assert GateSides(load_gates(path)[0]).model == hansen.Model(**{name: value}) != hansen.Model()


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("command", COMMANDS)
def test_an_option_reaches_each_command(monkeypatch, command, name):
    models = []

    def stop(*arguments, **_):
        models.append(getattr(arguments[-1], "model", arguments[-1]))
        raise hansen.InputError("Far enough.")

    monkeypatch.setattr(COMMANDS[command], stop)
    value, words = changed(name)
    cli.run([*command.split(), *words])
    assert models == [hansen.Model(**{name: value})]


def begin_survey(folder, options):
    (catalogue := folder / "belt.csv").write_text("the same")
    with journal.writing(folder, catalogue, options) as rows:
        if not len(rows):
            rows.append({"index": 0, "line": 1, "name": "", "hansen": "", "elements": None, "theories": [{}]})
        return rows.header["options"]


@pytest.mark.parametrize("name", OPTIONS)
def test_a_survey_does_not_resume_under_another_value(tmp_path, name):
    begin_survey(tmp_path, Settings().record())
    with pytest.raises(hansen.InputError, match=f"other options: {name} was"):
        begin_survey(tmp_path, Settings(model=hansen.Model(**{name: changed(name)[0]})).record())


def test_a_survey_that_is_older_than_a_force_resumes_only_without_it(tmp_path):
    older = {key: value for key, value in Settings().record().items() if key != "nongravitational"}
    begin_survey(tmp_path, older)
    assert begin_survey(tmp_path, Settings().record()) == older
    with pytest.raises(hansen.InputError, match="nongravitational was false, not true"):
        begin_survey(tmp_path, Settings(model=hansen.Model(nongravitational=True)).record())


@pytest.mark.parametrize("name", [name for name in OPTIONS if name != "ephemeris"])
def test_an_option_shows_in_the_description_of_its_model(name):
    comet = hansen.load_orbit("encke")
    span = (comet.epoch, comet.epoch + 1)
    other = hansen.Model(**{name: changed(name)[0]})
    assert describe_model(comet, other, span) != describe_model(comet, hansen.Model(), span)


@pytest.mark.parametrize("name", sorted(DEFAULTS.keys() - set(OPTIONS)))
def test_what_no_series_holds_is_no_flag(capsys, name):
    assert cli.run(["build", "juno", "-o", "juno.hansen", *changed(name)[1]]) == 2
    assert "No such option" in capsys.readouterr().err
