"""From an Earth study to its scenario, and from planes to a scored design."""

from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.access.scenario import Scenario
from orbitpool.access.sky import Sky
from orbitpool.access.targets import Targets
from orbitpool.evaluation.area import lowest_latitude
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator, LossCase, Measurement
from orbitpool.evaluation.flying import Flying, existing_planes
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.metrics.metric import Metric, total_violation
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.orbits.calendar import stretches_of
from orbitpool.orbits.fleet import Plane
from orbitpool.spacecraft.cost import PriceList, checked_usd, life_cycle, loads_of
from orbitpool.study import Study
from orbitpool.study.cloud import BY_TARGET
from orbitpool.units import DAY_S, HOUR_S

if TYPE_CHECKING:
    from orbitpool.evaluation.anywhere import Anywhere, LongestGap
    from orbitpool.evaluation.risk.chance import Trials
    from orbitpool.evaluation.risk.places import TriedPlaces
    from orbitpool.evaluation.risk.tally import Chance

_DESIGN_FIELDS = frozenset(field.name for field in fields(Design)) - {"planes"}


def scenario_of(
    study: Study, points: ArrayLike | None = None, span_s: float | None = None, epoch: datetime | None = None
) -> Scenario:
    """The study's scenario, with any of its points, its span and its start replaced."""
    region, downlink = study.region, study.downlink
    epoch, span_s = epoch or study.start, span_s or study.window_s
    return Scenario(
        Targets(region.coordinates, weights=region.point_weights) if points is None else Targets(points),
        epoch,
        span_s,
        study.access_constraints,
        study.access.fold,
        sensors={kind.name: study.spacecraft_of(kind.name).sensor for kind in study.spacecraft},
        stations=_stations_of(study),
        station_mask_deg=downlink.min_elevation_deg,
        processing_s=60 * downlink.processing_min,
        planes_in_orbit=len(study.fleet.planes),
        lowest_lat_deg=lowest_latitude(region) if study.holds_tracks else 0.0,
        track_tolerances_km={
            name: study.spacecraft_of(name).bus.track_tolerance_km
            for name in (None, *(kind.name for kind in study.spacecraft))
        },
        # A part of the mission that is all out of season, as a build-up may be, is scored whole.
        season=study.season if stretches_of(epoch, 0.0, span_s, study.season) else None,
        sky=_sky_of(study),
        deadline_s=HOUR_S * (study.deadline_h or 0.0),
        uplink=downlink.uplink,
    )


def _stations_of(study: Study) -> Targets | None:
    if not (downlink := study.downlink).listed:
        return None
    masks_deg = downlink.masks_deg if downlink.station_masks_deg else None
    return Targets(
        [each[1:] for each in downlink.listed], heights_km=downlink.heights_km, masks_deg=masks_deg
    )


def _sky_of(study: Study) -> Sky | None:
    if not (kinds := study.kinds_under_cloud) or not kinds[0].cloud:
        return None
    cloud, hours = kinds[0].cloud
    months = np.array(
        [np.broadcast_to(each, 12) for each in (study.region.cloud if cloud == BY_TARGET else [cloud])], float
    )
    return Sky(
        months,
        np.array(study.region.coordinates),
        HOUR_S * float(hours),
        frozenset(kind.name for kind in kinds),
    )


def loss_case_of(study: Study) -> LossCase:
    return LossCase(study.loss.lost, study.loss_window_s, study.loss.method, study.loss.time_limit_s)


