"""The peers' report."""

import re
from collections.abc import Callable
from functools import partial
from statistics import median

import pandas as pd

from comparisons.report import Block, Bullets, Figure, Report, Section, Table, listed, number
from comparisons.suites.peers import drawing
from comparisons.suites.peers.roster import JUDGE, Peer
from comparisons.suites.peers.running import TIMEOUT_S, PeerStudy
from comparisons.validate import CaseRun, Validation
from comparisons.validate.report import battery_ephemerides, cases_table, explained
from comparisons.validate.running import EXPLAINED_SPAN

_DRAWN_SPANS = 2
_REFERENCE = (
    "The reference is hansen's integration from the same state under the forces of JPL's small-body code (Holman et "
    "al. 2023): the Sun, planets, Moon, Pluto and 16 asteroids, relativity, the oblateness of the Sun and Earth, and "
    "the orbit's non-gravitational terms. Each span runs from the orbit's epoch, forwards or backwards, and is one "
    "call, for 2,000 dates or more. One call before the others, which is not timed, lets a propagator load and compile."
)


def report(study: PeerStudy) -> Report:
    """Return the report."""
    runs = [run for each in study.validations.values() for run in each.runs]
    found = _findings(study)
    setups = [f"{peer.name} ({peer.package} {peer.version}). {peer.setup}" for peer in study.validations]
    return Report(
        "Propagators on the standard battery",
        found,
        question="How accurate is each propagator on the standard battery, and at what cost?",
        abstract=f"{len(study.validations)} propagators carry the same {_orbits(study)} over spans from "
        f"{study.lengths[0]} to {study.lengths[-1]}. Each is measured against an integration with the forces of JPL's "
        f"small-body code, and timed. {found[0]}",
        method=[
            _REFERENCE,
            cases_table(study.cases),
            "Each propagator runs in a process of its own:",
            Bullets(setups),
        ],
        sections=[
            Section("Accuracy against cost", _overview(study)),
            Section("Causes", _causes(study)),
            Section("Each case", [block for length in study.lengths for block in _by_case(study, length)]),
            Section("Runs that failed", _failures(study)),
        ],
        interpretation=_interpretation(study),
        limits=_limits(study, runs),
        references=["holman2023", "park2021"],
        inputs={"orbits": {case.name: case.orbit for case in study.cases}},
        results={
            "peers": {
                peer.name: {
                    "version": peer.version,
                    "runs": [run.summary() for run in each.runs],
                    "explanations": {name: explained(one) for name, one in each.explanations.items()},
                }
                for peer, each in study.validations.items()
            },
            "missing": {peer.name: reason for peer, reason in study.missing.items()},
        },
        ephemerides=battery_ephemerides(runs),
    )


def _orbits(study: PeerStudy) -> str:
    return "orbit" if len(study.cases) == 1 else f"{len(study.cases)} orbits"


def _answers(validation: Validation, length: str) -> list[CaseRun]:
    return [run for run in validation.answered if run.length == length]


def _chief_span(study: PeerStudy) -> str:
    return EXPLAINED_SPAN if EXPLAINED_SPAN in study.lengths else study.lengths[-1]


def _findings(study: PeerStudy) -> list[str]:
    length, count = _chief_span(study), len(study.cases)
    answers = {peer: runs for peer, each in study.validations.items() if (runs := _answers(each, length))}
    ranked = sorted(
        (peer for peer in answers if peer != JUDGE), key=lambda peer: median(r.max_km for r in answers[peer])
    )

    def figures(peer: Peer) -> str:
        runs = answers[peer]
        worst = max(runs, key=lambda run: run.max_km)
        return (
            f"a median {number(median(run.max_km for run in runs))} km from JPL's force model, and "
            f"{number(worst.max_km)} km at worst ({worst.case.kind}), in a median "
            f"{number(median(run.processor_s for run in runs), 2)} s"
            + f"; it answered {len(runs)} of {count} cases"
            * (len(runs) < count)
        )

    found = [f"{peer.name}: {figures(peer)}." for peer in ranked[1:]]
    if ranked:
        found.insert(0, f"Over {length} the nearest propagator is {ranked[0].name}: {figures(ranked[0])}.")
    if JUDGE in answers:
        seconds = number(median(run.processor_s for run in answers[JUDGE]), 2)
        found.append(
            f"The reference itself, hansen's integration of JPL's force model, takes a median {seconds} s."
        )
    found += [
        f"{peer.name} answered no case over {length}." for peer in study.validations if peer not in answers
    ]
    return found + [f"{peer.name} is missing: {reason}." for peer, reason in study.missing.items()]


def _overview(study: PeerStudy) -> list[Block]:
    blocks: list[Block] = []
    for length in study.lengths[-_DRAWN_SPANS:]:
        answers = {peer: _answers(each, length) for peer, each in study.validations.items()}
        rows = [
            (
                peer.name,
                len(runs),
                median(km := [run.max_km for run in runs]),
                max(km),
                median(r.processor_s for r in runs),
            )
            for peer, runs in answers.items()
            if runs
        ]
        headings = ["Propagator", "Cases", "Median (km)", "Worst (km)", "Median time (s)"]
        caption = (
            f"Over {length}: the largest distance from JPL's force model against processor time. A mark is the median "
            "of the cases answered, and its bar spans them. The reference is drawn at the foot."
        )
        blocks += [
            Figure(
                f"cost-{_slug(length)}",
                caption,
                partial(drawing.draw_costs, answers),
                width="single",
                aspect=1.3,
            ),
            Table(
                f"summary-{_slug(length)}",
                f"Over {length}: the cases answered, and their largest distances and times.",
                pd.DataFrame(rows, columns=headings),
            ),
        ]
    return blocks


