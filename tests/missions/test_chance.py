"""The chance of meeting the requirements, against closed forms and every set of failures."""

import math
import re
from datetime import UTC, datetime, timedelta
from itertools import combinations, groupby, product
from statistics import NormalDist

import numpy as np
import pytest

from orbitpool import evaluate, inspect
from orbitpool.missions.earth.analyses.chance import ASSUMPTIONS
from orbitpool.missions.earth.analyses.dispersions import dispersed_scores
from orbitpool.missions.earth.analyses.random_losses import RANDOM_LOSSES, under_risks
from orbitpool.missions.earth.rideshare.tracks.annealing import LookTable
from orbitpool.missions.earth.rideshare.tracks.cut_sets import CutRisks, cut_risks, spare
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.analysis import Subject
from orbitpool.study import Study
from orbitpool.study.risk import PRESETS, SLIP_SPREAD

START = datetime(2027, 1, 1, tzinfo=UTC)
SIZE = 10
RING = Fleet((Plane("Ring", SIZE, 7378, 0, 0, 0, 0),))


def study_of(requirements, risk, **changes):
    return Study(
        **{
            "epoch": START,
            "horizon": "mission",
            "lifetime": {"mission_years": 0.25},
            "region": {"coordinates": [(0, 20)]},
            "access": {"min_elevation_deg": 10},
            "requirements": requirements,
            "metrics": ["chance_met"],
            "risk": risk,
        }
        | changes
    )


def without(fleet, lost):
    members = [each for plane in fleet.planes for each in plane.split()]
    return Fleet(tuple(each for number, each in enumerate(members) if number not in lost))


def allowing(neighbours):
    """Return a limit that so many lost neighbours in the ring leave met, and one more does not."""
    plain = study_of({}, {}, metrics=[])
    gaps_h = [evaluate(plain, without(RING, range(n))).max_revisit_h for n in (neighbours, neighbours + 1)]
    return float(np.mean(gaps_h))


def ring_chance(survival, holds):
    states = (each for each in product((0, 1), repeat=SIZE) if holds(each))
    return sum(survival ** sum(each) * (1 - survival) ** (SIZE - sum(each)) for each in states)


def longest_run(working):
    return max((len(list(run)) for works, run in groupby(working * 2) if not works), default=0)


@pytest.mark.parametrize(("neighbours", "survival"), [(0, 0.95), (1, 0.8), (2, 0.6)])
@pytest.mark.parametrize("shape", [0.4, 3])
def test_a_ring_holds_unless_too_many_neighbours_fail(neighbours, survival, shape):
    study = study_of({"max_revisit_h": allowing(neighbours)}, {"survival": survival, "weibull_shape": shape})
    expected = ring_chance(survival, lambda working: longest_run(working) <= neighbours)
    assert evaluate(study, RING).chance_met == pytest.approx(expected, abs=0.03)
    if neighbours == 1:  # A circular consecutive-2-out-of-n system, by its transfer matrix.
        root = math.sqrt(survival**2 + 4 * survival * (1 - survival))
        assert expected == pytest.approx(sum(((survival + sign * root) / 2) ** SIZE for sign in (1, -1)))


def test_a_required_loss_comes_on_top_of_the_failures():
    study = study_of(
        {"degraded_max_revisit_h": allowing(2)}, {"dead_on_arrival": 0.12}, loss={"fraction": 0.1}
    )

    def holds(working):
        return all(longest_run((*working[:n], 0, *working[n + 1 :])) <= 2 for n in range(SIZE))

    assert evaluate(study, RING).chance_met == pytest.approx(ring_chance(0.88, holds), abs=0.03)


@pytest.mark.parametrize("key", ["mean_tag_h", "covered_fraction", "max_revisit_h"])
def test_the_chance_is_the_sum_over_every_set_of_failures(key):
    fleet, settings = Fleet((Plane("A", 5, 7300, 0, 50, 10, 0),)), {"horizon": "window", "days": 4}
    settings["region"] = {"coordinates": [(30, 20), (-45, 100), (5, 0)]}
    plain = study_of({}, {}, metrics=[key], **settings)
    sets = [lost for count in range(5) for lost in combinations(range(5), count)]
    values = np.array([evaluate(plain, without(fleet, lost)).value(key) for lost in sets])
    limit = float(np.unique(values)[[3, 4] if key == "max_revisit_h" else [20, 21]].mean())
    met = values >= limit if key == "covered_fraction" else values <= limit
    expected = sum(
        0.3 ** len(lost) * 0.7 ** (5 - len(lost)) for lost, ok in zip(sets, met, strict=True) if ok
    )
    assert 0.1 < expected < 0.97
    tried = evaluate(study_of({key: limit}, {"dead_on_arrival": 0.3}, **settings), fleet)
    assert tried.chance_met == pytest.approx(expected, abs=0.03)


def test_a_lost_launch_takes_all_that_it_carries():
    twins = Fleet((*RING.planes, Plane("Spare", SIZE, 7378, 0, 0, 0, 0, 1)))
    offers = [{"name": name, "a_km": 7378, "i_deg": 0} for name in ("Ring", "Spare")]
    study = study_of({"max_revisit_h": allowing(1)}, {"launch_success": 0.6}, launches={"offers": offers})
    assert evaluate(study, RING).chance_met == pytest.approx(0.6, abs=0.01)
    assert evaluate(study, twins).chance_met == pytest.approx(1 - 0.4**2, abs=0.03)


