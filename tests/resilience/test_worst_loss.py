"""Every method against plain enumeration, which shares no code with them."""

import math
import sys
import time
from datetime import UTC, datetime
from itertools import combinations

import numpy as np
import pytest

from orbitpool.access.passes import Passes, find_passes
from orbitpool.metrics.worst_loss import covering, solver
from orbitpool.metrics.worst_loss.covering import covering_loss
from orbitpool.metrics.worst_loss.each_alone import gaps_without_each
from orbitpool.metrics.worst_loss.every_count import longer_outages
from orbitpool.metrics.worst_loss.milp import milp_loss
from orbitpool.metrics.worst_loss.worst import worst_gaps_by_point_s, worst_loss
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.study.sections import Loss
from scenarios import scenario_at

WINDOW = 100


@pytest.fixture(params=["CBC", "HiGHS"])
def each_solver(request, monkeypatch):
    if request.param == "HiGHS":
        monkeypatch.setitem(sys.modules, "mip", None)
        assert not solver.has_cbc()
    elif not solver.has_cbc():
        pytest.skip("mip has no wheels for this platform")


def random_case(rng, most_satellites=9, points=2):
    """Whole-second passes, so that edges often coincide, and who is in view in each second."""
    satellites = int(rng.integers(1, most_satellites + 1))
    rows, seen = [], np.zeros((points, satellites, WINDOW + 20), bool)
    for point in range(points):
        rows.append([])
        for satellite in range(satellites):
            for rise, end in np.sort(rng.choice(WINDOW + 20, 2 * rng.integers(0, 7), replace=False)).reshape(
                -1, 2
            ):
                rows[-1].append((rise, end, satellite))
                seen[point, satellite, rise:end] = True
    return Passes.from_rows(rows), seen[:, :, :WINDOW], satellites, int(rng.integers(0, satellites + 1))


def longest_gap(seen, removed, fold):
    lit = np.delete(seen, list(removed), axis=1).sum(axis=1) >= fold
    return max(np.diff([-1, *np.flatnonzero(row), WINDOW]).max() - 1 for row in lit)


def enumerate_all(seen, lost, fold):
    return max(longest_gap(seen, removed, fold) for removed in combinations(range(seen.shape[1]), lost))


@pytest.mark.parametrize("method", ["fast", "enumerate"])
@pytest.mark.parametrize("fold", [1, 2, 3, 4])
def test_random_cases_against_enumeration(method, fold):
    rng = np.random.default_rng(fold)
    for _ in range(200):
        passes, seen, satellites, lost = random_case(rng)
        outage = worst_loss(passes, WINDOW, satellites, lost, fold, method)
        assert outage.length_s == enumerate_all(seen, lost, fold) == longest_gap(seen, outage.removed, fold)
        assert len(set(outage.removed)) == lost
        left = np.delete(seen[outage.point], outage.removed, axis=0).sum(axis=0)
        assert (left[int(outage.start_s) : int(outage.end_s)] < fold).all()


@pytest.mark.parametrize("fold", [1, 2, 3])
def test_the_papers_program_against_enumeration(fold, each_solver):
    rng = np.random.default_rng(fold)
    for _ in range(8):
        passes, seen, satellites, lost = random_case(rng, most_satellites=6)
        outage = milp_loss(passes, WINDOW, satellites, lost, fold, enumerate_up_to=0)
        assert (outage.length_s, outage.bound_s) == (enumerate_all(seen, lost, fold), 0)


def test_windows_handed_to_the_solver_against_enumeration(each_solver):
    rng = np.random.default_rng(7)
    for _ in range(25):
        passes, seen, satellites, lost = random_case(rng)
        outage = covering_loss(passes, WINDOW, satellites, lost, 2, branches=1)
        assert outage.length_s == enumerate_all(seen, lost, 2)


def test_a_solver_that_is_cut_short_gives_a_bound_that_holds(each_solver):
    """Subset sums with many weights are slow to prove. One subset is planted, so the optimum is known."""
    rng, program = np.random.default_rng(0), solver.Program()
    weights, planted = rng.integers(1, 1000, (6, 50)), rng.integers(0, 2, 50)
    taken, sums = [program.binary() for _ in planted], []
    for row in weights.tolist():
        sums.append(solver.total(weight * each for weight, each in zip(row, taken, strict=True)))
        program.require(sums[-1] <= int(row @ planted))
    found = program.maximize(solver.total(sums), time.monotonic() + 0.3)
    reached = weights @ [found.is_set(each) for each in taken]
    assert not found.proved and (reached <= weights @ planted).all()
    assert found.bound >= (weights @ planted).sum() - 1e-3
    program.require(solver.total(taken) >= 51)
    assert program.maximize(sums[0], math.inf)[:2] == (None, True)


