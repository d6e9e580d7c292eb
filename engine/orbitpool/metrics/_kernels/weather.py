"""The response to requests under a cloudy sky, as an expectation over the weather, with none drawn.

An offer, as in `delivery`, is of use only if the sky is clear at its look's middle. With c the cloudy share
at a look, and ρ = exp(-Δt / persistence) to the next, whose share is c':

    P(next is cloudy | this is clear) = c' - ρ c        P(next is cloudy | this is cloudy) = c' + ρ (1 - c)

Going backwards through the looks, the *outlook* is the distribution of the first delivery from this look on,
given a clear and given a cloudy sky now. A clear look caps it at its own delivery. So deliveries that are
later than those of all earlier looks come first only if the sky is cloudy now, and keep their proportions.
They are the *lump*, which takes one multiplication a look however many they are.
"""

import math

import numpy as np
from numpy.typing import NDArray

from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import borrowing, kernel
from orbitpool.metrics._kernels.delivery import DEADLINE, DELIVERY, LOOK, met_at, offers_of, served_s

Times = tuple[float, float, float]
"""The span, the processing and the deadline, in seconds."""
_WHEN, _CLEAR, _CLOUDY = range(3)
"""An outlook's columns. Its rows run from the latest delivery to the earliest."""
_SUM = 1
"""The lump's rows run likewise. Beside each time is the sum of the chances up to it, on a scale of its own.
"""
_SEEN, _SHARE, _DELIVERED, _ASKED_BY, _LATEST_DELIVERY, _LATEST_DEADLINE, _SURE, _KEPT = range(8)
_TAIL = 1e-4
"""In a distribution, a tail with less than this chance is put at its start."""
_RAMPS, _RAMPS_A_LOOK = 20_000, 1
"""The work that spreading the lump over a distribution may take, at one point. Past that, it is spread for
evenly spaced requests, each of which stands for its neighbours."""


@kernel
def cloudy_shares(rows: Array, start_s: float, month_starts_s: Array, shares: Array) -> Array:
    """Return the cloudy share at each look's middle. `shares` has one for each of the months."""
    found, month = np.empty(len(rows)), 0
    for row in range(len(rows)):
        middle_s = start_s + (rows[row, RISE] + rows[row, SET]) / 2
        while month + 1 < len(month_starts_s) and month_starts_s[month + 1] <= middle_s:
            month += 1
        while month > 0 and month_starts_s[month] > middle_s:
            month -= 1
        found[row] = shares[month]
    return found


