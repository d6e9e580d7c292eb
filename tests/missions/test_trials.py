"""The trials' kernel against brute force, and their two-phase estimate against trying every draw in full."""

from itertools import combinations

import numpy as np
import pytest

from orbitpool import evaluate
from orbitpool.access.passes import Passes, find_passes
from orbitpool.evaluation.risk.gaps import GapTrials, has_sure_looks
from orbitpool.evaluation.risk.lives import Lives, packed, unpacked
from orbitpool.evaluation.risk.tally import Effort, Tally
from orbitpool.evaluation.scoring import Scoring
from orbitpool.metrics._kernels.trials import drop_failing
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.study import Study

SPAN_S, SATELLITES = 100.0, 5


def longest_gap_s(rows):
    latest_s = longest_s = 0.0
    for rise_s, set_s, _ in rows:
        longest_s, latest_s = max(longest_s, rise_s - latest_s), max(latest_s, set_s)
    return max(longest_s, SPAN_S - latest_s)


@pytest.mark.parametrize("lost", [0, 1, 2])
def test_a_trial_is_dropped_if_and_only_if_a_gap_opens(lost):
    rng, outcomes = np.random.default_rng(lost), []
    for _ in range(25):
        rows = []
        for satellite in range(SATELLITES):  # Passes of all lengths, so that some lie within others.
            edges_s = np.sort(rng.uniform(0, SPAN_S, (2 * rng.integers(2, 15))))
            rows += [(*each, satellite) for each in edges_s.reshape(-1, 2)]
        passes = Passes.from_rows([rows])
        lives = Lives(rng.uniform(-200, 20, (SATELLITES, 64)), rng.uniform(0, 400, (SATELLITES, 64)))
        gaps_s = []
        for from_s, until_s in zip(lives.from_s.T, lives.until_s.T, strict=True):
            left = [(a, b, n) for a, b, n in passes.table if from_s[int(n)] <= a and b <= until_s[int(n)]]
            losses = combinations(range(SATELLITES), lost)
            gaps_s.append(max(longest_gap_s([row for row in left if row[2] not in out]) for out in losses))
        limit_s, bits = 1.001 * float(np.quantile(gaps_s, rng.uniform())), packed(np.ones(64, bool))
        events = lives.events(SPAN_S)
        drop_failing(*passes, np.zeros(1), SPAN_S, limit_s, *events, np.arange(SATELLITES), lost, bits)
        assert unpacked(bits).tolist() == [gap_s <= limit_s for gap_s in gaps_s]
        outcomes += unpacked(bits).tolist()
    assert 0.3 < np.mean(outcomes) < 0.8


@pytest.mark.parametrize(
    ("good_draws", "caught"), [(0.6, 0.9), (0.93, 1.0), (1.0, 0.5)], ids=["split", "rarely bad", "even"]
)
def test_the_share_is_unbiased_and_good_to_three_points(good_draws, caught):
    rng, shares = np.random.default_rng(0), []
    for _ in range(30):
        tally = Tally(Effort(), screening=0.1)
        while True:
            held = rng.binomial(256, 0.9) / 256 * (rng.uniform() < good_draws)
            tally.add(256, 1 - caught * (1 - held), held if tally.wants_full else None)
            if tally.is_done:
                break
        shares.append(tally.chance.share)
    assert np.mean(shares) == pytest.approx(0.9 * good_draws, abs=0.015)
    assert np.std(shares) < 0.033


UNHELD = {"thruster": "none", "propellant_kg": 0, "keeping": "none"}


SURE_CASES = {
    "decaying radios": ({"satellite": UNHELD}, "max_revisit_h", 1.0),
    "scanners in season": (
        {"satellite": UNHELD, "season": [11, 2], "access": {"fov_deg": 100, "min_sun_elevation_deg": 0}},
        "max_revisit_h",
        1.03,
    ),
    "held radars": (
        {"access": {"min_incidence_deg": 20, "max_incidence_deg": 50, "look": "left"}},
        "max_revisit_h",
        1.03,
    ),
    "after a loss": ({"satellite": UNHELD, "loss": {"count": 2}}, "degraded_max_revisit_h", 1.1),
    "a launch lost": ({"satellite": UNHELD}, "launch_lost_max_revisit_h", 1.1),
}


