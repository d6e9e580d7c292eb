"""How long data takes to reach the ground.

A satellite stores what it takes until its next contact. So each stretch of a look is an *offer*: a request
made by the stretch's end b is on the ground at d, which is the stretch's start if the satellite is in
contact, and else the start of its next contact. With processing p, the response to a request at t is

    R(t) = min(max(D(t), t) + p, T) - t,    D(t) = the least d among the offers with b ≥ t

in a span of length T. R falls at unit slope or is flat, so its mean and its distribution are exact. Where a
request must first be sent up, b is the last moment of contact by the stretch's end.
"""

import math

import numpy as np

from orbitpool.access.contacts import STATION
from orbitpool.access.rows import RISE, SATELLITE, SET, put, with_room
from orbitpool.access.sorting import insertion_sort
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import borrowing, inlined, kernel
from orbitpool.metrics._kernels.histogram import add_ramp, add_value

DEADLINE, DELIVERY, LOOK = range(3)


@inlined
def _firsts(contact_offsets: Indices, spans: int, span: int) -> Indices:
    return contact_offsets[span:-1:spans].copy()


@kernel
def offers_of(
    rows: Array, contacts: Array, contact_offsets: Indices, spans: int, span: int, uplink: bool, offers: Array
) -> tuple[Array, int]:
    """One sample's offers in order of deadline, in `offers` or a larger table, and their number.

    With no `contact_offsets` at all, data needs no station.
    """
    nexts, used = _firsts(contact_offsets, spans, span), 0
    for row in range(len(rows)):
        t, end, satellite = rows[row, RISE], rows[row, SET], int(rows[row, SATELLITE])
        if used == len(offers):
            offers = with_room(offers, used, 1)
        if not len(contact_offsets):
            put(offers, used, end, t, row)
            used += 1
            continue
        at, past = nexts[satellite], contact_offsets[satellite * spans + span + 1]
        while at < past and contacts[at, SET] <= t:
            at += 1
        nexts[satellite] = at
        while at < past and t < end:
            if used == len(offers):
                offers = with_room(offers, used, 1)
            deadline_s = min(end, contacts[at, SET])
            if uplink and contacts[at, RISE] >= end:
                deadline_s = contacts[at - 1, SET] if at > contact_offsets[satellite * spans + span] else 0.0
            # Data taken just before a contact lands no later than that taken as it opens.
            put(offers, used, deadline_s, max(t, contacts[at, RISE]), row)
            t, at, used = contacts[at, SET], at + 1, used + (deadline_s > 0)
    insertion_sort(offers[:used])
    return offers, used


@borrowing
def _wait(from_s: float, to_s: float, ready_s: float, density: float, pool: Array) -> float:
    """Requests from `from_s` to `to_s` are all met at `ready_s`. Returns the integral of their waits."""
    if to_s <= from_s:
        return 0.0
    if len(pool):
        add_ramp(pool, ready_s - to_s, ready_s - from_s, density)
    return (to_s - from_s) * (ready_s - (from_s + to_s) / 2)


@borrowing
def met_at(
    from_s: float,
    to_s: float,
    delivery_s: float,
    times_s: tuple[float, float, float],
    density: float,
    pool: Array,
) -> float:
    """Return the integral of the responses to requests from `from_s` to `to_s`, which one offer meets."""
    span_s, processing_s, _ = times_s
    live_s = min(max(delivery_s, from_s), to_s)  # From here on, data is sent as it is taken.
    total = _wait(from_s, live_s, min(delivery_s + processing_s, span_s), density, pool)
    if live_s >= to_s:
        return total
    cut_s = min(max(span_s - processing_s, live_s), to_s)
    if len(pool) and cut_s > live_s:
        add_value(pool, processing_s, density * (cut_s - live_s))
    return total + (cut_s - live_s) * processing_s + _wait(cut_s, to_s, span_s, density, pool)


@kernel
def last_counted_s(span_s: float, deadline_s: float) -> float:
    """Return until when requests count as served or not. Later ones have not had their deadline yet."""
    return max(span_s - deadline_s, span_s / 2)


@inlined
def served_s(from_s: float, to_s: float, delivery_s: float, times_s: tuple[float, float, float]) -> float:
    """Return how much of the time from `from_s` to `to_s` has its requests met within the deadline."""
    span_s, processing_s, deadline_s = times_s
    if processing_s > deadline_s:
        return 0.0
    return max(
        min(to_s, last_counted_s(span_s, deadline_s)) - max(from_s, delivery_s + processing_s - deadline_s),
        0.0,
    )


@kernel
def responses(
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
) -> Array:
    """The mean response (s) of samples `first` up to `past`, and in a second row the time that is served.

    `times_s` are the span, the processing and the deadline. The distribution goes to `pool`, unless empty.
    """
    found, offers, points = np.zeros((2, past - first)), np.empty((64, 3)), (len(offsets) - 1) // spans
    span_s = times_s[0]
    for sample in range(first, past):
        rows, density = table[offsets[sample] : offsets[sample + 1]], weights[sample] / span_s
        offers, count = offers_of(rows, contacts, contact_offsets, spans, sample // points, uplink, offers)
        total, in_time_s, to_s, delivery_s = 0.0, 0.0, span_s, math.inf
        for offer in range(count - 1, -2, -1):
            if offer >= 0 and offers[offer, DELIVERY] >= delivery_s:
                continue
            from_s = offers[offer, DEADLINE] if offer >= 0 else 0.0
            total += met_at(from_s, to_s, delivery_s, times_s, density, pool)
            in_time_s += served_s(from_s, to_s, delivery_s, times_s)
            if offer >= 0:
                to_s, delivery_s = from_s, offers[offer, DELIVERY]
        found[0, sample - first], found[1, sample - first] = total / span_s, in_time_s
    return found


@kernel
def pool_waits(
    gaps: Array, firsts: Indices, span_s: float, weights: Array, first: int, past: int, pool: Array
) -> None:
    """The distribution of the wait for a look, which is the response where there are no stations."""
    for sample in range(first, past):
        covered_s, density = span_s, weights[sample] / span_s
        for row in range(firsts[sample], firsts[sample + 1]):
            add_ramp(pool, 0.0, gaps[row, SET] - gaps[row, RISE], density)
            covered_s -= gaps[row, SET] - gaps[row, RISE]
        add_value(pool, 0.0, density * max(covered_s, 0.0))


@kernel
def pool_latencies(
    table: Array,
    offsets: Indices,
    contacts: Array,
    contact_offsets: Indices,
    spans: int,
    span_s: float,
    processing_s: float,
    weights: Array,
    first: int,
    past: int,
    pool: Array,
    carried: Array,
) -> None:
    """Add each look's latency to `pool`, and its weight to its station in `carried`.

    The last entry of `carried` is for looks that are still aboard at the span's end.
    """
    points = (len(offsets) - 1) // spans
    for sample in range(first, past):
        span = sample // points
        nexts = _firsts(contact_offsets, spans, span)
        for row in range(offsets[sample], offsets[sample + 1]):
            t, satellite = (table[row, RISE] + table[row, SET]) / 2, int(table[row, SATELLITE])
            at, last = nexts[satellite], contact_offsets[satellite * spans + span + 1]
            while at < last and contacts[at, SET] <= t:
                at += 1
            nexts[satellite] = at
            landed_s = max(t, contacts[at, RISE]) if at < last else span_s
            add_value(pool, min(landed_s + processing_s, span_s) - t, weights[sample])
            carried[int(contacts[at, STATION]) if at < last else len(carried) - 1] += weights[sample]