@kernel
def clear_looks(
    table: Array,
    offsets: Indices,
    starts_s: Array,
    month_starts_s: Array,
    shares: Array,
    blinded: NDArray[np.bool_],
) -> Array:
    """Return the expected number of each sample's looks that cloud does not hide."""
    counts = np.zeros(len(offsets) - 1)
    for sample in range(len(counts)):
        rows = table[offsets[sample] : offsets[sample + 1]]
        cloudy = cloudy_shares(
            rows, starts_s[sample // len(shares)], month_starts_s, shares[sample % len(shares)]
        )
        for row in range(len(rows)):
            counts[sample] += 1 - cloudy[row] * blinded[int(rows[row, SATELLITE])]
    return counts


@borrowing
def _put_in_order_seen(
    rows: Array, offers: Array, cloudy: Array, blinded: NDArray[np.bool_], persistence_s: float, looks: Array
) -> None:
    """Fill `looks` with a row for each offer, in order of its look's middle."""
    for offer in range(len(offers)):
        row = int(offers[offer, LOOK])
        seen_s, at = (rows[row, RISE] + rows[row, SET]) / 2, offer
        while at > 0 and looks[at - 1, _SEEN] > seen_s:
            for column in range(_KEPT):
                looks[at, column] = looks[at - 1, column]
            at -= 1
        looks[at, _SEEN], looks[at, _SHARE] = seen_s, cloudy[row]
        looks[at, _DELIVERED], looks[at, _ASKED_BY] = offers[offer, DELIVERY], offers[offer, DEADLINE]
        looks[at, _SURE] = not blinded[int(rows[row, SATELLITE])]
    delivery_s = deadline_s = -math.inf
    for at in range(len(looks)):
        delivery_s, deadline_s = max(delivery_s, looks[at, _DELIVERED]), max(deadline_s, looks[at, _ASKED_BY])
        looks[at, _LATEST_DELIVERY], looks[at, _LATEST_DEADLINE] = delivery_s, deadline_s
        looks[at, _KEPT] = math.exp(
            (looks[at, _SEEN] - looks[min(at + 1, len(looks) - 1), _SEEN]) / persistence_s
        )


@borrowing
def _step_back(
    outlook: Array, first: int, past: int, looks: Array, look: int, later: int, persistence_s: float
) -> float:
    """Turn the outlook from look `later` into that from an earlier `look`, which adds a row at `past`.

    Return the factor by which the lump's chance changes.
    """
    after_cloud = 1.0
    if later < len(looks):
        kept = looks[look, _KEPT]
        if later > look + 1:
            kept = math.exp((looks[look, _SEEN] - looks[later, _SEEN]) / persistence_s)
        after_clear = looks[later, _SHARE] - kept * looks[look, _SHARE]
        after_clear, after_cloud = max(after_clear, 0.0), min(after_clear + kept, 1.0)
        for row in range(first, past):
            clear, more = outlook[row, _CLEAR], outlook[row, _CLOUDY] - outlook[row, _CLEAR]
            outlook[row, _CLEAR], outlook[row, _CLOUDY] = (
                clear + after_clear * more,
                clear + after_cloud * more,
            )
    delivery_s, at, clear, cloudy = looks[look, _DELIVERED], past, 1.0, 1.0
    while at > first and outlook[at - 1, _WHEN] < delivery_s:
        for column in range(3):
            outlook[at, column] = outlook[at - 1, column]
        clear, cloudy, at = clear - outlook[at, _CLEAR], cloudy - outlook[at, _CLOUDY], at - 1
    sure = looks[look, _SURE]
    for row in range(first, at):
        outlook[row, _CLEAR], outlook[row, _CLOUDY] = 0.0, (1 - sure) * outlook[row, _CLOUDY]
    outlook[at, _WHEN], outlook[at, _CLEAR], outlook[at, _CLOUDY] = (
        delivery_s,
        max(clear, 0.0),
        sure * max(cloudy, 0.0),
    )
    return (1 - sure) * after_cloud


@borrowing
def _add_to_lump(lump: Array, last: int, when_s: float, older: float) -> None:
    """Write row `last`, after which the earlier rows hold the share `older` of the lump."""
    lump[last, _WHEN] = when_s
    if lump[last - 1, _SUM] < 1e100 * older:
        lump[last, _SUM] = lump[last - 1, _SUM] / older
        return
    lump[last, _SUM], scale, row = 1.0, older / lump[last - 1, _SUM], last - 1
    while row >= 0 and lump[row, _SUM] > 0:
        lump[row, _SUM] *= scale if lump[row, _SUM] * scale > 1e-30 else 0.0
        row -= 1


@borrowing
def _spread(
    lump: Array,
    last: int,
    from_s: float,
    to_s: float,
    chance: float,
    weight: float,
    times_s: Times,
    pool: Array,
) -> int:
    """Add the lump's responses to `pool`, and return how many of its rows that took."""
    row, scale = last, chance / lump[last, _SUM]
    while row > 0 and lump[row, _SUM] * scale > _TAIL:
        met_at(
            from_s,
            to_s,
            lump[row, _WHEN],
            times_s,
            (lump[row, _SUM] - lump[row - 1, _SUM]) * scale * weight,
            pool,
        )
        row -= 1
    met_at(from_s, to_s, lump[row, _WHEN], times_s, lump[row, _SUM] * scale * weight, pool)
    return last - row + 1


@borrowing
def _go_back(
    offers: Array,
    looks: Array,
    outlook: Array,
    lump: Array,
    times_s: Times,
    persistence_s: float,
    cloudy_s: float,
    density: float,
    pool: Array,
) -> tuple[float, float]:
    """Return the integral of one sample's expected responses, and the time in which requests are served."""
    (span_s, processing_s, deadline_s), count = times_s, len(looks)
    lump[0, _WHEN], lump[0, _SUM], last, late, lumped, lump_ready_s = math.inf, 1.0, 0, 0, 1.0, span_s
    end, taken, to_s, total_s, in_time_s = 0, count, span_s, 0.0, 0.0
    budget, owed_s, stride_s = _RAMPS + _RAMPS_A_LOOK * count, 0.0, 0.0
    for offer in range(count - 1, -2, -1):
        from_s = offers[offer, DEADLINE] if offer >= 0 else 0.0
        if from_s >= to_s:
            continue
        while taken > 0 and looks[taken - 1, _ASKED_BY] >= to_s:
            lumped *= _step_back(outlook, 0, end, looks, taken - 1, taken, persistence_s)
            taken, end = taken - 1, end + 1
        capped_s, gone = max(looks[taken - 1, _LATEST_DELIVERY] if taken else 0.0, to_s), 0
        while gone < end and outlook[gone, _WHEN] > capped_s and outlook[gone, _CLEAR] == 0:
            more = outlook[gone, _CLOUDY]
            if more > 0:
                last, older, lumped = last + 1, lumped / (lumped + more), lumped + more
                ready_s = min(outlook[gone, _WHEN] + processing_s, span_s)
                lump_ready_s = ready_s + older * (lump_ready_s - ready_s)
                _add_to_lump(lump, last, outlook[gone, _WHEN], older)
            gone += 1
        end -= gone
        for row in range(end if gone else 0):
            for column in range(3):
                outlook[row, column] = outlook[row + gone, column]

        # Earlier looks may serve these requests too, though not all of them: add those to a copy.
        own, own_end, chance, earliest, look = 0, end, lumped, taken, taken - 1
        while look >= 0 and looks[look, _LATEST_DEADLINE] >= to_s:
            if looks[look, _ASKED_BY] >= to_s:
                if not own:
                    own, own_end = len(lump), len(lump) + end
                    for row in range(end):
                        for column in range(3):
                            outlook[own + row, column] = outlook[row, column]
                chance *= _step_back(outlook, own, own_end, looks, look, earliest, persistence_s)
                earliest, own_end = look, own_end + 1
            look -= 1
        share = looks[earliest, _SHARE] if earliest < count else 1.0
        for row in range(own, own_end):
            first_then = outlook[row, _CLEAR] + share * (outlook[row, _CLOUDY] - outlook[row, _CLEAR])
            when_s = outlook[row, _WHEN]
            total_s += first_then * met_at(from_s, to_s, when_s, times_s, first_then * density, pool)
            in_time_s += first_then * served_s(from_s, to_s, when_s, times_s)

        chance *= share
        lumped_s = chance * (to_s - from_s)
        total_s += lumped_s * (lump_ready_s - (from_s + to_s) / 2)
        while late < last and lump[late + 1, _WHEN] + processing_s >= to_s + deadline_s:
            late += 1
        for row in range(late + 1, last + 1):
            whole = lump[row, _WHEN] + processing_s <= from_s + deadline_s  # And so are all after it.
            part = (lump[last if whole else row, _SUM] - lump[row - 1, _SUM]) / lump[last, _SUM]
            in_time_s += chance * part * served_s(from_s, to_s, lump[row, _WHEN], times_s)
            if whole:
                break
        if len(pool) and lumped_s > 0:
            owed_s += lumped_s * (lumped_s < stride_s)
            if lumped_s >= stride_s or owed_s >= stride_s / 2:
                owed_s -= stride_s * (lumped_s < stride_s)
                weight = density * max(stride_s / lumped_s, 1.0)
                ramps = _spread(lump, last, from_s, to_s, chance, weight, times_s, pool)
                stride_s = cloudy_s * ramps / budget if ramps * count > budget else 0.0
        to_s = from_s
    return total_s, in_time_s


@kernel
def responses_under_cloud(
    table: Array,
    offsets: Indices,
    contacts: Array,
    contact_offsets: Indices,
    spans: int,
    times_s: Times,
    uplink: bool,
    weights: Array,
    first: int,
    past: int,
    pool: Array,
    starts_s: Array,
    month_starts_s: Array,
    shares: Array,
    blinded: NDArray[np.bool_],
    persistence_s: float,
) -> Array:
    """`delivery.responses`, where cloud hides the looks of the `blinded` satellites."""
    span_s = times_s[0]
    found, offers = np.zeros((2, past - first)), np.empty((64, 3))
    room, outlook, lump = np.empty((0, 8)), np.empty((0, 3)), np.empty((0, 2))
    for sample in range(first, past):
        rows, span = table[offsets[sample] : offsets[sample + 1]], sample // len(shares)
        density = weights[sample] / span_s
        offers, count = offers_of(rows, contacts, contact_offsets, spans, span, uplink, offers)
        cloudy = cloudy_shares(rows, starts_s[span], month_starts_s, shares[sample % len(shares)])
        if count >= len(room):  # The outlook's second half is for working copies.
            size = count + count // 8 + 1
            room, outlook, lump = np.empty((size, 8)), np.empty((2 * size, 3)), np.empty((size, 2))
        looks = room[:count]
        _put_in_order_seen(rows, offers[:count], cloudy, blinded, persistence_s, looks)
        cloudy_s = span_s * cloudy.mean() if len(pool) and count else 0.0
        total_s, in_time_s = _go_back(
            offers, looks, outlook, lump, times_s, persistence_s, cloudy_s, density, pool
        )
        found[0, sample - first], found[1, sample - first] = total_s / span_s, in_time_s
    return found
