"""Epochs. Every datetime in Orbitpool is in UTC, and UT1 is taken as UTC."""

from datetime import UTC, datetime

from orbitpool.units import DAY_S

J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
J2000_JD = 2451545.0


def as_utc(moment: datetime) -> datetime:
    """Return `moment` in UTC, taking one without a zone to be in UTC already."""
    return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)


def days_since_j2000(moment: datetime) -> float:
    return (as_utc(moment) - J2000).total_seconds() / DAY_S
