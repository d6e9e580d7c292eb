"""What decay, cloud and the chance of meeting the requirements cost, each beside the same score without it.

Run: uv run python benchmarks/service.py PART, where PART is one of
  scores    20 satellites over three years at the points of Portugal, on one core
  searches  the first designs with no thruster, and the first that meets new-zealand with a chance of 90%
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import print_table, timed, use_one_core

import orbitpool
from orbitpool.missions.earth.analyses.choice import cheapest_that_meets
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.study import Study

NEEDS = Path(__file__).with_name("studies") / "needs"
NO_THRUSTER = {"thruster": "none", "propellant_kg": 0, "keeping": "none"}


def fleet_at(a_km: float) -> Fleet:
    return Fleet(tuple(Plane(f"P{n}", 4, a_km, 0, 97.66, 36 * n, 0, 18 * n) for n in range(5)))


def scores() -> Iterator[list[str]]:
    base = orbitpool.load_study(NEEDS / "new-zealand.toml").changed(
        launches={"offers": []},
        epoch="2027-01-01T00:00:00Z",
        region={"name": "Portugal", "spacing_km": 70, "scored": "points"},
        requirements={"max_revisit_h": None},
        search={"objectives": None},
    )
    tracks, held = fleet_at(repeating_a_km("15/1", 0, 97.66)), base.changed(satellite={"keeping": "height"})
    free, stations = fleet_at(6930), {"networks": ["ksat"]}
    imager = {"max_off_nadir_deg": 30, "min_sun_elevation_deg": 10, "min_pass_s": 0}
    risk: dict[str, Any] = {"risk": {"survival": 0.85}}

    def tried(study: Study, key: str, fleet: Fleet, margin: float) -> tuple[Study, Study, Fleet]:
        limit = margin * orbitpool.evaluate(study.changed(metrics=[key]), fleet).value(key)
        plain = study.changed(requirements={key: limit})
        return plain, plain.changed(metrics=["chance_met"], **risk), fleet

    def cloudy(key: str, **changes: Any) -> tuple[Study, Study, Fleet]:
        clear = held.changed(metrics=[key], deadline_h=6, **changes)
        return clear, clear.changed(access={"cloud": 0.5}), free

    unheld = base.changed(satellite=NO_THRUSTER)
    for name, (plain, study, fleet) in {
        "Decay, from 550 km": (held, unheld, free),
        "Decay, from 500 km": (held, unheld, fleet_at(6880)),
        "Cloud, on mean response": cloudy("mean_response_h"),
        "Cloud, on 90% response": cloudy("p90_response_h"),
        "Cloud, on 90% response of an imager": cloudy("p90_response_h", access=imager),
        "Cloud, on the share served, with stations": cloudy("served_fraction", downlink=stations),
        "Chance of a max revisit, on held tracks": tried(base, "max_revisit_h", tracks, 1.5),
        "Chance of a max revisit, with phases redrawn": tried(held, "max_revisit_h", free, 1.5),
        "Chance of a max revisit, decaying": tried(unheld, "max_revisit_h", free, 1.5),
        "The same, with less to spare": tried(unheld, "max_revisit_h", free, 1.2),
        "The same, of an imager": tried(unheld.changed(access=imager), "max_revisit_h", free, 1.2),
        "The same, after the worst loss": tried(unheld, "degraded_max_revisit_h", free, 1.2),
        "The same, with a launch lost": tried(unheld, "launch_lost_max_revisit_h", free, 1.2),
        "Chance of a mean response, on held tracks": tried(base, "mean_response_h", tracks, 1.2),
        "Chance of a mean response, decaying": tried(unheld, "mean_response_h", free, 1.2),
    }.items():
        (without_s, _), (with_s, design) = (
            min((timed(lambda: orbitpool.evaluate(each, fleet)) for _ in range(4)), key=lambda run: run[0])
            for each in (plain, study)
        )
        chance = f" ({design.named['chance_met']:.0%})" if "chance_met" in design.named else ""
        yield [name + chance, f"{1e3 * without_s:.0f}", f"{1e3 * with_s:.0f}", f"{with_s / without_s:.1f}"]


def first_s(study: Study, seed: int, seconds: float) -> str:
    """Return when a search first shows a design, which must meet any requirements, and what that is."""
    for snapshot in orbitpool.optimize(study, seed, seconds=seconds, workers=2):
        if design := cheapest_that_meets(snapshot.designs):
            return f"{snapshot.seconds:.1f} s, {design.satellites} satellites"
    return "none"


def searches(seeds: range) -> Iterator[list[str]]:
    study = orbitpool.load_study(NEEDS / "new-zealand.toml")
    for name, each in {
        "`new-zealand`": study,
        "With no thruster, within 12 h": study.changed(
            satellite=NO_THRUSTER, requirements={"max_revisit_h": 12}
        ),
        "With a chance of 90%, at 85% survival": study.changed(
            requirements={"chance_met": 0.9}, risk={"survival": 0.85}
        ),
    }.items():
        first_s(each, 0, 1)  # Loads the kernels.
        yield [name, *(first_s(each, seed, 90) for seed in seeds)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["scores", "searches"])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if options.part == "scores":
        use_one_core()
        print_table(["With", "Without it (ms)", "With it (ms)", "Ratio"], scores())
    else:
        seeds = range(1, 1 + options.seeds)
        print_table(["First design that meets", *(f"Seed {seed}" for seed in seeds)], searches(seeds))
