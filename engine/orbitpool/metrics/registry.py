"""Every metric of an Earth study, gathered from the files of this package.

Loading a study imports them all, so a family's file imports its kernels only inside its functions.
"""

import pkgutil
from importlib import import_module

from orbitpool import metrics
from orbitpool.metrics.metric import Metric

_NOT_FAMILIES = ("_kernels", "coverage", "metric", "registry", "worst_loss")


def _gathered() -> dict[str, Metric]:
    names = [module.name for module in pkgutil.iter_modules(metrics.__path__)]
    families = [import_module(f"{metrics.__name__}.{name}") for name in names if name not in _NOT_FAMILIES]
    found = [metric for family in families for metric in getattr(family, "METRICS", ())]
    by_key = {metric.key: metric for metric in sorted(found, key=lambda metric: metric.order)}
    assert len(by_key) == len(found), "two metrics share a key"
    return by_key


METRICS = _gathered()
"""Every metric by its key, in the order in which they are listed."""
