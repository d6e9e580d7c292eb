from datetime import UTC, datetime

import numpy as np
import pytest

from orbitpool import load_study
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.orbits.elements import advance
from orbitpool.study import Launch
from orbitpool.transfers.transfer import plan_transfer

RADIUS = 6378.137
STAY = (0, 0, 0, 0, 0)
ODD_LAUNCHES = (
    Launch(name="equatorial", a_km=7000, i_deg=0),
    Launch(name="retrograde", a_km=7000, e=0.01, i_deg=180, raan_deg=30, argp_deg=50),
    Launch(name="transfer", a_km=24_400, e=0.73, i_deg=6, argp_deg=178),
    Launch(name="low", a_km=6600, i_deg=53),
)
VARIANTS = {
    "paper": {},
    "odd": {"launches": {"offers": ODD_LAUNCHES}},
    "weak": {"satellite": {"thrust_n": 0.03}},
    "lifetime": {"lifetime": {"mission_years": 3}},
    "slow": {"deployment": {"days": 180}},
    "odd and slow": {"launches": {"offers": ODD_LAUNCHES}, "deployment": {"days": 30}},
    "ion": {"satellite": {"thruster": "ion"}, "deployment": {"days": 180}, "lifetime": {"mission_years": 3}},
}


def draws(seats, count, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        yield int(rng.integers(len(seats.launches))), rng.uniform(-1, 1, 5) * rng.choice([0, 0.1, 1], 5)


def index_of(seats, name):
    return [launch.name for launch in seats.launches].index(name)


@pytest.mark.parametrize("variant", VARIANTS)
def test_fitted_changes_keep_the_rules_and_are_nearly_all_confirmed(reference_study, variant):
    study = reference_study.changed(**VARIANTS[variant])
    seats, confirmed = ReachableSet(study), []
    assert not seats.excluded
    for n, (launch, wanted) in enumerate(draws(seats, 150)):
        change = seats.fit(launch, wanted, 3, to_edge=n % 2 == 0)
        orbit = seats.final_orbit(launch, change, 40)
        assert seats.fit(launch, change, 3) == change
        assert max(map(abs, change)) <= 1
        assert orbit.a_km * (1 - orbit.e) >= RADIUS + 300 - 1e-9
        assert 0 <= orbit.i_deg <= 180
        assert (orbit.argp_deg + orbit.mean_anomaly_deg) % 360 == pytest.approx(40)
        again = seats.final_orbit(launch, seats.change_for(launch, orbit), 40)
        assert again[:3] == pytest.approx(orbit[:3], abs=1e-6)
        assert (again.raan_deg - orbit.raan_deg + 180) % 360 == pytest.approx(180, abs=1e-6)
        dv_m_s = seats.confirm(launch, change, 3)
        confirmed.append(dv_m_s is not None)
        assert dv_m_s is None or dv_m_s <= study.satellite.dv_budget_m_s
    assert np.mean(confirmed) > (0.9 if "odd" in variant else 0.97)


def test_the_edge_gives_away_little_and_agrees_with_a_transfer_planned_afresh(reference_study):
    seats, satellite, used = ReachableSet(reference_study), reference_study.satellite, []
    for launch, wanted in draws(seats, 200):
        if seats.launches[launch].a_km < 8000 and wanted[2]:
            change = seats.fit(launch, wanted, 1, to_edge=True)
            start, end = seats.launches[launch].elements, seats.final_orbit(launch, change, 123)
            used.append(seats.confirm(launch, change, 1) / satellite.dv_budget_m_s)
            afresh = plan_transfer(start, end, satellite.thrust_n / satellite.mass_kg, 10).dv_m_s
            assert afresh == seats.confirm(launch, change, 1)
    assert np.median(used) > 0.98
    assert min(used) > 0.94


def test_confirm_refuses_what_is_beyond_the_budget_or_below_the_floor(reference_study):
    seats = ReachableSet(reference_study)
    edge = np.array(seats.fit(0, (0, 0, 0.5, 0, 0.5), 1, to_edge=True))
    assert seats.confirm(0, edge, 1) > 560
    assert seats.confirm(0, 1.02 * edge, 1) is None
    assert seats.confirm(0, (-0.2, 0, 0, 0, 0), 1) is None


def test_staying_is_free_but_launch_13_must_climb(reference_study):
    seats = ReachableSet(reference_study)
    assert seats.fit(0, STAY, 5, to_edge=True) == STAY
    assert seats.confirm(0, STAY, 5) == 0
    assert seats.final_orbit(0, STAY, 0)[:5] == seats.launches[0].elements[:5]
    low = index_of(seats, "13")
    assert seats.confirm(low, STAY, 1) is None
    assert 5 < seats.confirm(low, seats.fit(low, STAY, 1), 1) < 12


def test_without_propellant_satellites_stay_and_low_launches_drop_out(reference_study):
    seats = ReachableSet(reference_study.changed(satellite={"propellant_kg": 0}))
    assert set(seats.excluded) == {"10", "11", "13"}
    assert "min_perigee_km" in seats.excluded["13"]
    assert seats.confirm(0, seats.fit(0, (1, 1, 1, 1, 1), 4), 4) == 0


def test_lifetime_rules_keep_satellites_out_of_thick_air(reference_study):
    study = reference_study.changed(lifetime={"mission_years": 5, "solar_activity": "high"})
    seats = ReachableSet(study)
    assert seats.final_orbit(0, seats.fit(0, (-1, 0, 0, 0, 0), 2), 0).a_km > RADIUS + 380
    starved = ReachableSet(study.changed(satellite={"propellant_kg": 0.02}))
    assert "holding its orbit for 5 years" in starved.excluded["1"]
    assert "more propellant" in starved.excluded["1"]
    assert "more thrust or less" in ReachableSet(study.changed(satellite={"thrust_n": 0})).excluded["1"]


def test_a_weak_thruster_is_told_to_take_its_time(reference_study):
    study = reference_study.changed(satellite={"thruster": "ion"})
    assert "deployment.days" in ReachableSet(study).warning
    assert ReachableSet(study.changed(deployment={"days": 180})).warning is None
    assert ReachableSet(reference_study).warning is None


def test_a_plane_drifts_at_its_own_rate_from_its_launch_date(reference_study):
    early, late = (
        Launch(name=str(month), a_km=6900, i_deg=50, date=datetime(2027, month, 1, tzinfo=UTC))
        for month in (1, 7)
    )
    seats = ReachableSet(reference_study.changed(epoch=None, launches={"offers": (early, late)}))
    orbit = seats.final_orbit(0, (0.3, 0, 0, 0, 0), 0)
    assert orbit.raan_deg == pytest.approx(
        advance(early.elements._replace(a_km=orbit.a_km), 181 * 86400).raan_deg
    )
    assert seats.final_orbit(1, (0.3, 0, 0, 0, 0), 0).raan_deg == 0


def test_every_launch_of_the_market_study_has_compliant_seats():
    seats = ReachableSet(load_study("market"))
    assert len(seats.launches) == 12
    assert all("Illustrative" in launch.name for launch in seats.launches)
    assert all(seats.confirm(n, seats.fit(n, STAY, 6), 6) is not None for n in range(12))
