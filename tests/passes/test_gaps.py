import numpy as np
import pytest

from orbitpool.access.gaps import gap_scores, gaps_at
from orbitpool.access.passes import Passes


def test_gaps_of_5_10_and_15_in_100_give_a_tag_of_3_5():
    scores = gap_scores(Passes.from_rows([[(5, 30, 0), (40, 85, 0)]]), 100)
    assert (scores.tag_s[0], scores.longest_s[0], scores.longest_start_s[0]) == (3.5, 15, 85)


def test_a_point_never_seen_has_one_gap_and_one_always_seen_has_none():
    scores = gap_scores(Passes.from_rows([[], [(0, 60, 0), (60, 100, 1)]]), 100)
    assert scores.tag_s.tolist() == scores.longest_s.tolist() == [100, 0]


@pytest.mark.parametrize("fold", [1, 2, 3, 5])
def test_random_passes_against_counting_each_second(fold):
    rng = np.random.default_rng(fold)
    for _ in range(100):
        rises = rng.integers(0, 120, rng.integers(0, 40))
        rows = np.column_stack([rises, rises + rng.integers(1, 25, len(rises)), np.arange(len(rises))])
        dark = [((rows[:, 0] <= t) & (t < rows[:, 1])).sum() < fold for t in range(100)]
        expected = np.flatnonzero(np.diff([0, *dark, 0])).reshape(-1, 2)
        passes = Passes.from_rows([rows])
        assert gaps_at(passes, 0, 100, fold).tolist() == expected.tolist()
        assert gap_scores(passes, 100, fold).tag_s[0] == pytest.approx((np.diff(expected) ** 2).sum() / 100)
