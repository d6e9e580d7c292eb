"""Delivery of the data: response time, latency, and each ground station's share of the looks."""

from typing import Any, NamedTuple

import numpy as np

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.metrics.delivery import MEAN_RESPONSE, P90_LATENCY, P90_RESPONSE, latencies
from orbitpool.metrics.metric import Metric, Pool
from orbitpool.metrics.statistics import pooled
from orbitpool.missions.earth.analyses.formatting import EarthSubject, in_prose, own_span
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Note, Part, Table
from orbitpool.present.wording import count, hours, place
from orbitpool.study import Study

DELIVERY = (MEAN_RESPONSE, P90_RESPONSE, P90_LATENCY)
_CARRIED = pooled(Metric("carried", "", "", ""), Pool(lambda *terms: latencies(*terms)[1], lambda *_: 0.0))
_LEAST_LISTED = 0.0005
_MUCH_UNSENT = 0.05


class StationUse(NamedTuple):
    scores: dict[str, float]
    shares: list[float]
    """The share of the weighted looks that each of the study's stations is the first to receive."""
    unsent: float
    """The share of the weighted looks that is still aboard at the span's end."""


def station_use(study: Study, design: Design) -> StationUse | None:
    """Return the delivery scores and each station's share, or None if the study has no stations."""
    if not study.downlink.listed:
        return None
    evaluator = Evaluator(scenario_of(study, epoch=design.epoch), [*DELIVERY, _CARRIED])
    found = evaluator.measure(design.all_planes)
    carried = found.pools[_CARRIED.key]
    *shares, unsent = np.divide(carried, carried.sum() or 1).tolist()
    return StationUse({metric.key: found.scores[metric.key] for metric in DELIVERY}, shares, unsent)


def _parts(subject: EarthSubject, found: StationUse | None) -> list[Part]:
    if found is None:
        return []
    downlink = subject.study.downlink
    ranked = sorted(zip(found.shares, downlink.listed, strict=True), reverse=True)
    rows = [[each.name, place(*each[1:]), f"{share:.1%}"] for share, each in ranked if share >= _LEAST_LISTED]
    lead = f"Over {own_span(subject)}, {in_prose(DELIVERY, found.scores)}."
    if downlink.processing_min:
        lead += f" That includes {hours(downlink.processing_min / 60)} of processing."
    parts: list[Part] = [lead, Table(("Station", "Place", "Share of the looks"), rows, words=2)]
    if idle := len(ranked) - len(rows):
        parts.append(f"Next to nothing goes through the other {count(idle, 'station')}.")
    if found.unsent > _MUCH_UNSENT:
        parts.append(
            Note(
                f"{found.unsent:.0%} of the looks never reach a station within the span. Their wait counts "
                "only up to its end, so the true latency is longer."
            )
        )
    return parts


def _json(subject: EarthSubject, found: StationUse | None) -> dict[str, Any] | None:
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