def _slug(length: str) -> str:
    return length.replace(" ", "-")


def _by_case(study: PeerStudy, length: str) -> list[Block]:
    def grid(value: Callable[[CaseRun], float]) -> pd.DataFrame:
        return pd.DataFrame(
            {"Propagator": peer.name}
            | {run.case.name: value(run) for run in each.runs if run.length == length}
            for peer, each in study.validations.items()
        )

    return [
        Table(
            f"accuracy-{_slug(length)}",
            f"Over {length}: the largest distance from JPL's force model, in km. A dash is a run that failed.",
            grid(lambda run: run.max_km),
        ),
        Table(
            f"time-{_slug(length)}",
            f"Over {length}: processor time, in seconds.",
            grid(lambda run: run.processor_s),
            shown=0,
        ),
    ]


def _chief_causes(validation: Validation) -> dict[str, str]:
    """Return, by case, the largest cause if it is larger than what remains, and otherwise the verdict."""
    return {
        name: each.names[0]
        if each.causes and each.causes[0].max_km > each.remainder.max_km
        else each.verdict.replace("partly explained", "unexplained")
        for name, each in validation.explanations.items()
    }


def _causes(study: PeerStudy) -> list[Block]:
    rows = [
        {"Propagator": peer.name} | _chief_causes(each)
        for peer, each in study.validations.items()
        if each.explanations and peer != JUDGE
    ]
    caption = (
        f"The largest cause that hansen explain establishes, over {EXPLAINED_SPAN} or the longest shorter span "
        "answered; “unexplained” if more remains than that. results.json has every cause, with its size."
    )
    columns = ["Propagator", *(case.name for case in study.cases)]
    return [Table("causes", caption, pd.DataFrame(rows, columns=columns))] if rows else []


def _interpretation(study: PeerStudy) -> list[Block]:
    causes = [
        cause
        for peer, each in study.validations.items()
        if peer != JUDGE
        for cause in _chief_causes(each).values()
    ]
    if not (apart := [cause for cause in causes if cause != "agrees"]):
        return []
    forces, drifts = (
        sum(cause.startswith(("no-", "solar-", "point-")) for cause in apart),
        apart.count("integrator-drift"),
    )
    return [
        f"Of the {len(apart)} pairs of a propagator and a case that differ from the reference, the largest cause is a "
        f"force left out in {forces}, and a drift like an integrator's own in {drifts}; in "
        f"{apart.count('unexplained')} the larger part is unexplained. Where a force is left out, the distance "
        "measures the set-up and not the method. A theory's time is that of building it, paid once for any number of "
        "dates. Its error is not explained here: hansen compare splits it."
    ]


def _failures(study: PeerStudy) -> list[Block]:
    rows = [
        (
            peer.name,
            run.case.name,
            run.length,
            re.sub(r"^It raised (\w+) at .*?, line \d+", r"\1", run.failure),
        )
        for peer, each in study.validations.items()
        for run in each.runs
        if run.failure is not None
    ]
    if not rows:
        return []
    data = pd.DataFrame(rows, columns=["Propagator", "Case", "Span", "Reason"])
    lines = [
        f"{name}: "
        + "; ".join(
            f"{case} over {listed(list(one['Span']))}" for case, one in own.groupby("Case", sort=False)
        )
        + "."
        for name, own in data.groupby("Propagator", sort=False)
    ]
    return [Bullets(lines), Table("failures", "The reason that each of them gave.", data, shown=0)]


def _unresolved(runs: list[CaseRun]) -> list[str]:
    """Return a sentence on the runs whose residuals the reference is not good enough to measure, if any."""
    names = dict.fromkeys(
        f"{run.case.name} over {run.length} ({number(run.reference_error_km, 2)} km)"
        for run in runs
        if run.is_unresolved
    )
    text = "A distance is under three times the reference's own error, so it may be the judge's, for"
    return [f"{text} {listed([*names])}."] * bool(names)


def _limits(study: PeerStudy, runs: list[CaseRun]) -> list[str]:
    options = study.options
    found = [
        "The reference is hansen's own code. Only agreement with a peer that has the same forces checks it here.",
        "The N-body and two-body peers are general tools, and could be given more forces than they have here.",
        "Medians of propagators that answered different cases are not alike: see each case. Hansen's method needs "
        "an ellipse, so no theory answers for a hyperbola.",
        "Times are single measurements on one machine, and include Python's loop over the dates where a peer needs "
        f"one. A call is stopped after {TIMEOUT_S} s. The first series over a span also builds the planets' own "
        "theories, unless they are in the cache.",
        *_unresolved(runs),
    ]
    if options.model or options.span or options.tolerance_arcsec:
        found.append(
            "The battery has its own forces, spans and tolerances, so those that were given are not used."
        )
    return found
