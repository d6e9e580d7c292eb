"""The closer looks at one design, gathered as plain data."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis import durability, losses
from orbitpool.missions.earth.analysis.booked import booked_offers
from orbitpool.missions.earth.analysis.finer import finer_scores
from orbitpool.missions.earth.analysis.manifest import manifest
from orbitpool.missions.earth.analysis.reach import reach_envelope
from orbitpool.missions.earth.analysis.rival import cheapest_match
from orbitpool.spacecraft.cost import bookings
from orbitpool.study import Study

TOPICS = ("manifest", "reach", "losses", "hold")


def inspect(
    study: Study,
    design: Design,
    topics: Collection[str],
    failure_rate: float,
    rivals: Iterable[Design] | None,
) -> dict[str, Any]:
    """What `orbitpool.inspect` returns for an Earth design."""
    if unknown := [topic for topic in topics if topic not in TOPICS]:
        raise InputError(f"{unknown[0]!r} is not a topic. Choose from {', '.join(TOPICS)}.")
    found: dict[str, Any] = {}
    if "manifest" in topics:
        found["manifest"] = _manifest(study, design)
    if "reach" in topics:
        found["reach"] = _reach(study, design)
    if "losses" in topics:
        found["losses"] = _losses(study, design, failure_rate)
    if "hold" in topics:
        found["hold"] = _hold(study, design)
    if rivals is not None:
        match = cheapest_match(design, rivals)
        found["rival"] = match and match.to_json()
    return found


def _manifest(study: Study, design: Design) -> dict[str, Any]:
    planes = [
        {
            "launch": row.launch,
            "satellites": row.satellites,
            "transfer_m_s": row.transfer_m_s,
            "spread_m_s": row.spread_m_s,
            "hold_m_s": row.hold_m_s,
            "disposal_m_s": row.disposal_m_s,
            "budget_m_s": row.budget_m_s,
            "lifetime_years": row.lifetime_years,
            "local_time_h": row.local_time_h,
            "local_time_drift_min_day": row.local_time_drift_min_day,
            "problems": list(row.problems),
            "warnings": list(row.warnings),
        }
        for row in manifest(study, design)
    ]
    booked = bookings(study, design.planes, design.dedicated)
    return {"bookings": [booking._asdict() for booking in booked], "planes": planes}


def _reach(study: Study, design: Design) -> list[dict[str, Any]]:
    return [
        {
            "launch": envelope.launch,
            "altitude_km": envelope.altitude_km.tolist(),
            "plane_change_deg": envelope.plane_change_deg.tolist(),
            "node_change_deg": envelope.node_change_deg.tolist(),
            "chosen": [point._asdict() for point in envelope.chosen],
        }
        for envelope in (reach_envelope(study, name, design) for name in booked_offers(study, design))
    ]


def _losses(study: Study, design: Design, failure_rate: float) -> dict[str, Any]:
    random = _spread(losses.random_losses(study, design, failure_rate))
    return {
        "worst": [
            {
                "lost": each.lost,
                "max_revisit_h": each.max_revisit_h,
                "removed": each.removed,
                "exact": each.exact,
            }
            for each in losses.loss_curve(study, design)
        ],
        "satellites": [each._asdict() for each in losses.criticality(study, design)],
        "random": {"failure_rate": failure_rate, "max_revisit_h": random},
    }


def _hold(study: Study, design: Design) -> dict[str, Any]:
    launch, without = losses.worst_launch_loss(study, design)
    finer = finer_scores(study, design)
    return {
        "finer_grid": finer and finer._asdict(),
        "months": [
            month._asdict() | {"start": month.start.isoformat()}
            for month in durability.monthly_revisit(study, design)
        ],
        "upsets": [
            {
                "cause": each.cause,
                "mean_tag_h": _spread(each.mean_tag_h),
                "max_revisit_h": _spread(each.max_revisit_h),
            }
            for each in durability.perturbed_spread(study, design)
        ],
        "build_up": [
            {
                "launch": stage.launch,
                "ready": stage.ready.isoformat(),
                "satellites": stage.satellites,
                "mean_tag_h": stage.mean_tag_h,
                "max_revisit_h": stage.max_revisit_h,
            }
            for stage in durability.build_up(study, design)
        ],
        "launch_lost": {
            "launch": launch,
            "mean_tag_h": without.mean_tag_h,
            "max_revisit_h": without.max_revisit_h,
        },
    }


def _spread(values: Array) -> dict[str, float]:
    return dict(
        zip(("least", "median", "p90", "most"), np.percentile(values, [0, 50, 90, 100]).tolist(), strict=True)
    )