@pytest.mark.parametrize("fold", [1, 3])
def test_each_points_own_worst_case(fold):
    rng = np.random.default_rng(5)
    for _ in range(30):
        passes, seen, satellites, lost = random_case(rng, points=3)
        expected = [enumerate_all(seen[point : point + 1], lost, fold) for point in range(3)]
        assert worst_gaps_by_point_s(passes, WINDOW, satellites, lost, fold).tolist() == expected


@pytest.mark.parametrize("method", ["fast", "milp", "enumerate"])
def test_out_of_time_gives_bounds_that_hold(method):
    rng, open_cases = np.random.default_rng(3), 0
    for _ in range(40):
        passes, seen, satellites, lost = random_case(rng, most_satellites=11)
        outage = worst_loss(passes, WINDOW, satellites, lost, 2, method, deadline=time.monotonic() - 1)
        assert outage.length_s <= enumerate_all(seen, lost, 2) <= max(outage.bound_s, outage.length_s)
        open_cases += outage.bound_s > outage.length_s
    assert open_cases > 5


@pytest.mark.parametrize("method", ["fast", "milp", "enumerate"])
def test_the_papers_figure_1_where_removing_greedily_is_wrong(method):
    # An uneven equatorial ring, A to F. The widest gap is from C to D.
    anomalies = dict(zip("ABCDEF", (0, 10, 75, 175, 215, 320), strict=True))
    planes = [Plane(name, 1, 7000, 0, 0, 0, 0, anomaly) for name, anomaly in anomalies.items()]
    passes = find_passes(scenario_at(EARTH, datetime(2020, 1, 1, tzinfo=UTC), 20_000, [(0, 0)], 60), planes)
    one, two = (worst_loss(passes, 20_000, 6, lost, 1, method) for lost in (1, 2))
    assert (one.removed, two.removed) == ((2,), (3, 4))
    assert worst_loss(passes.without([2]), 20_000, 6, 1).length_s < two.length_s


@pytest.mark.parametrize(
    ("loss", "satellites", "lost"),
    [
        ({"fraction": 0.07}, 100, 7),
        ({"fraction": 0.2}, 1, 1),
        ({"fraction": 0.2}, 11, 3),
        ({"count": 9}, 4, 4),
    ],
)
def test_how_many_are_lost(loss, satellites, lost):
    assert Loss(**loss).lost(satellites) == lost


def test_a_search_that_pauses_after_every_interval_against_enumeration(monkeypatch):
    """Run as Python, where the bounds on a call's work can be changed."""
    monkeypatch.setattr(covering, "_search", covering._search.py_func)
    monkeypatch.setattr(covering, "_WORK_A_CALL", 1)
    monkeypatch.setattr(covering, "_WORK_AN_INTERVAL", 60)
    rng = np.random.default_rng(11)
    for _ in range(15):
        passes, seen, satellites, lost = random_case(rng)
        assert covering_loss(passes, WINDOW, satellites, lost, 2).length_s == enumerate_all(seen, lost, 2)


def gap_lengths(seen, lost, fold):
    """The gaps at one point, from who is in view in each second."""
    covered = np.delete(seen, list(lost), axis=0)[:, :WINDOW].sum(axis=0) >= fold
    return np.diff(np.flatnonzero(np.diff(np.r_[True, covered, True])))[::2]


def test_one_sweep_gives_the_worst_loss_of_every_number():
    rng = np.random.default_rng(5)
    for _ in range(40):
        passes, seen = random_case(rng, 7)[:2]
        satellites = seen.shape[1]
        found = longer_outages(passes, WINDOW, np.zeros(satellites + 1))
        for lost in range(satellites + 1):
            choices = list(combinations(range(satellites), lost))
            longest = max(gap_lengths(at, each, 1).max(initial=0) for at in seen for each in choices)
            assert (found[lost].length_s if lost in found else 0) == longest
            if outage := found.get(lost):
                assert len(outage.removed) <= lost
                assert gap_lengths(seen[outage.point], outage.removed, 1).max() == longest


@pytest.mark.parametrize("fold", [1, 2, 3])
def test_one_sweep_gives_the_gaps_without_each_satellite(fold):
    rng = np.random.default_rng(fold)
    for _ in range(40):
        passes, seen = random_case(rng)[:2]
        found = gaps_without_each(passes, WINDOW, seen.shape[1], fold)
        for point, satellite in np.ndindex(seen.shape[:2]):
            lengths = gap_lengths(seen[point], [satellite], fold)
            tag_s, longest_s, start_s = (each[satellite, point] for each in found)
            assert (tag_s, longest_s) == pytest.approx(((lengths**2).sum() / WINDOW, lengths.max(initial=0)))
            others = np.delete(seen[point], satellite, axis=0).sum(axis=0)
            assert (others[int(start_s) : int(start_s + longest_s)] < fold).all()
