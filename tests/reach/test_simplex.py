import numpy as np
import pytest
from scipy.optimize import linprog

from orbitpool.transfers import sequential_lp
from orbitpool.transfers.gauss import end_states
from orbitpool.transfers.simplex import solve


def highs(cost, columns, target, upper):
    return linprog(cost, A_eq=columns, b_eq=target, bounds=np.c_[np.zeros(len(cost)), upper])


def test_agrees_with_highs_on_random_programs():
    rng, outcomes = np.random.default_rng(0), set()
    for trial in range(120):
        rows, count = rng.integers(1, 7), rng.integers(8, 300)
        columns, cost = rng.normal(size=(rows, count)), rng.normal(0.5, 1, count)
        if trial % 2:  # Whole numbers make ties and dependent columns.
            columns, cost = columns.round(), cost.round()
        upper, target = rng.uniform(0, 0.3, count), rng.normal(size=rows) * 3
        solved, x = solve(cost, columns, target, upper)
        expected = highs(cost, columns, target, upper)
        outcomes.add(solved)
        assert solved == expected.success
        if solved:
            assert cost @ x == pytest.approx(expected.fun, abs=1e-6)
            assert columns @ x == pytest.approx(target, abs=1e-7)
            assert np.all((x >= 0) & (x <= upper))
    assert outcomes == {True, False}


def test_folded_program_agrees_with_highs_on_the_papers_program_written_out():
    start, end, _ = end_states((7000.0, 0.02, 50.0, 10.0, 30.0), (7150.0, 0.01, 51.0, 12.0, 100.0))
    p, f, g, h, k = np.add(start, end) / 2
    p, accel, orbits = np.exp(p), 0.004, 6
    longitude = np.radians(np.arange(0.5, 360 * orbits))
    cos, sin = np.cos(longitude), np.sin(longitude)
    q, swing, zero = 1 + f * cos + g * sin, h * sin - k * cos, 0 * cos
    tip = (1 + h * h + k * k) / 2
    b = np.sqrt(p) * np.block(
        [
            [zero, 2 / q, zero],
            [sin, ((q + 1) * cos + f) / q, -g * swing / q],
            [-cos, ((q + 1) * sin + g) / q, f * swing / q],
            [zero, zero, tip * cos / q],
            [zero, zero, tip * sin / q],
        ]
    )
    times = p**1.5 / q**2 * np.radians(1)
    expected = highs(np.ones(6 * len(q)), np.c_[b, -b], np.subtract(end, start), np.tile(accel * times, 6))
    assert 1 <= sequential_lp.solve_folded(start, end, accel, times.sum()).dv / expected.fun < 1.004
