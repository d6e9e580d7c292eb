"""Moments at which a low satellite surely sees a site, found without finding its passes.

Take a site at geocentric latitude φ, and at longitude x from the node. Its angle β from the plane, positive
to the left of the track, and its angle θ along it are

    sin β = sin φ cos i - cos φ sin i sin x,    θ = atan2(cos φ sin x cos i + sin φ sin i, cos φ cos x)

At a conjunction the argument of latitude is θ, so the site is |β| from nadir. Each of the sensor's limits is
taken at its narrowest over the orbit, which leaves bands of β, and so arcs of x, in which a conjunction lies
within a pass. θ is taken as straight along pieces of an arc, and the satellite at its mean anomaly. The
errors of both are bounded, so a moment is never false, though passes that only graze have none.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.access._finder.approach import TURN_FACTOR, ApproachRules
from orbitpool.access._finder.motion import wrapped
from orbitpool.access._finder.spans import COUNT, FIRST_SLOT, FROM, LIMITS, UNTIL
from orbitpool.access.rows import RISE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import borrowing, inlined, kernel
from orbitpool.units import TAU

_PIECE_RAD, _WIDEST_RAD, _SPARE_RAD = 0.75, 1.0, 1e-4
_SPARE_S = 2.0
"""More than the pass finder's error in a pass's length."""
_ALIKE = 0.002
"""Legs of one orbit share their arcs if their rates differ by less than this share."""
_MOST_PIECES = 4 * math.ceil(math.pi / _PIECE_RAD)
_FIRST_X, _LAST_X, _FIRST_THETA, _LAST_THETA = range(4)
_A_KM, _E, _COS_I, _SIN_I, _NODE, _NODE_RATE, _ARGP, _ARGP_RATE, _ANOMALY, _ANOMALY_RATE = range(COUNT)
_SHARED = _A_KM, _E, _COS_I, _SIN_I, _NODE_RATE, LIMITS, LIMITS + 1, LIMITS + 2, LIMITS + 3


class _Place(NamedTuple):
    """A site's geocentric radius and latitude, and the angle by which its vertical leans north."""

    radius_km: float
    sin_lat: float
    cos_lat: float
    lean: float


class _Band(NamedTuple):
    """A sure conjunction is at least `inner` from the plane, and at most `left` or `right` to that side."""

    inner: float
    left: float
    right: float
    along: float
    """How far along the track from the conjunction the closest approach may be."""
    slowest: float
    """The least rate at which the satellite gains on the site."""


@inlined
def _central_angle(elevation: float, ratio: float) -> float:
    """Return how far from nadir a satellite is seen at `elevation`, at `ratio` times the site's radius."""
    return math.acos(math.cos(elevation) / ratio) - elevation


@borrowing
def _outer_reach(leg: Array, radius_km: float, tilt: float) -> float:
    """Return the central angle within which a leg's limits hold, at any height that it flies.

    The site's vertical leans away from the satellite by up to `tilt`.
    """
    low, high = leg[_A_KM] * (1 - leg[_E]) / radius_km, leg[_A_KM] * (1 + leg[_E]) / radius_km
    least, range_, off_nadir = leg[LIMITS] + tilt, leg[LIMITS + 1] / radius_km, leg[LIMITS + 2]
    if low < 1.005 or range_ <= high - 1 or least >= math.pi / 2:
        return 0.0
    outer = min(_central_angle(max(least, 0.0), low), _WIDEST_RAD)
    if range_ < high:
        cosine = max((low**2 + 1 - range_**2) / (2 * low), (high**2 + 1 - range_**2) / (2 * high))
        outer = min(outer, math.acos(cosine))
    if off_nadir < math.pi / 2 and low * math.sin(off_nadir) < 1:
        outer = min(outer, math.asin(low * math.sin(off_nadir)) - off_nadir)
    return outer


