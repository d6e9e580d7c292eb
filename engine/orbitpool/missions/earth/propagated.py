"""A second opinion on a fleet's scores, from another propagator and the sampled pass finder."""

from dataclasses import replace

from orbitpool.access.contacts import Contacts
from orbitpool.access.propagator import Propagator
from orbitpool.access.sampled import sampled_passes
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import Scoring
from orbitpool.io.common.text import warn
from orbitpool.orbits.fleet import Fleet
from orbitpool.study import Study
from orbitpool.units import DAY_S


def score_propagated(study: Study, fleet: Fleet, propagator: Propagator) -> Design:
    """Score `fleet` and the study's fleet in orbit as `propagator` flies them. Warns of any re-entry."""
    scoring = Scoring(study, fleet.dedicated)
    planes = scoring.flying.fleet(fleet.planes_at(study.start))
    scenario, every = scoring.evaluator.scenario, (*planes, *scoring.existing)
    flown = [
        *propagator.trajectories(replace(fleet, planes=planes, epoch=study.start), study.start),
        *propagator.trajectories(Fleet(scoring.existing), study.start),
    ]
    passes, reentries_s = sampled_passes(scenario, every, flown)
    if reentries_s:
        end_s, name = min((end_s, flown[number].name) for number, end_s in reentries_s.items())
        when = f"on day {end_s / DAY_S:.1f} of the window" if end_s else "before the window starts"
        warn(
            f"By {propagator.name}, {len(reentries_s):,} of {len(flown):,} satellites re-enter. "
            f"The first is {name}, {when}."
        )

    def contacts() -> Contacts:
        assert scenario.downlink is not None
        return Contacts.of(sampled_passes(scenario.downlink, every, flown)[0], len(flown), scenario.downlink)

    design = scoring.design(planes, scoring.evaluator.measure_passes(every, passes, contacts))
    return scoring.with_chance(design)[0] if scoring.by_trials else design
