"""The passes of several planes during several spans of time, in one call."""

import numpy as np

from orbitpool.access._finder.approach import ApproachRules, judge_approaches, long_enough, scanner_mask
from orbitpool.access._finder.daylight import cut_to_windows
from orbitpool.access._finder.motion import Track, wrapped
from orbitpool.access._finder.plane import plane_rows
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.access.sorting import RANGES, ROWS, SATELLITES, TABLE
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import address_of, kernel


@kernel
def rows_by_plane(
    tracks: Array,
    sizes: Indices,
    phases_rad: Array,
    sites: Array,
    tiles: Array,
    members: Indices,
    member_offsets: Indices,
    limits: ViewLimits,
    rules: ApproachRules | None,
    any_orbit: bool | None,
    least_s: float,
    polar_km: float,
    starts_s: Array,
    span_s: float,
    days: Array,
    day_offsets: Indices,
) -> tuple[list[tuple[Array, Indices]], Indices]:
    """For each plane, its table of passes and each sample's range of rows; and the planes' handles.

    `tracks` has a `Track` a row, whose angles are carried to each span's start at their constant rates.
    `phases_rad` and `day_offsets` may be empty, for the planes' own phases and for any time of day.
    With a shortest pass, `least_s`, the spans come widened by that at each end.

    Each of `rules` and `any_orbit` that is None leaves code out, which shortens a first start. Without
    `any_orbit`, a plane that is not low and near-circular gets no ranges.
    """
    found, handles = [], np.empty((len(tracks), 4), np.int64)
    for plane in range(len(tracks)):
        a_km, e, cos_i, sin_i, node, node_rate, argp, argp_rate, anomaly, anomaly_rate = tracks[plane]
        by_span, scans = [], False
        for span in range(len(starts_s)):
            start_s = starts_s[span]
            argp_then = wrapped(argp + argp_rate * start_s)
            anomaly_then = (
                phases_rad[plane, span] - argp_then if len(phases_rad) else anomaly + anomaly_rate * start_s
            )
            track = Track(
                a_km, e, cos_i, sin_i, wrapped(node + node_rate * start_s), node_rate,
                argp_then, argp_rate, wrapped(anomaly_then), anomaly_rate,
            )  # fmt: skip
            own = limits
            if rules is not None:
                scans = rules.scans
                own = scanner_mask(track, limits, polar_km) if scans else limits
            table, ranges = plane_rows(
                track, sizes[plane], sites, tiles, members, member_offsets, own, span_s, any_orbit
            )
            if rules is not None:
                table, ranges = judge_approaches(table, ranges, track, sizes[plane], sites, rules, span_s)
            by_span.append((table, ranges))
        table, ranges = by_span[0] if len(by_span) == 1 else _joined(by_span)
        if len(day_offsets) and len(ranges):
            table, ranges = cut_to_windows(table, ranges, days, day_offsets, scans)
        if least_s > 0:
            table, ranges = long_enough(table, ranges, least_s, span_s - 2 * least_s)
        found.append((table, ranges))
        handles[plane, TABLE], handles[plane, RANGES] = address_of(table), address_of(ranges)
        handles[plane, ROWS], handles[plane, SATELLITES] = len(table), sizes[plane]
    return found, handles


@kernel
def _joined(by_span: list[tuple[Array, Indices]]) -> tuple[Array, Indices]:
    """Join the spans' tables into one, with each span's samples after those of the span before."""
    rows = 0
    for table, _ in by_span:
        rows += len(table)
    points = len(by_span[0][1])
    whole, ranges, used = np.empty((rows, 3)), np.empty((len(by_span) * points, 2), np.int64), 0
    for span in range(len(by_span)):
        table, own = by_span[span]
        source, target = table.reshape(-1), whole[used:].reshape(-1)
        for cell in range(len(source)):
            target[cell] = source[cell]
        for point in range(points):
            ranges[span * points + point, 0] = own[point, 0] + used
            ranges[span * points + point, 1] = own[point, 1] + used
        used += len(table)
    return whole, ranges