def test_a_slip_counts_once_it_passes_the_start_of_service():
    offer = {"name": "Ring", "a_km": 7378, "i_deg": 0, "date": START - timedelta(days=100)}
    study = study_of(
        {"max_revisit_h": allowing(0)},
        {"slip_days": 40},
        service_start=START,
        launches={"offers": [offer]},
        deployment={"days": 30},
    )
    in_time = NormalDist().cdf(math.log(70 / 40) / SLIP_SPREAD)
    design = evaluate(study, RING)
    assert design.chance_met == pytest.approx(in_time, abs=0.03)
    # The table of dispersions draws the same slips. The ring's first gap lasts until it arrives.
    gaps_h = dispersed_scores(study, design, 30)[0].scores["max_revisit_h"]
    assert np.mean(gaps_h <= allowing(0)) == pytest.approx(in_time, abs=1 / 30)
    late_days = 40 * math.exp(SLIP_SPREAD * NormalDist().inv_cdf(0.75)) - 70
    assert np.percentile(gaps_h, 75) / 24 == pytest.approx(late_days, abs=10)


def test_failures_at_random_follow_the_studys_risks():
    study = study_of({"max_revisit_h": allowing(1)}, {"survival": 0.8, "launch_success": 0.75})
    design = evaluate(study, RING)
    found = under_risks(study, design, 400)
    assert found.failure_rate == pytest.approx(1 - 0.8 * 0.75, abs=0.01)
    holding = np.mean([case.max_revisit_h <= allowing(1) for case in found.cases])
    assert holding == pytest.approx(0.75 * ring_chance(0.8, lambda each: longest_run(each) <= 1), abs=0.05)
    said = RANDOM_LOSSES.section(Subject(study, design)).parts[0]
    assert int(said.removeprefix("Under the study's risks, ").partition("%")[0]) == pytest.approx(40, abs=1)
    assert under_risks(study_of({}, {"slip_days": 9}, metrics=[]), design) is None


def test_the_presets_give_the_published_survival():
    for name, alive in {"smallsat": (0.96, 0.94, 0.94), "cubesat": (0.60, 0.52, 0.45)}.items():
        assert [PRESETS[name].survival(years) for years in (1, 3, 5)] == pytest.approx(alive, abs=0.015)
    early = [PRESETS["cubesat"].survival(years) for years in (30 / 365, 2)]
    assert early == pytest.approx((0.74, 0.56), abs=0.015)


def test_met_is_said_with_its_assumption_and_the_dearest_cause():
    study = study_of({"max_revisit_h": allowing(0)}, {"survival": 0.9, "launch_success": 0.95}, metrics=[])
    design = evaluate(study, RING)
    found = inspect(study, design, ["losses"])["losses"]
    said = ASSUMPTIONS.work(Subject(study, design))
    assert re.search(r"met if no satellite fails.*the study's risks, the chance is 3\d%", said)
    causes = {each["cause"]: (each["alone"], each["without"]) for each in found["chance"]["causes"]}
    assert found["chance"]["chance_met"] == pytest.approx(0.95 * 0.9**SIZE, abs=0.03)
    assert causes == {
        "Failures in orbit": pytest.approx((0.9**SIZE, 0.95), abs=0.04),
        "Launches lost": pytest.approx((0.95, 0.9**SIZE), abs=0.04),
    }
    assert evaluate(study.changed(requirements={"chance_met": 0.5}), RING).meets is False


def test_spares_go_where_the_fewest_cut_sets_remain():
    """Each satellite answers 45% of the day. Six as twins leave three pairs, and evenly spread, six."""
    table = LookTable(np.array([[0.0, 1000.0, 0.0]]), np.array([0, 1]), 1, 86400.0, 1)
    demands, bands = np.array([[0, 38000, 1, 0, 1, 0, 0, 86400.0]]), np.array([[0, 86400.0, -1]])
    slots, rng = np.array([[0, 14400.0 * n, 1, -1] for n in range(6)]), np.random.default_rng(0)
    terms = table, demands, CutRisks(cut_risks(0.1, 6, 1)), bands, slots
    assert spare(*terms, 0, 1.0, 0.0, rng) == pytest.approx(0.06, abs=0.002)
    assert spare(*terms, 20_000, 0.0, 0.0, rng) == pytest.approx(0.03, abs=0.003)
    # With each twin's partner on the other launch, either may be lost. On the same one, its loss opens a gap.
    twins = np.array([[0, 28800.0 * (n // 2), 1, -1] for n in range(6)])
    apart, together = (1 - 0.97 * 0.9) * (1 - 0.98 * 0.9), 1 - 0.97 * 0.99
    for launches, risk in (([0, 1, 0, 1, 0, 1], 3 * apart), ([0, 0, 0, 1, 0, 1], together + 2 * apart)):
        risks = CutRisks(cut_risks(0.1, 6, 1), np.array(launches), np.array([0.03, 0.02]))
        assert spare(table, demands, risks, bands, twins, 0, 0.0, 0.0, rng) == pytest.approx(risk)
