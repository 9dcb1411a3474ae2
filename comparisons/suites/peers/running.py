"""Running the battery for each peer."""

import logging
from typing import NamedTuple

import hansen
from comparisons.candidates.battery import SPANS_D, BatteryCase, battery
from comparisons.candidates.sources import NamedFunction
from comparisons.suites import Options
from comparisons.suites.peers.roster import PEERS, Peer
from comparisons.validate.running import Validation, explain_runs, run_isolated
from hansen.jpl import BODIES

TIMEOUT_S = 300


class PeerStudy(NamedTuple):
    """The cases and spans, each peer that ran with its validation, and each that did not with the reason."""

    options: Options
    cases: list[BatteryCase]
    lengths: list[str]
    validations: dict[Peer, Validation]
    missing: dict[Peer, str]


def run_peers(options: Options) -> PeerStudy:
    """Run each peer in a process of its own. Raises EphemerisError without the extra `asteroids`."""
    model = hansen.Model.jpl()
    cases = list(battery().values())[: 2 if options.quick else None]
    if options.orbit is not None:
        cases = [BatteryCase("given", options.orbit.name, options.orbit)]
    is_perturber = any(case.orbit.body in BODIES or model.acting_on(case.orbit) != model for case in cases)
    study = PeerStudy(options, cases, list(SPANS_D)[: 2 if options.quick else None], {}, {})
    for peer in (peer for peer in PEERS if peer.is_quick or not options.quick):
        if peer.version is None:
            study.missing[peer] = f"it is not installed (pip install {peer.package})"
        elif is_perturber and peer.reads_all_perturbers:
            study.missing[peer] = "the body is one of its own perturbers"
        else:
            logging.getLogger("hansen").info("Peer %s", peer.name)
            named = NamedFunction(f"{__package__}.{peer.function}", ())
            # These functions keep no state, and a theory that is built for one date is another theory.
            runs = run_isolated(named, cases, study.lengths, TIMEOUT_S, repeats=False)
            study.validations[peer] = Validation(
                peer.name, named, tuple(runs), {} if options.quick or peer.is_theory else explain_runs(runs)
            )
    return study