def score_planes(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> Design:
    """Score `planes`, which hold at the study's start, together with the study's fleet in orbit."""
    return Scoring(study, dedicated).score(planes)


class Procurement(NamedTuple):
    """What is bought for a design. A figure is worked out only if a metric reads it."""

    study: Study
    planes: Sequence[Plane]
    dedicated: bool
    prices: PriceList

    @property
    def launches(self) -> int:
        return len({plane.booked_on for plane in self.planes})

    @property
    def cost_usd(self) -> float:
        return checked_usd(self.prices.cost_usd(loads_of(self.study, self.planes)))

    @property
    def life_cycle_usd(self) -> float:
        return checked_usd(sum(life_cycle(self.study, self.planes, self.prices)))

    @property
    def ready_days(self) -> float:
        """Days until the last launch has deployed. One not on offer is ready only when scoring starts."""
        days, latest = self.study.ready_days, self.study.ready_days[None]
        return max(
            (latest if self.dedicated else days.get(plane.launch, latest) for plane in self.planes),
            default=0.0,
        )


class Scoring:
    """Makes the designs of one study. With `dedicated`, each plane is priced as a launch of its own."""

    def __init__(self, study: Study, dedicated: bool = False) -> None:
        self.study, self.dedicated, self.existing = study, dedicated, existing_planes(study)
        self.metrics = [each for each in study.reported_metrics if not each.by_trials]
        self.requirements = [each for each in study.requirements.listed if not each.metric.by_trials]
        """Those that hold with every satellite working, which is all but the chance."""
        self._every_requirement = study.requirements.listed
        self.by_trials = CHANCE_MET in study.reported_metrics
        self._prices, self.flying = PriceList(study, dedicated), Flying(study, on_offers=not dedicated)
        self._unknown_nodes = {launch.name for launch in study.launches.offers if launch.node_unknown}
        self.evaluator = Evaluator(scenario_of(study), self.metrics, loss_case_of(study))

    def score(self, planes: Sequence[Plane]) -> Design:
        """Return the design of the bought `planes`, with its true scores."""
        return self.score_and_work(planes)[0]

    def score_and_work(self, planes: Sequence[Plane]) -> tuple[Design, float]:
        """Return a scored design, and the work that its proofs took, counted in passes found."""
        design, work = self._scored(self.flying.fleet(planes))
        return self.with_chance(design, work) if self.by_trials else (design, work)

    @cached_property
    def trials(self) -> "Trials":
        from orbitpool.evaluation.risk.chance import Trials

        return Trials(self.study, loss_case_of(self.study), self.dedicated)

    def with_chance(self, design: Design, work: float = 0.0) -> tuple[Design, float]:
        """Return `design` with its chance, and `work` with that of the trials."""
        chance, least = self.chance(design), getattr(self.study.requirements, CHANCE_MET.key)
        meets = design.meets and (least is None or chance.share >= least)
        work += 2 * design.passes * max(chance.work, 4)
        return replace(design, named=design.named | {CHANCE_MET.key: chance.share}, meets=meets), work

    def chance(self, design: Design, places: "TriedPlaces | None" = None, **options: Any) -> "Chance":
        """Try a scored design at `places`, or else at `tried_places`. Options are `Trials.chance`'s."""
        return self.trials.chance(places or self.tried_places(design), design.all_planes, **options)

    def tried_places(self, design: Design, during: tuple[float, float] | None = None) -> "TriedPlaces":
        from orbitpool.evaluation.risk.places import tried_places

        return tried_places(self.study.region, self.evaluator, self.requirements, design, during)

    def _scored(self, planes: Sequence[Plane]) -> tuple[Design, float]:
        every = (*planes, *self.existing)
        measured = self.evaluator.measure(every)
        design = self.design(planes, measured)
        if not (self.study.region.scored_as_area or any(plane.repeat for plane in every)):
            return design, 0.0
        limits_h = {each.metric.key: each.limit for each in self.requirements}
        anywhere = self.anywhere(planes)
        return self._with_gaps(design, anywhere.longest_gaps(measured, limits_h)), anywhere.work

    def meets(self, planes: Sequence[Plane]) -> bool:
        """Return whether `planes`, as they fly, meet the requirements. It agrees with `score`, but is
        quicker."""
        from orbitpool.evaluation.anywhere import LONGEST_GAPS

        if self.violation(
            self.values(planes, self.evaluator.measure((*planes, *self.existing)), self.metrics)
        ):
            return False
        anywhere = self.anywhere(planes)
        for metric, limit_h in (each for each in self.requirements if each.metric in LONGEST_GAPS):
            if (places := anywhere.places_over(metric, limit_h)) is None or len(places):
                return places is None and bool(self._scored(planes)[0].meets)
        return True

    def anywhere(self, planes: Sequence[Plane]) -> "Anywhere":
        """Return the finder of longest gaps for the bought `planes`, as they fly."""
        from orbitpool.evaluation.anywhere import Anywhere

        every = (*planes, *self.existing)
        return Anywhere(self.study.region, self.evaluator.scenario, every, loss_case_of(self.study))

    def _with_gaps(self, design: Design, found: "dict[str, LongestGap]") -> Design:
        """Return `design` with these longest gaps in place of those at the region's points."""
        hours = {key: max(each.hours, design.value(key)) for key, each in found.items()}
        values = {metric.key: design.value(metric.key) for metric in self.metrics} | hours
        degraded, area = found[DEGRADED_MAX_REVISIT.key], self.study.region.scored_as_area
        return replace(
            design,
            max_revisit_h=hours[MAX_REVISIT.key],
            longest_gap=found[MAX_REVISIT.key].gap,
            degraded_max_revisit_h=hours[DEGRADED_MAX_REVISIT.key],
            degraded_bound_h=max(hours[DEGRADED_MAX_REVISIT.key], design.degraded_bound_h),
            degraded_gap=degraded.gap,
            removed=degraded.removed,
            named={key: values[key] for key in design.named},
            meets=design.meets and not self.violation(values),
            over_area={key: "proved" if each.proved else "found" for key, each in found.items() if area},
        )

    def values(
        self, planes: Sequence[Plane], measured: Measurement, metrics: Sequence[Metric]
    ) -> dict[str, float]:
        """The value of each metric, for the bought `planes` and the whole fleet's measurement."""
        bought, scores = Procurement(self.study, planes, self.dedicated, self._prices), measured.scores
        return {
            metric.key: metric.of_procurement(bought) if metric.of_procurement else scores[metric.key]
            for metric in metrics
        }

    def violation(self, values: dict[str, float]) -> float:
        """Return by how much `values` miss the study's requirements; 0 if they meet them all."""
        return total_violation(
            self._every_requirement if CHANCE_MET.key in values else self.requirements, values
        )

    def design(self, planes: Sequence[Plane], measured: Measurement) -> Design:
        values, loss = self.values(planes, measured, self.metrics), measured.worst_loss
        own: dict[str, Any] = {key: value for key, value in values.items() if key in _DESIGN_FIELDS}
        own[DEGRADED_MAX_REVISIT.key] = loss.max_revisit_h
        return Design(
            **own,
            removed=loss.removed,
            planes=tuple(planes),
            existing_planes=self.existing,
            epoch=measured.scenario.epoch,
            passes=measured.passes,
            longest_gap=measured.longest_gap,
            degraded_gap=loss.gap,
            degraded_bound_h=loss.bound_h,
            dedicated=self.dedicated,
            scored_days=self.study.window_s / DAY_S,
            degraded_days=self.study.loss_window_s / DAY_S,
            named={metric.key: values[metric.key] for metric in self.metrics if not metric.standard},
            meets=not self.violation(values) if self.requirements else None,
            unknown_nodes=self._rests_on(planes),
            season=self.study.season,
            under_cloud=any(
                self.study.spacecraft_of(each.spacecraft).cloud for each in (*planes, *self.existing)
            ),
        )

    def _rests_on(self, planes: Sequence[Plane]) -> tuple[str, ...]:
        """Return the launches whose unknown node affects the scores.

        A node matters only relative to other launches, a fleet in orbit or the Sun.
        """
        names = dict.fromkeys(plane.launch for plane in planes)
        timed = any(self.study.spacecraft_of(plane.spacecraft).sensor.depends_on_time for plane in planes)
        matters = not self.dedicated and (len(names) > 1 or self.existing or timed)
        return tuple(name for name in names if matters and name in self._unknown_nodes)
