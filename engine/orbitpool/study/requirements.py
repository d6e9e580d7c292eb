"""The `[requirements]` of a study: a limit on any metric."""

from typing import TYPE_CHECKING, Any

from pydantic import create_model

from orbitpool.metrics.metric import Metric, Requirement
from orbitpool.metrics.registry import METRICS
from orbitpool.study.base import Settings, setting


class _MetricLimits(Settings):
    @property
    def listed(self) -> tuple[Requirement, ...]:
        """The limits that are set."""
        return tuple(Requirement(METRICS[key], limit) for key, limit in self if limit is not None)


def _limit(metric: Metric) -> Any:
    bound = "most" if metric.sense == "min" else "least"
    return float | None, setting(
        None, metric.title, f"The {bound} that a design may have.", ge=0, le=1 if metric.is_share else None
    )


if TYPE_CHECKING:
    Requirements = _MetricLimits
else:
    Requirements = create_model(
        "Requirements",
        __base__=_MetricLimits,
        __module__=__name__,
        **{key: _limit(metric) for key, metric in METRICS.items()},
    )
