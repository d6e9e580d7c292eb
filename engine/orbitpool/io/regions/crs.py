"""Coordinate reference systems, converted to WGS 84 by PROJ with no file or host that the input names."""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from orbitpool.arrays import Array
from orbitpool.errors import InputError, printable, shown, warn

_AS_WGS84 = {f"EPSG:{code}" for code in (4326, 4979, 4269, 4258, 4283, 4674, 7844)}
"""Longitude and latitude on datums within two metres of WGS 84."""
_CODE = re.compile(r"(?i)(?:\b(EPSG|ESRI)\b.*[:/#\s]|^(?:EPSG)?)(\d{4,6})$")
_COMPOUND = re.compile(r"(?i)((?:EPSG|ESRI)[:/\d.]*[:/]\d{4,6}|CRS84)(?: ?\+ ?(?:EPSG:)?\d|,crs:|&2=)")
_WKT = re.compile(r"[A-Za-z_]+\s*[\[(]")
_OWN_CODE = re.compile(r'(?i)(?:AUTHORITY|ID)\["(EPSG|ESRI)", ?"?(\d{4,6})"?\]\s*\]$')
_MAY_NAME_A_FILE = re.compile(r"(?i)PARAMETERFILE|EXTENSION|MODEL|\bPROJ\b|[={]")
_MAX_DEFINITION = 20_000
_STEP_M = 20_000
_MARGIN_DEG = 15


class Crs:
    """One file's coordinate system. It keeps the extent of what it converts, for `check_fit`."""

    def __init__(self, crs: Any, transformer: Any) -> None:
        self._crs, self._transformer = crs, transformer
        self.name = printable(crs.name)[:80]
        self.projected: bool = crs.is_projected
        self.step: float = _STEP_M / crs.axis_info[0].unit_conversion_factor
        """In a projection's own unit, the longest edge that is also straight in longitude and latitude."""
        self._extent = np.zeros(2)
        self._stray: list[float] | None = None
        self._area = crs.area_of_use

    def to_wgs84(self, xy: Array) -> Array:
        """Longitudes and latitudes for rows of easting and northing; infinite where there is none."""
        self._extent = np.maximum(self._extent, np.abs(xy).max(axis=0))
        # Rounding, to a tenth of a millimetre, keeps the points the same on every platform.
        found = np.column_stack(self._transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist())).round(9)
        lon, lat = found[0].tolist()
        if (area := self._area) and self.projected and math.isfinite(lon):
            width = (area.east - area.west) % 360 or 360
            within = (lon - area.west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
            if not (within and area.south - _MARGIN_DEG <= lat <= area.north + _MARGIN_DEG):
                self._stray = [lat, lon]
        return found

    def check_fit(self, source: str) -> None:
        """Catch a file that states one system and is written in another."""
        if self.projected and self._extent.any() and (self._extent <= (360, 90)).all():
            raise InputError(
                f"{source}: it states the projection {self.name}, but its positions look like degrees. "
                "Set its coordinate system to WGS 84 (EPSG:4326)."
            )
        if self._stray:
            warn(
                f"{source}: latitude {self._stray[0]:.1f}, longitude {self._stray[1]:.1f} is far outside "
                f"where {self.name} is used. Check the coordinate system, and that eastings come first."
            )


def read_crs(definition: str, where: str) -> Crs | None:
    """The system with this EPSG or ESRI code, URN or WKT. None if positions need no conversion."""
    text = definition.strip()
    if len(text) > _MAX_DEFINITION:
        raise _unknown(text, where)
    if not _WKT.match(text):
        if compound := _COMPOUND.search(text[:400]):  # The first is the map, and the second gives heights.
            text = compound[1]
        if re.search(r"(?i)CRS:?8[34]h?$|^WGS[ _]?84$", text):
            return None
        if not (code := _CODE.search(text[:200])):
            raise _unknown(text, where)
        text = f"{(code[1] or 'EPSG').upper()}:{code[2]}"
    elif _MAY_NAME_A_FILE.search(text):  # PROJ would open the grids and scripts that a definition names.
        if not (code := _OWN_CODE.search(text)):
            raise InputError(
                f"{where}: its coordinate system holds a PROJ string or names a grid file, "
                "which are not read. Export it in WGS 84 (EPSG:4326)."
            )
        text = f"{code[1].upper()}:{code[2]}"
    if text in _AS_WGS84:
        return None
    if (found := _conversion(text)) is None:
        raise _unknown(definition, where)
    crs, transformer = found
    return None if transformer.definition.startswith("proj=noop") else Crs(crs, transformer)


@lru_cache(maxsize=32)
def _conversion(text: str) -> tuple[Any, Any] | None:
    import pyproj

    pyproj.network.set_network_enabled(False)  # Whatever PROJ_NETWORK says.
    try:
        crs = pyproj.CRS(text).to_2d()
        if (crs.is_geographic or crs.is_projected) and crs.axis_info[0].unit_conversion_factor > 0:
            return crs, pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, UnicodeError):
        pass
    return None


def _unknown(definition: str, where: str) -> InputError:
    return InputError(
        f"{where}: the coordinate system {shown(definition)} is not known as a map of the Earth. "
        "Export it in WGS 84 (EPSG:4326)."
    )