@borrowing
def _sure_band(leg: Array, place: _Place, rules: ApproachRules, least_s: float) -> _Band:
    """Return the angles from a leg's plane at which a conjunction surely lies within a pass."""
    e, spin, rate = leg[_E], -leg[_NODE_RATE], leg[_ARGP_RATE] + leg[_ANOMALY_RATE]
    high, tilt = leg[_A_KM] * (1 + e) / place.radius_km, abs(place.lean) * 1.001 + 1e-7
    plain = _outer_reach(leg, place.radius_km, tilt)
    widest = plain + 2 * tilt
    slowest = rate * (1 - _ALIKE - 2 * e) - spin / math.cos(widest)
    fastest = rate * (1 + _ALIKE + 3 * e) + spin / math.cos(widest)
    # The closest approach lies this far along the track from the conjunction, and nearer it by `yaw` squared.
    yaw, climb = spin / slowest, 2 * e * (high - 1)
    along, flown = 1.5 * yaw * math.tan(widest) + climb, fastest * (least_s + _SPARE_S)
    # By so much the satellite's azimuth at the band's edge may differ from that at the conjunction.
    swing = along / max(plain, 1e-9) if rules.scans else (flown / max(plain, 1e-9)) ** 2
    left = right = inner = 0.0
    for side in (1.0, -1.0):
        north = (place.sin_lat * math.sin(plain) - side * leg[_COS_I]) / (place.cos_lat * math.cos(plain))
        away = min(tilt * (swing + 0.02) - place.lean * min(max(north, -1.0), 1.0), tilt)
        outer = _outer_reach(leg, place.radius_km, away)
        # The cosine of the central angle bends by no more than the square of `fastest`.
        outer = outer - climb if rules.scans else math.acos(min(math.cos(outer) + flown**2 / 8, 1.0))
        left, right = right, outer - _SPARE_RAD
    if rules.scans and leg[LIMITS + 3] < math.pi / 2:
        inner = _central_angle(leg[LIMITS + 3] - tilt, high) / (1 - yaw**2) + _SPARE_RAD
    if rules.side:
        inner = max(inner, 1.2 * rules.margin_km / place.radius_km + yaw * climb + _SPARE_RAD)
    return _Band(inner, left, right, along, slowest)


@borrowing
def _sure_pieces(
    leg: Array, place: _Place, rules: ApproachRules, band: _Band, pieces: Array
) -> tuple[int, float]:
    """Write the pieces of a leg's arcs. Return their number, and the most that a moment's time is wrong."""
    cos_i, sin_i, sin_lat, cos_lat = leg[_COS_I], max(leg[_SIN_I], 1e-9), place.sin_lat, place.cos_lat
    # The track heads north where cos x is positive.
    margin = 1.2 * TURN_FACTOR * rules.margin_km / place.radius_km / sin_i
    turn = (band.along + _SPARE_RAD + margin) / cos_lat if rules.heading else 0.0
    if min(band.left, band.right) <= band.inner or turn >= 1:
        return 0, 0.0
    outer, widest, centre_s = max(band.left, band.right), math.sqrt(1 - turn**2), 2.2 * leg[_E] / band.slowest
    bend = cos_lat * (1 + cos_lat * math.tan(outer)) / math.cos(outer)  # The most that θ bends with x.
    count, error_s = 0, 0.0
    for side in (1.0, -1.0):
        if rules.side == -side or (side < 0 and not band.inner):
            continue
        right, left = (-band.right, -band.inner or band.left) if side > 0 else (band.inner, band.left)
        low = max((sin_lat * cos_i - math.sin(left)) / (cos_lat * sin_i), -widest)
        high = min((sin_lat * cos_i - math.sin(right)) / (cos_lat * sin_i), widest)
        if low >= high:
            continue
        # θ is exact at an arc's ends, so only the equation of the centre can move a conjunction past them.
        first, last = (
            math.asin(low) - leg[_NODE_RATE] * centre_s,
            math.asin(high) + leg[_NODE_RATE] * centre_s,
        )
        parts = max(math.ceil((last - first) / _PIECE_RAD), 1)
        wrong = bend * ((last - first) / parts) ** 2 / 8 + (band.along if rules.scans else 0.0)
        error_s = max(error_s, centre_s + wrong / band.slowest + _SPARE_S)
        for heading in (1.0, -1.0):
            if rules.heading == -heading or first >= last:
                continue
            x, theta = first if heading > 0 else math.pi - last, 0.0
            for knot in range(parts + 1):
                ahead = cos_lat * math.sin(x) * cos_i + sin_lat * sin_i
                theta += wrapped(math.atan2(ahead, cos_lat * math.cos(x)) - theta)
                if knot:
                    pieces[count, _LAST_X], pieces[count, _LAST_THETA], count = x, theta, count + 1
                pieces[count, _FIRST_X], pieces[count, _FIRST_THETA] = x, theta
                x += (last - first) / parts
    return count, error_s


