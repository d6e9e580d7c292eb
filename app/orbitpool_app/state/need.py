"""From a need, as a customer states it, to a study that can be flown."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from orbitpool.errors import InputError
from orbitpool.io.common.text import warn_of
from orbitpool.io.orbits.launches import parse_launches
from orbitpool.metrics.delivery import MEAN_RESPONSE
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.revisit import MAX_REVISIT, MEAN_TAG
from orbitpool.metrics.size import COST
from orbitpool.missions.earth.dates import usual_service_start
from orbitpool.storage.studies import load_study
from orbitpool.study import Region, Study
from orbitpool.study.sensor import preset
from orbitpool_app.state.launches import debris_off
from orbitpool_app.state.presets import lacks_launch_for, orbit_limits
from orbitpool_app.state.regions import region_label

PASTED = "The launches"
_SCATTER_DAYS = 60
"""About how long satellites with no thruster take to be commissioned, and to part from each other."""


class Need(NamedTuple):
    region: Region
    sensor: str
    metric: str
    limit_h: float | None
    """The most hours allowed or, for a share of requests, their deadline."""
    years: float
    budget_usd: float | None
    launches: str
    """Any orbit file's text. If it is empty, the launches are the illustrative ones of the `market` study."""
    network: str | None = None
    columns: Mapping[str, str] | None = None
    """The user's corrections to how the columns of `launches` are taken, by heading."""
    thruster: bool = True
    service_start: datetime | None = None
    """By default, when the launches of the first year on offer have deployed."""
    cloud: float | tuple[float, ...] | None = None
    """The share of the time that cloud hides the ground, or twelve by month."""
    share: float | None = None
    """The least share of requests to be served, if that is the metric."""


def study_for(need: Need) -> Study:
    """The `market` study lends its satellite, prices, margin and limits on height."""
    study: Study = load_study("market")
    changes = {}
    if need.launches.strip():
        found = parse_launches(need.launches, PASTED, need.columns or {})
        if found.skipped:
            line, reason = found.skipped[0]
            raise InputError(f"{PASTED}, line {line}: {reason}. Mend that line, or take it out.")
        warn_of(found.warnings, PASTED)
        changes["launches"] = {"offers": debris_off(found.launches)}
    if METRICS[need.metric].needs_stations and not need.network:
        raise InputError("Latency needs ground stations. Choose a network.")
    metric = METRICS[need.metric]
    if metric.needs_deadline and need.limit_h is None:
        raise InputError("Give the hours within which a request is to be served.")
    moving = {"keeping": "track"} if need.thruster else {"thruster": "none"}
    study = study.changed(
        name=f"{region_label(need.region)}, {need.sensor}"[:200],
        region=need.region.changed(scored="area"),
        access=preset(need.sensor) | {"cloud": need.cloud},
        metrics=[*study.metrics, MEAN_RESPONSE.key]
        if need.cloud and not metric.under_cloud
        else study.metrics,
        deadline_h=need.limit_h if metric.needs_deadline else None,
        satellite={"gsd_m": None, "gsd_altitude_km": None, **moving},
        lifetime={"mission_years": need.years},
        deployment={"days": 180 if need.thruster else _SCATTER_DAYS},
        limits={"budget_usd": need.budget_usd},
        downlink={"networks": [need.network] if need.network else []},
        requirements={need.metric: need.share if metric.needs_deadline else need.limit_h},
        search={"objectives": list(dict.fromkeys([COST.key, need.metric, MEAN_TAG.key, MAX_REVISIT.key]))},
        **changes,
    )
    unmet = {"sun_synchronous": False} if lacks_launch_for(study, need.sensor) else {}
    start = need.service_start or usual_service_start(study)
    # Undated launches stay where they were, whatever the start.
    undated = (
        {}
        if all(each.date for each in study.launches.offers)
        else {"epoch": study.undated_epoch(study.start)}
    )
    return study.changed(limits=orbit_limits(need.sensor) | unmet, service_start=start, **undated)
