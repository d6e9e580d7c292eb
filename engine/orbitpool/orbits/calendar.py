"""The months and seasons of a span of time, in seconds from its epoch. Months are those of UTC."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache

Season = tuple[int, int]
"""The first and the last month that count, from 1 to 12. It may wrap past December."""
Stretch = tuple[float, float]


@lru_cache(maxsize=256)
def months_of(epoch: datetime, from_s: float, until_s: float) -> tuple[tuple[float, int], ...]:
    """Return when each month that a span touches begins, and its number from 1 to 12."""
    first, found = epoch + timedelta(seconds=from_s), list[tuple[float, int]]()
    count = 12 * first.year + first.month - 1
    while (
        begins_s := (datetime(count // 12, count % 12 + 1, 1, tzinfo=UTC) - epoch).total_seconds()
    ) < until_s or not found:
        found.append((begins_s, count % 12 + 1))
        count += 1
    return tuple(found)


def in_season(month: int, season: Season | None) -> bool:
    return season is None or (month - season[0]) % 12 <= (season[1] - season[0]) % 12


@lru_cache(maxsize=256)
def stretches_of(
    epoch: datetime, from_s: float, until_s: float, season: Season | None
) -> tuple[Stretch, ...]:
    """Return the unbroken parts of a span that are in season."""
    if season is None:
        return ((from_s, until_s),)
    months, found = months_of(epoch, from_s, until_s), list[Stretch]()
    for (begins_s, month), (ends_s, _) in zip(months, [*months[1:], (until_s, 0)], strict=True):
        if in_season(month, season):
            begins_s = found.pop()[0] if found and found[-1][1] == begins_s else max(begins_s, from_s)
            found.append((begins_s, ends_s))
    return tuple(found)
