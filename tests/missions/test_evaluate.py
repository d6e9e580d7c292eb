import pytest

import orbitpool
from orbitpool.access import passes
from orbitpool.orbits.fleet import Fleet
from orbitpool.orbits.walker import Walker
from orbitpool.spacecraft.cost import cost_usd
from orbitpool.study import Study

# By dense sampling and bisection: passes, the three figures, and the same with no range limit.
REFERENCE = {
    1: (1162, (11.4262, 12.8989, 240), (9.6004, 11.8584, 240)),
    8: (10_613, (2.5666, 6.4692, 10.7389), (1.2160, 4.4690, 9.0760)),
    50: (62_160, (1.7044, 5.2169, 9.9234), (0.5934, 3.5827, 8.3304)),
}


def figures(design):
    return design.mean_tag_h, design.max_revisit_h, design.degraded_max_revisit_h


@pytest.fixture
def fleet_8(data, reference_study):
    return orbitpool.read_fleet(data / "reference" / "fleet-8.csv", reference_study)


@pytest.mark.parametrize("size", REFERENCE)
def test_reference_fleets(data, reference_study, size):
    count, limited, unlimited = REFERENCE[size]
    fleet = orbitpool.read_fleet(data / "reference" / f"fleet-{size}.csv", reference_study)
    design = orbitpool.evaluate(reference_study, fleet)
    assert design.passes == pytest.approx(count, rel=1e-4)
    assert figures(design) == pytest.approx(limited, abs=2e-4)
    free = orbitpool.evaluate(reference_study.changed(access={"max_gsd_m": None}), fleet)
    assert figures(free) == pytest.approx(unlimited, abs=2e-4)


@pytest.mark.parametrize("fold", [1, 2])
def test_scoring_a_few_points_at_a_time_changes_nothing(reference_study, fleet_8, monkeypatch, fold):
    study = reference_study.changed(access={"fold": fold, "max_gsd_m": None})
    whole = orbitpool.evaluate(study, fleet_8)
    monkeypatch.setattr(passes, "_PART_SATELLITE_POINT_DAYS", 1000)
    monkeypatch.setattr(passes, "_PLANE_SATELLITE_DAYS", 1)
    parts = orbitpool.evaluate(study, fleet_8)
    assert figures(parts) == pytest.approx(figures(whole), abs=1e-5)
    assert parts.degraded_gap.start_h == pytest.approx(whole.degraded_gap.start_h, abs=1e-5)
    assert parts.degraded_gap.lat_deg == whole.degraded_gap.lat_deg


def test_a_fleet_in_orbit_covers_and_fails_but_is_not_bought(reference_study, fleet_8):
    owned = [
        {"name": p.launch, "satellites": p.satellites, **p.elements._asdict()} for p in fleet_8.planes[1:]
    ]
    design = orbitpool.evaluate(reference_study.changed(fleet={"planes": owned}), Fleet(fleet_8.planes[:1]))
    assert figures(design) == pytest.approx(REFERENCE[8][1], abs=2e-4)
    assert (design.satellites, design.cost_usd, len(design.removed)) == (2, 1_400_000, 2)


@pytest.mark.parametrize(("a_km", "gapless"), [(10_670, True), (10_173, False)])
def test_the_papers_walker_check(a_km, gapless):
    from orbitpool.io.regions.lookup import named_region

    study = Study(region=named_region("global", 600), days=0.25, loss={"count": 0})
    design = orbitpool.evaluate(study, Fleet(Walker.parse("50.73:12/3/1").at(a_km)))
    assert (design.max_revisit_h == 0) == gapless


def test_the_papers_costs(reference_study):
    planes = Walker.parse("50:15/3/0").at(7000)
    assert cost_usd(reference_study, planes) == 10_500_000
    assert cost_usd(reference_study, planes, dedicated=True) == 15 * 400_000 + 3 * 18_400_000


def test_a_minimum_booking_is_paid_once_a_launch(reference_study):
    offer = {"name": "A", "a_km": 7000, "i_deg": 50, "price_usd_kg": 7000, "min_booking_usd": 350_000}
    study = reference_study.changed(launches={"offers": [offer]}, cost={"satellite_usd": 0})
    assert cost_usd(study, Walker.parse("50:4/2/0").at(7000, name="A")) == 350_000
    assert cost_usd(study, Walker.parse("50:6/2/0").at(7000, name="A")) == 420_000


def test_an_undated_fleet_in_orbit_drifts_during_the_deployment(reference_study, fleet_8):
    plane = {"name": "ours", "a_km": 7000, "i_deg": 50, "raan_deg": 100}
    study = reference_study.changed(fleet={"planes": [plane]}, deployment={"days": 10})
    (ours,) = orbitpool.evaluate(study, fleet_8).existing_planes
    # First-order J2: -9.964 (R / a)^3.5 cos i degrees a day.
    assert ours.raan_deg == pytest.approx(100 - 10 * 9.964 * (6378.137 / 7000) ** 3.5 * 0.64279, abs=0.1)
