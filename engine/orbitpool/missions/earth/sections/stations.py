"""Getting the data down."""

from typing import Any

from orbitpool.missions.earth.analyses.stations import DELIVERY, StationUse, station_use
from orbitpool.missions.earth.sections.cells import Earth, in_prose
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Note, Part, Table
from orbitpool.present.wording import count, hours, place, span
from orbitpool.units import DAY_S

_LEAST_LISTED = 0.0005
_MUCH_UNSENT = 0.05


def _parts(subject: Earth, found: StationUse | None) -> list[Part]:
    if found is None:
        return []
    study, downlink = subject.study, subject.study.downlink
    ranked = sorted(zip(found.shares, downlink.listed, strict=True), reverse=True)
    rows = [[each.name, place(*each[1:]), f"{share:.1%}"] for share, each in ranked if share >= _LEAST_LISTED]
    processing = f" That includes {hours(downlink.processing_min / 60)} of processing." * bool(
        downlink.processing_min
    )
    parts: list[Part] = [
        f"Over {span(study.window_s / DAY_S)}, {in_prose(DELIVERY, found.scores)}.{processing}",
        Table(("Station", "Place", "Share of the looks"), rows, words=2),
    ]
    if idle := len(ranked) - len(rows):
        parts.append(f"Next to nothing goes through the other {count(idle, 'station')}.")
    if found.unsent > _MUCH_UNSENT:
        parts.append(
            Note(
                f"{found.unsent:.0%} of the looks never reach a station within the span. Their wait counts "
                "only "
                "up to its end, so the true latency is longer."
            )
        )
    return parts


def _json(subject: Earth, found: StationUse | None) -> dict[str, Any] | None:
    if found is None:
        return None
    shares = zip(subject.study.downlink.listed, found.shares, strict=True)
    return found.scores | {
        "unsent": found.unsent,
        "stations": [each._asdict() | {"share": share} for each, share in shares],
    }


STATIONS = Analysis(
    "Getting the data down",
    "stations",
    "Stations",
    lambda at: station_use(at.study, at.design),
    _parts,
    _json,
)
