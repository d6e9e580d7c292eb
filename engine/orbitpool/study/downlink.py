"""Settings for getting the data down."""

import csv
import re
from functools import cache, cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from orbitpool.study.base import Settings, setting
from orbitpool.study.region import LatLon
from orbitpool_assets import ROOT

MAX_STATIONS = 500


def _spelled(name: Any) -> Any:
    return re.sub(r"[\s_]+", "-", name.strip().lower()) if isinstance(name, str) else name


Network = Literal["atlas", "aws", "ksat", "leaf", "nasa-dsn", "nasa-nen", "ssc", "viasat"]


class Station(NamedTuple):
    name: str
    lat_deg: float
    lon_deg: float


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
    min_elevation_deg: float = setting(
        10, "Station mask (deg)", "How high a satellite must be to send its data.", ge=0, lt=90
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
    def _names_have_stations(self) -> Self:
        if len(self.station_names) > len(self.stations):
            raise ValueError("station_names has more entries than stations; give one name for each")
        return self

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        return {"station_names": ()} if "stations" in changes else {}

    @property
    def own(self) -> tuple[Station, ...]:
        names = [*self.station_names, *[""] * len(self.stations)]
        return tuple(Station(names[n] or f"Station {n + 1}", *place) for n, place in enumerate(self.stations))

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