@borrowing
def _share_arcs(legs: Array, one: int, other: int) -> bool:
    rate = legs[other, _ARGP_RATE] + legs[other, _ANOMALY_RATE]
    alike = abs(legs[one, _ARGP_RATE] + legs[one, _ANOMALY_RATE] - rate) < _ALIKE * rate
    for column in _SHARED:
        alike &= legs[one, column] == legs[other, column]
    return bool(alike)


@kernel
def sure_conjunctions(
    legs: Array, site: Array, rules: ApproachRules, least_s: float, windows: Array, start_s: float
) -> tuple[Array, Indices, float]:
    """Return the moments, counted from `start_s`; runs of them; and the most that any is wrong.

    A run is a row of a satellite's number and one past its last moment. Moments are in no set order. The
    legs' times must be finite, and each pass must last `least_s` within one of the ordered `windows`.
    """
    satellites, most = 0, 0.0
    for leg in legs:
        turns = max(leg[UNTIL] - leg[FROM], 0.0) * (leg[_ANOMALY_RATE] - 3 * leg[_NODE_RATE]) / TAU
        satellites, most = satellites + int(leg[COUNT]), most + leg[COUNT] * (turns + 8)
    times_s, runs = np.empty(int(most) + 1), np.empty((satellites, 2), np.int64)
    pieces, lon = np.empty((_MOST_PIECES + 1, 4)), math.atan2(site[1], site[0])
    lat = math.atan2(site[2], math.hypot(site[0], site[1]))
    lean = math.atan2(site[5], math.hypot(site[3], site[4])) - lat
    place = _Place(
        math.hypot(math.hypot(site[0], site[1]), site[2]), math.sin(lat), max(math.cos(lat), 1e-9), lean
    )
    used, run, window, most_error_s, count, error_s, shared = 0, 0, 0, 0.0, 0, 0.0, -1
    for index in range(len(legs)):
        leg = legs[index]
        if shared < 0 or not _share_arcs(legs, index, shared):
            band = _sure_band(leg, place, rules, least_s)
            (count, error_s), shared = _sure_pieces(leg, place, rules, band, pieces), index
        most_error_s, clear_s = max(most_error_s, error_s), error_s + least_s
        from_s, until_s = leg[FROM] - start_s + clear_s, leg[UNTIL] - start_s - clear_s
        spin, rate = -leg[_NODE_RATE], leg[_ARGP_RATE] + leg[_ANOMALY_RATE]
        x_then, day_s = lon - leg[_NODE] + spin * start_s, TAU / spin
        for slot in range(int(leg[COUNT])):
            phase, first = leg[_ARGP] + leg[_ANOMALY] + rate * start_s + TAU * slot / leg[COUNT], used
            for piece in range(count if until_s > from_s else 0):
                first_s = (pieces[piece, _FIRST_X] - x_then) / spin
                length_s = (pieces[piece, _LAST_X] - pieces[piece, _FIRST_X]) / spin
                theta = pieces[piece, _FIRST_THETA]
                period_s = TAU / (rate - (pieces[piece, _LAST_THETA] - theta) / length_s)
                first_day = math.ceil((from_s - length_s - first_s) / day_s)
                past_day = math.ceil((until_s - first_s) / day_s)
                behind, by_day = (theta - phase - rate * first_s) / TAU, rate / spin
                for lap in range(math.ceil(length_s / period_s)):
                    for day in range(first_day, past_day):
                        turns = behind - by_day * day
                        wait_s = (turns - np.floor(turns) + lap) * period_s
                        t = first_s + day * day_s + wait_s
                        times_s[np.uint64(used)] = t
                        used += (wait_s < length_s) & (from_s < t) & (t < until_s)
            if (
                len(windows) != 1
                or windows[0, RISE] > from_s - clear_s
                or windows[0, SET] < until_s + clear_s
            ):
                used, window = _kept_within(times_s, first, used, windows, window, clear_s)
            runs[run, 0], runs[run, 1], run = int(leg[FIRST_SLOT]) + slot, used, run + 1
    return times_s[:used], runs, most_error_s


@borrowing
def _kept_within(
    times_s: Array, first: int, past: int, windows: Array, window: int, clear_s: float
) -> tuple[int, int]:
    """Drop those of some moments that are not `clear_s` inside a window. The search begins at `window`."""
    used = first
    for moment in range(first, past if len(windows) else first):
        t = times_s[used] = times_s[moment]
        while window > 0 and windows[window, RISE] > t:
            window -= 1
        while window + 1 < len(windows) and windows[window + 1, RISE] <= t:
            window += 1
        used += (windows[window, RISE] + clear_s < t) & (t < windows[window, SET] - clear_s)
    return used, window
