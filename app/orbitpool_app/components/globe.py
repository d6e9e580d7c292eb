"""A CesiumJS globe that draws CZML, with a clock. It needs no token and no network."""

import json
import math
from collections.abc import Callable
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from orbitpool.orbits.bodies import EARTH, Body
from orbitpool_app.style import CSS


def cesium_folder() -> Path:
    """The CesiumJS build inside the cesiumkit wheel, found without importing that package."""
    spec = find_spec("cesiumkit")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "vendor" / "cesium"


class Globe(JSComponent):
    """The clock runs over the whole window, but a scene covers only a stretch of it.

    When the clock leaves the scene, or is dragged, `clock_s` changes: answer with the next scene.
    """

    scene = param.String(doc="The CZML, and the clock's epoch and window, as JSON. Set it with `show`.")
    clock_s = param.Number(0.0, doc="Seconds from the epoch.")
    look_at = param.List(
        default=[20.0, 0.0, 3.0], doc="Latitude, longitude, and distance in the body's radii."
    )
    night = param.Boolean(False, doc="Whether the night side is shaded. Earth only.")
    footprints = param.Boolean(True)
    body = param.Dict(constant=True)

    _esm = "globe.js"
    _stylesheets = [CSS]  # noqa: RUF012

    def __init__(
        self,
        body: Body = EARTH,
        *,
        colour: str = "#1d3b5c",
        on_satellite: Callable[[int], object] | None = None,
        **params: Any,
    ) -> None:
        """A body other than Earth is drawn in `colour`, with a graticule."""
        radius_m = body.radius_km * 1000
        shape = {"radii_m": [radius_m, radius_m, radius_m * (1 - body.flattening)], "colour": colour}
        defaults = {"sizing_mode": "stretch_both", "margin": 0, "body": shape | {"earth": body is EARTH}}
        super().__init__(**defaults | params)
        self._body, self._on_satellite = body, on_satellite

    def show(self, czml: list[dict[str, Any]], epoch: datetime, window_s: float) -> None:  # type: ignore[override]
        spin = {"rotation_rad": self._body.rotation_rad(epoch), "spin_rad_s": self._body.spin_rad_s}
        clock = {"epoch": epoch.isoformat(), "window_s": math.floor(window_s)}
        self.scene = json.dumps({"czml": czml} | clock | spin, separators=(",", ":"))

    def _handle_msg(self, data: dict[str, Any]) -> None:
        if self._on_satellite is not None:
            self._on_satellite(int(data["satellite"]))
