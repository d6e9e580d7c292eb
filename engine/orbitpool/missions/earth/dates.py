"""When a study's scoring starts, and which launch decided that."""

from datetime import datetime, timedelta

from orbitpool.present.wording import launch
from orbitpool.study import Launch, Study

_A_YEAR, _FAR = timedelta(days=366), timedelta(days=548)


def deciding_launch(study: Study) -> Launch | None:
    """Return the launch that scoring waits for, if a launch sets the start."""
    dated = [each for each in study.launches.enabled if each.date]
    last = max(dated, key=lambda each: each.date or study.start, default=None)
    decides = last and last.date and last.date + study.deployment.length == study.start
    return last if decides and study.service_start is None else None


def start_sentence(study: Study) -> str | None:
    if (last := deciding_launch(study)) is None:
        return None
    return (
        f"Scoring starts on {study.start:%Y-%m-%d}, when {launch(last.name)}, the last launch on offer, has "
        "deployed, whether or not it is booked. Set service_start to choose the date."
    )


def late_start_warning(study: Study) -> str | None:
    """Return `start_sentence` if it keeps the first launch waiting for over a year and a half."""
    first = min((each.date for each in study.launches.enabled if each.date), default=None)
    return start_sentence(study) if first and study.start - study.deployment.length - first > _FAR else None


def usual_service_start(study: Study) -> datetime:
    """Return when the launches within a year of the first have all deployed."""
    if not (dates := [each.date for each in study.launches.enabled if each.date]):
        return study.start
    return max(date for date in dates if date - min(dates) <= _A_YEAR) + study.deployment.length
