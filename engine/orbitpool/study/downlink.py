"""Settings for getting the data down."""

import csv
import re
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from orbitpool.study.base import Settings, setting
from orbitpool.study.region import LatLon
from orbitpool_assets import ROOT

MAX_STATIONS = 500
HEIGHT_RANGE_KM = -0.5, 9.0
"""From below the Dead Sea to above Everest."""
_PER_STATION = ("station_names", "station_heights_km", "station_masks_deg")


def _spelled(name: Any) -> Any:
    return re.sub(r"[\s_]+", "-", name.strip().lower()) if isinstance(name, str) else name


Network = Literal["atlas", "aws", "ksat", "leaf", "nasa-dsn", "nasa-nen", "ssc", "viasat"]


class Station(NamedTuple):
    name: str
    lat_deg: float
    lon_deg: float


class GivenStation(NamedTuple):
    """One of the user's own stations, as it was given. With no mask it has the study's."""

    name: str
    lat_deg: float
    lon_deg: float
    height_km: float = 0.0
    mask_deg: float | None = None


def station_keys(stations: Sequence[GivenStation]) -> dict[str, Any]:
    """Return the keys of `[downlink]` that make these the study's own stations."""
    heights_km, masks_deg = [each.height_km for each in stations], [each.mask_deg for each in stations]
    return {
        "stations": [(each.lat_deg, each.lon_deg) for each in stations],
        "station_names": [each.name for each in stations],
        "station_heights_km": heights_km if any(heights_km) else [],
        "station_masks_deg": masks_deg if set(masks_deg) - {None} else [],
    }


@cache
def _networks() -> list[list[str]]:
    return list(csv.reader((ROOT / "stations" / "networks.csv").read_text("utf-8").splitlines()))


class Downlink(Settings):
    networks: tuple[Annotated[Network, BeforeValidator(_spelled)], ...] = setting(
        (), "Networks", "Bundled ground station networks. Their positions are approximate."
    )
    stations: tuple[LatLon, ...] = setting(
        (), "Stations", "Latitude and longitude of your own stations.", max_length=MAX_STATIONS
    )
    station_names: tuple[str, ...] = setting((), "Station names", "For the first of `stations`, in order.")
    station_heights_km: tuple[Annotated[float, Field(ge=HEIGHT_RANGE_KM[0], le=HEIGHT_RANGE_KM[1])], ...] = (
        setting((), "Station heights (km)", "Above sea level, likewise. The others are at sea level.")
    )
    station_masks_deg: tuple[Annotated[float, Field(ge=0, lt=90)] | None, ...] = setting(
        (), "Station masks (deg)", 'Likewise. The others, and any that is `"none"`, have `min_elevation_deg`.'
    )
    min_elevation_deg: float = setting(
        10,
        "Station mask (deg)",
        "How high a satellite must be to send its data, at a station with no mask of its own.",
        ge=0,
        lt=90,
    )
    processing_min: float = setting(
        0, "Processing (min)", "From data reaching a station until it can be used.", ge=0, le=100_000
    )
    uplink: bool = setting(
        False,
        "Wait for the uplink",
        "A satellite acts on a request only from its first contact at or after it.",
    )

    @model_validator(mode="after")
    def _uplink_has_stations(self) -> Self:
        if self.uplink and not (self.stations or self.networks):
            raise ValueError('uplink needs ground stations; under [downlink] add networks = ["aws"]')
        return self

    @model_validator(mode="after")
    def _lists_have_stations(self) -> Self:
        for key in _PER_STATION:
            if len(getattr(self, key)) > len(self.stations):
                raise ValueError(f"{key} has more entries than stations; give one for each")
        return self

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        return dict.fromkeys(_PER_STATION, ()) if "stations" in changes else {}

    @property
    def given(self) -> tuple[GivenStation, ...]:
        """The study's own stations, with their heights and masks."""
        names, heights_km, masks_deg = (dict(enumerate(getattr(self, key))) for key in _PER_STATION)
        return tuple(
            GivenStation(names.get(n) or f"Station {n + 1}", *place, heights_km.get(n, 0.0), masks_deg.get(n))
            for n, place in enumerate(self.stations)
        )

    @property
    def own(self) -> tuple[Station, ...]:
        return tuple(Station(*each[:3]) for each in self.given)

    @cached_property
    def _listed(self) -> tuple[Station, ...]:
        rows = _networks() if self.networks else ()
        bundled = (
            Station(f"{name} ({network.upper()})", float(lat), float(lon))
            for network, name, lat, lon in rows
            if network in self.networks
        )
        return (*self.own, *bundled)

    @property
    def listed(self) -> tuple[Station, ...]:
        """The study's own stations, then its networks'."""
        return self._listed

    @property
    def heights_km(self) -> list[float]:
        """The height of each listed station."""
        return [*self.station_heights_km, *[0.0] * (len(self.listed) - len(self.station_heights_km))]

    @property
    def masks_deg(self) -> list[float]:
        """The mask of each listed station."""
        own = [self.min_elevation_deg if mask is None else mask for mask in self.station_masks_deg]
        return own + [self.min_elevation_deg] * (len(self.listed) - len(own))
