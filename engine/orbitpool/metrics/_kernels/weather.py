"""The response to requests under a cloudy sky, as an expectation over the weather, with none drawn.

An offer, as in `delivery`, is of use only if the sky is clear at its look's middle. With c the cloudy share
at a look, and ρ = exp(-Δt / persistence) to the next, whose share is c':

    P(next is cloudy | this is clear) = c' - ρ c        P(next is cloudy | this is cloudy) = c' + ρ (1 - c)

Going backwards through the looks, the *outlook* is the distribution of the first delivery from this look on,
given a clear and given a cloudy sky now. A clear look caps it at its own delivery. Deliveries that are too
far off to be capped or told apart are lumped, keeping their chance and their mean.
"""

import math

import numpy as np
from numpy.typing import NDArray

from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel
from orbitpool.metrics._kernels.delivery import DEADLINE, DELIVERY, LOOK, met_at, offers_of, served_s
from orbitpool.metrics._kernels.histogram import add_ramp

_WHEN, _CLEAR, _CLOUDY = range(3)
"""An outlook's columns. Its rows run from the latest delivery to the earliest."""
_MASS, _MOMENT, _FIRST = range(3)
"""An outlook's first two rows are the lump: its chance, and that times its mean time of readiness."""
_SEEN, _SHARE, _DELIVERED, _ASKED_BY, _LATEST_DELIVERY, _LATEST_DEADLINE, _SURE, _KEPT = range(8)
_TAIL = 0.004
"""In a distribution, a tail with less than this chance is put at its mean."""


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


@inlined
def _in_order_seen(
    rows: Array, offers: Array, cloudy: Array, blinded: NDArray[np.bool_], persistence_s: float
) -> Array:
    """Return a row for each offer, in order of its look's middle, with the columns from `_SEEN` on."""
    looks = np.empty((len(offers), 8))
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
    return looks


@inlined
def _step_back(
    outlook: Array, head: int, past: int, looks: Array, look: int, later: int, persistence_s: float
) -> int:
    """Turn the outlook from look `later` into that from an earlier `look`. Return its new end."""
    if later < len(looks):
        kept = looks[look, _KEPT]
        if later > look + 1:
            kept = math.exp((looks[look, _SEEN] - looks[later, _SEEN]) / persistence_s)
        after_clear = looks[later, _SHARE] - kept * looks[look, _SHARE]
        after_clear, after_cloud = max(after_clear, 0.0), min(after_clear + kept, 1.0)
        for row in range(head - _FIRST, past):
            clear, more = outlook[row, _CLEAR], outlook[row, _CLOUDY] - outlook[row, _CLEAR]
            outlook[row, _CLEAR], outlook[row, _CLOUDY] = (
                clear + after_clear * more,
                clear + after_cloud * more,
            )
    delivery_s, at, clear, cloudy = looks[look, _DELIVERED], past, 1.0, 1.0
    while at > head and outlook[at - 1, _WHEN] < delivery_s:
        for column in range(3):
            outlook[at, column] = outlook[at - 1, column]
        clear, cloudy, at = clear - outlook[at, _CLEAR], cloudy - outlook[at, _CLOUDY], at - 1
    sure = looks[look, _SURE]
    for row in range(head - _FIRST, at):
        outlook[row, _CLEAR], outlook[row, _CLOUDY] = 0.0, (1 - sure) * outlook[row, _CLOUDY]
    outlook[at, _WHEN], outlook[at, _CLEAR], outlook[at, _CLOUDY] = (
        delivery_s,
        max(clear, 0.0),
        sure * max(cloudy, 0.0),
    )
    return past + 1