@pytest.mark.parametrize(("changes", "key", "margin"), SURE_CASES.values(), ids=SURE_CASES)
def test_sure_looks_leave_each_trial_the_verdict_of_all_its_passes(changes, key, margin):
    study = Study(
        epoch="2027-01-01T00:00:00Z",
        horizon="mission",
        lifetime={"mission_years": 0.5},
        region={"coordinates": [(35, 0), (37, 2), (-20, 60)]},
        risk={"survival": 0.7},
        metrics=[key],
    ).changed(**changes)
    fleet = Fleet(tuple(Plane(f"P{n}", 4, 6920 + 7 * n, 0, 55, 72 * n, 0) for n in range(5)))
    study = study.changed(requirements={key: margin * evaluate(study, fleet).value(key)})
    scoring, design = Scoring(study), evaluate(study, fleet)
    trials, places, verdicts = scoring.trials, scoring.tried_places(design).scenario, []
    rng = np.random.default_rng(0)
    assert has_sure_looks(places, design.all_planes, trials.requirements)
    for flown, lives, _ in trials._draws.batches(design.all_planes, 0, trials.causes, count=25, trials=64):
        late = lives._replace(
            from_s=np.where(rng.random((20, 64)) < 0.05, rng.uniform(0, 9e6, (20, 64)), -1e9)
        )
        drawn, every = GapTrials(flown, late, trials._loss, places.span_s), rng.random(64) < 0.9
        expected = drawn.holding_with(find_passes(places, flown), places, trials.requirements, every)
        assert drawn.holding(places, trials.requirements, every).tolist() == expected.tolist()
        verdicts += expected[every].tolist()
    assert 0.1 < np.mean(verdicts) < 0.95


def test_screening_at_sentinels_gives_the_chance_of_trying_every_place():
    study = Study(
        epoch="2027-01-01T00:00:00Z",
        horizon="window",
        days=6,
        region={"coordinates": [(lat, lon) for lat in (20, 30, 40, 50) for lon in (0, 10, 20)]},
        access={"min_elevation_deg": 15},
        risk={"dead_on_arrival": 0.05},
    )
    fleet = Fleet(tuple(Plane(f"P{n}", 3, 7000 + 20 * n, 0, 60, 60 * n, 0) for n in range(6)))
    study = study.changed(requirements={"max_revisit_h": 1.4 * evaluate(study, fleet).max_revisit_h})
    scoring, design = Scoring(study), evaluate(study, fleet)
    trials, places = scoring.trials, scoring.tried_places(design).scenario
    draws = trials._draws.batches(design.all_planes, 0, trials.causes, count=400, trials=64, seed=9)
    every = np.ones(64, bool)
    expected = np.mean(
        [
            GapTrials(flown, lives, trials._loss, places.span_s).holding(places, trials.requirements, every)
            for flown, lives, _ in draws
        ]
    )
    found = [scoring.chance(design, seed=seed) for seed in range(3)]
    assert 0.1 < expected < 0.9
    assert np.mean([each.share for each in found]) == pytest.approx(expected, abs=0.03)
    assert all(each.work < each.trials / 64 for each in found)


def test_the_chance_of_a_mean_does_not_rest_on_one_draw_of_a_decaying_fleet():
    study = Study(
        epoch="2027-01-01T00:00:00Z",
        horizon="mission",
        lifetime={"mission_years": 1},
        region={"coordinates": [(35, 0), (37, 2)]},
        satellite=UNHELD,
        risk={"survival": 0.9},
        metrics=["mean_response_h"],
    )
    fleet = Fleet(tuple(Plane(f"P{n}", 3, 6950, 0, 55, 180 * n, 0) for n in range(2)))
    limit_h = 1.03 * evaluate(study, fleet).value("mean_response_h")
    study = study.changed(requirements={"mean_response_h": limit_h})
    scoring, design = Scoring(study), evaluate(study, fleet)
    trials, places, holding = scoring.trials, scoring.tried_places(design).scenario, []
    for flown, lives, _ in trials._draws.batches(
        design.all_planes, 0, trials.causes, count=400, trials=1, seed=9
    ):
        passes = find_passes(places, flown)
        for point in range(2):
            rows = passes.at(point)
            rows = rows[rows[:, 1] <= lives.until_s[rows[:, 2].astype(int), 0]]
            gaps_s = (np.r_[rows[:, 0], places.span_s] - np.r_[0, np.maximum.accumulate(rows[:, 1])]).clip(0)
            holding.append((gaps_s**2).sum() / 2 / places.span_s / 3600)
    expected = np.mean(np.reshape(holding, (-1, 2)).mean(axis=1) <= limit_h)
    assert 0.2 < expected < 0.8
    found = [scoring.chance(design, seed=seed).share for seed in range(4)]
    assert found == pytest.approx([expected] * 4, abs=0.07)
