"""A design that obeys an edited study's rules is carried into it unchanged."""

from dataclasses import replace

import pytest

from orbitpool import evaluate, optimize
from orbitpool.missions.earth.rideshare.problem import RideshareProblem
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rules import fleet_problems
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.run import Run


@pytest.fixture(scope="module")
def study(reference_study):
    return reference_study.changed(days=2, limits={"max_satellites": 6})


@pytest.fixture(scope="module")
def designs(study):
    *_, last = optimize(study, evaluations=200)
    return last.designs


def carried(study, designs):
    run = Run(study, carry=designs, searching=False, workers=1).start()
    run.wait()
    assert run.snapshot().error is None
    return run.snapshot().designs


def seats(design):
    return sorted(
        (
            plane.launch,
            plane.satellites,
            round(plane.a_km, 3),
            round(plane.i_deg, 4),
            round(plane.raan_deg, 3),
        )
        for plane in design.planes
    )


def with_launch(study, name, **changes):
    offers = [each.changed(**changes) if each.name == name else each for each in study.launches.offers]
    return study.changed(launches={"offers": offers})


def test_booking_a_designs_own_seats_keeps_it_and_repairs_the_others(study, designs):
    booked = {
        (plane.launch, sum(each.satellites for each in design.planes if each.launch == plane.launch))
        for design in designs
        for plane in design.planes
    }
    for name, number in sorted(booked)[:8]:
        edited = with_launch(study, name, booked=number)
        lawful = [design for design in designs if not any(fleet_problems(edited, design.planes, False))]
        after = carried(edited, designs)
        assert lawful and all(seats(design) in map(seats, after) for design in lawful)
        assert not any(any(fleet_problems(edited, design.planes, False)) for design in after)


def test_a_design_that_only_the_full_model_reaches_is_not_pulled_in(study):
    reach = ReachableSet(study)
    edge = reach.fit(0, (0.5, 0.2, 0.5, 0.2, 0.5), 1, to_edge=True)
    beyond = [1.01 * gene for gene in edge]
    assert not reach.allows(0, tuple(beyond), 1) and reach.confirm(0, beyond, 1) is not None
    plane = Plane(reach.launches[0].name, 1, *reach.final_orbit(0, beyond, 0.0))
    design = evaluate(study, Fleet((plane,)))
    assert list(map(seats, carried(study, [design]))) == [seats(design)]
    too_far = evaluate(study, Fleet((replace(plane, i_deg=plane.i_deg + 2),)))
    assert RideshareProblem(study).adopt_unchanged(too_far) is None