@kernel
def responses_under_cloud(
    table: Array,
    offsets: Indices,
    contacts: Array,
    contact_offsets: Indices,
    spans: int,
    times_s: tuple[float, float, float],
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
    span_s, processing_s, deadline_s = times_s
    found, offers = np.zeros((2, past - first)), np.empty((64, 3))
    for sample in range(first, past):
        rows, span = table[offsets[sample] : offsets[sample + 1]], sample // len(shares)
        density = weights[sample] / span_s
        offers, count = offers_of(rows, contacts, contact_offsets, spans, span, uplink, offers)
        cloudy = cloudy_shares(rows, starts_s[span], month_starts_s, shares[sample % len(shares)])
        looks = _in_order_seen(rows, offers[:count], cloudy, blinded, persistence_s)
        # The lump lies just before `head`, and moves up with it. The second half is for working copies.
        half = count + _FIRST + 1
        outlook, head, end, taken, to_s = np.empty((2 * half, 3)), _FIRST, _FIRST, count, span_s
        for column in (_CLEAR, _CLOUDY):
            outlook[_MASS, column], outlook[_MOMENT, column] = 1.0, span_s
        for offer in range(count - 1, -2, -1):
            from_s = offers[offer, DEADLINE] if offer >= 0 else 0.0
            if from_s >= to_s:
                continue
            while taken > 0 and looks[taken - 1, _ASKED_BY] >= to_s:
                end = _step_back(outlook, head, end, looks, taken - 1, taken, persistence_s)
                taken -= 1
            capped_s = max(
                looks[taken - 1, _LATEST_DELIVERY] if taken else 0.0, to_s, to_s + deadline_s - processing_s
            )
            while head < end and outlook[head, _WHEN] > capped_s:
                matters = len(pool) > 0 and outlook[head, _CLEAR] + outlook[head, _CLOUDY] > 1e-9
                if matters and outlook[head - _FIRST, _CLOUDY] + outlook[head, _CLOUDY] > _TAIL:
                    break
                ready_s = min(outlook[head, _WHEN] + processing_s, span_s)
                for column in (_CLEAR, _CLOUDY):
                    mass, moment, more = (
                        outlook[head - 2, column],
                        outlook[head - 1, column],
                        outlook[head, column],
                    )
                    outlook[head - 1, column], outlook[head, column] = mass + more, moment + more * ready_s
                head += 1
            # Earlier looks may serve these requests too, though not all of them: add those to a copy.
            own_head, own_end, earliest, look = head, end, taken, taken - 1
            while look >= 0 and looks[look, _LATEST_DEADLINE] >= to_s:
                if looks[look, _ASKED_BY] >= to_s:
                    if own_head == head:
                        own_head, own_end = half + _FIRST, half + _FIRST + end - head
                        for row in range(end - head + _FIRST):
                            for column in range(3):
                                outlook[half + row, column] = outlook[head - _FIRST + row, column]
                    own_end = _step_back(outlook, own_head, own_end, looks, look, earliest, persistence_s)
                    earliest = look
                look -= 1
            share, total_s, in_time_s = looks[earliest, _SHARE] if earliest < count else 0.0, 0.0, 0.0
            for row in range(own_head, own_end):
                chance = outlook[row, _CLEAR] + share * (outlook[row, _CLOUDY] - outlook[row, _CLEAR])
                if chance > 0:
                    when_s = outlook[row, _WHEN]
                    total_s += chance * met_at(from_s, to_s, when_s, times_s, chance * density, pool)
                    in_time_s += chance * served_s(from_s, to_s, when_s, times_s)
            lump = own_head - _FIRST
            chance = outlook[lump, _CLEAR] + share * (outlook[lump, _CLOUDY] - outlook[lump, _CLEAR])
            if chance > 1e-15:
                moment = outlook[lump + 1, _CLEAR] + share * (
                    outlook[lump + 1, _CLOUDY] - outlook[lump + 1, _CLEAR]
                )
                ready_s = max(moment / chance, to_s)
                total_s += chance * (to_s - from_s) * (ready_s - (from_s + to_s) / 2)
                if len(pool):
                    add_ramp(pool, ready_s - to_s, ready_s - from_s, chance * density)
            found[0, sample - first] += total_s / span_s
            found[1, sample - first] += in_time_s
            to_s = from_s
    return found
