"""The passes of several planes during several spans of time, in one call."""

import math

import numpy as np

from orbitpool.access._finder.approach import (
    ApproachRules,
    judge_approaches,
    long_enough,
    scanner_mask,
    within,
)
from orbitpool.access._finder.daylight import cut_to_windows
from orbitpool.access._finder.motion import Track, wrapped
from orbitpool.access._finder.plane import plane_rows
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.access.sorting import RANGES, ROWS, SATELLITES, TABLE
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import address_of, kernel

COUNT, FIRST_SLOT, FROM, UNTIL, LIMITS = range(10, 15)
"""The columns of a leg, after those of its `Track` at time zero: its evenly spaced satellites and the number
of the first, the times between which it holds, and then its `ViewLimits` and its highest elevation."""
_SPAN, _SLOT, _BEGINS, _ENDS = range(4)
_TOUCHING_S = 1e-6


@kernel
def rows_by_plane(
    legs: Array,
    first_legs: Indices,
    chosen: Indices,
    sizes: Indices,
    phases_rad: Array,
    sites: Array,
    tiles: Array,
    members: Indices,
    member_offsets: Indices,
    rules: ApproachRules | None,
    any_orbit: bool | None,
    least_s: float,
    polar_km: float,
    starts_s: Array,
    span_s: float,
    days: Array,
    day_offsets: Indices,
) -> tuple[list[tuple[Array, Indices]], Indices]:
    """For each `chosen` plane, its table of passes and each sample's range of rows; and their handles.

    Plane p has the legs from `first_legs[p]` up to the next plane's. `phases_rad` and `day_offsets` may be
    empty, for the planes' own phases and for any time of day, and a phase of NaN is a plane's own too.
    With a shortest pass, `least_s`, the spans come widened by that at each end.

    Each of `rules` and `any_orbit` that is None leaves code out, which shortens a first start. Without
    `any_orbit`, a plane that is not low and near-circular gets no ranges.
    """
    found: list[tuple[Array, Indices]] = []
    handles, scans = np.empty((len(chosen), 4), np.int64), False
    for plane in chosen:
        pieces: list[tuple[Array, Indices]] = []
        known = True
        places = np.empty(((first_legs[plane + 1] - first_legs[plane]) * len(starts_s), 4))
        for span in range(len(starts_s)):
            start_s = starts_s[span]
            for index in range(first_legs[plane], first_legs[plane + 1]):
                leg = legs[index]
                begins_s, ends_s = max(leg[FROM] - start_s, 0.0), min(leg[UNTIL] - start_s, span_s)
                if ends_s <= begins_s or not known:
                    continue
                a_km, e, cos_i, sin_i, node, node_rate, argp, argp_rate, anomaly, anomaly_rate = leg[:COUNT]
                t, length_s, satellites = start_s + begins_s, ends_s - begins_s, int(leg[COUNT])
                argp_then, anomaly_then = wrapped(argp + argp_rate * t), anomaly + anomaly_rate * t
                if len(phases_rad) and not math.isnan(phases_rad[plane, span]):
                    anomaly_then = phases_rad[plane, span] - argp_then
                track = Track(
                    a_km, e, cos_i, sin_i, wrapped(node + node_rate * t), node_rate,
                    argp_then, argp_rate, wrapped(anomaly_then), anomaly_rate,
                )  # fmt: skip
                limits = mask = ViewLimits(leg[LIMITS], leg[LIMITS + 1], leg[LIMITS + 2])
                if rules is not None:
                    scans = rules.scans
                    mask = scanner_mask(track, limits, polar_km) if scans else limits
                table, ranges = plane_rows(
                    track, satellites, sites, tiles, members, member_offsets, mask, length_s, any_orbit
                )
                if rules is not None:
                    own = within(rules, limits, leg[LIMITS + 3])
                    table, ranges = judge_approaches(table, ranges, track, satellites, sites, own, length_s)
                place = places[len(pieces)]
                place[_SPAN], place[_SLOT], place[_BEGINS], place[_ENDS] = (
                    span,
                    leg[FIRST_SLOT],
                    begins_s,
                    ends_s,
                )
                pieces.append((table, ranges))
                known = len(ranges) > 0
        if not known or (len(starts_s) == len(pieces) == 1 and places[0, _BEGINS] == places[0, _SLOT] == 0):
            table, ranges = pieces[-1]
        else:
            table, ranges = _joined(pieces, places, len(starts_s), len(sites))
        if len(day_offsets) and known:
            table, ranges = cut_to_windows(table, ranges, days, day_offsets, scans)
        if least_s > 0:
            table, ranges = long_enough(table, ranges, least_s, span_s - 2 * least_s)
        handle = handles[len(found)]
        handle[TABLE], handle[RANGES] = address_of(table), address_of(ranges)
        handle[ROWS], handle[SATELLITES] = len(table), sizes[plane]
        found.append((table, ranges))
    return found, handles


@kernel
def _joined(
    pieces: list[tuple[Array, Indices]], places: Array, spans: int, points: int
) -> tuple[Array, Indices]:
    """Join the passes of legs into one table, with each span's samples after those of the span before.

    A pass that runs on from one leg of a satellite into its next becomes one row, which leaves a row unused.
    """
    ranges, used = np.zeros((spans * points, 2), np.int64), 0
    for piece in range(len(pieces)):
        own, first = pieces[piece][1], int(places[piece, _SPAN]) * points
        for point in range(points):
            ranges[first + point, 1] += own[point, 1] - own[point, 0]
    for sample in range(len(ranges)):
        count = ranges[sample, 1]
        ranges[sample, 0], ranges[sample, 1], used = used, used, used + count
    whole, under_way = np.empty((used, 3)), np.empty(points, np.int64)
    for piece in range(len(pieces)):
        (table, own), (span, slot, begins_s, ends_s) = pieces[piece], places[piece]
        follows = piece > 0 and places[piece - 1, _SPAN] == span and places[piece - 1, _SLOT] == slot
        follows = follows and places[piece - 1, _ENDS] > begins_s - _TOUCHING_S
        for point in range(points):
            sample, earlier = int(span) * points + point, under_way[point] if follows else -1
            used, under_way[point] = ranges[sample, 1], -1
            for row in range(own[point, 0], own[point, 1]):
                at, end_s = used, begins_s + table[row, SET]
                if earlier >= 0 and table[row, RISE] <= 0:
                    at, whole[earlier, SET] = earlier, end_s
                else:
                    put(whole, at, begins_s + table[row, RISE], end_s, slot + table[row, SATELLITE])
                    used += 1
                if end_s > ends_s - _TOUCHING_S:
                    under_way[point], whole[at, SET] = at, ends_s
            ranges[sample, 1] = used
    return whole, ranges
