"""The worst loss by trying every set of removals."""

import math
import time
from collections.abc import Collection
from itertools import combinations

import numpy as np

from orbitpool.access.gaps import gap_scores
from orbitpool.access.passes import Passes
from orbitpool.access.rows import SATELLITE
from orbitpool.metrics.worst_loss.outage import NO_OUTAGE, Outage
from orbitpool.stopping import check_stop


def outage_without(passes: Passes, window_s: float, fold: int, removed: Collection[int]) -> Outage:
    """The longest gap once `removed` are gone."""
    gaps = gap_scores(passes.without(list(removed)), window_s, fold)
    point = int(np.argmax(gaps.longest_s))
    start = float(gaps.longest_start_s[point])
    return Outage(point, start, start + float(gaps.longest_s[point]), tuple(removed))


def enumerated_loss(
    passes: Passes, window_s: float, lost: int, fold: int, deadline: float = math.inf
) -> Outage:
    seen = np.unique(passes.table[:, SATELLITE]).astype(int).tolist()
    best = NO_OUTAGE
    for tried, removed in enumerate(combinations(seen, min(lost, len(seen)))):
        check_stop()
        if tried and time.monotonic() > deadline:
            return best._replace(bound_s=window_s)
        outage = outage_without(passes, window_s, fold, removed)
        if outage.length_s > best.length_s:
            best = outage
    return best
