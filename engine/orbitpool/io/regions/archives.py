"""Zip archives of shapefiles, KML, GeoPackages or GeoJSON, unpacked in memory."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from orbitpool.errors import InputError, shown
from orbitpool.io.common.text import MAX_FILE_BYTES

MAX_MEMBERS = 2000
MAX_PACKING = 200
"""How many times its own size an archive may unpack to, once that is over `_ANY_PACKING_BYTES`."""
_ANY_PACKING_BYTES = 32 * 2**20

LAYERS = (".shp", ".gpkg", ".kml", ".geojson", ".wkt", ".json")
"""The suffixes of layers, in order of preference. Only the first kind that an archive holds is read."""
_BESIDE_SHP = (".shx", ".dbf", ".prj", ".cpg")


def layers(data: bytes, source: str) -> dict[str, dict[str, bytes]] | None:
    """Each layer's files by suffix, under the layer's name in the archive. None for a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if any(name.startswith("xl/") for name in archive.namelist()):
                return None
            _check_size(archive.infolist(), len(data), source)
            return _unpacked(archive, source)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError):
        raise InputError(
            f"{source}: the archive is damaged or cut short. Zip or download it again."
        ) from None


def _check_size(members: list[zipfile.ZipInfo], packed: int, source: str) -> None:
    unpacked = sum(member.file_size for member in members)
    limit = min(MAX_FILE_BYTES, max(MAX_PACKING * packed, _ANY_PACKING_BYTES))
    if len(members) > MAX_MEMBERS or unpacked > limit:
        raise InputError(
            f"{source}: the archive unpacks to {unpacked / 2**20:,.0f} MB in {len(members):,} files, over "
            f"its limit of {limit / 2**20:,.0f} MB in {MAX_MEMBERS:,}. Zip one layer, or simplify it."
        )


def _unpacked(archive: zipfile.ZipFile, source: str) -> dict[str, dict[str, bytes]]:
    paths = {PurePosixPath(member.filename.lower()): member for member in archive.infolist()}
    members = {path: member for path, member in paths.items() if not path.name.startswith("._")}  # macOS's.
    kind = next((kind for kind in LAYERS if any(path.suffix == kind for path in members)), None)
    if kind is None:
        raise InputError(
            f"{source}: the archive holds no shapefile, KML, GeoPackage or GeoJSON, and is not an xlsx "
            "workbook. Unpack it, and give the file itself."
        )
    return {
        member.filename: {
            suffix: _read(archive, members[path.with_suffix(suffix)], source)
            for suffix in (kind, *(_BESIDE_SHP if kind == ".shp" else ()))
            if path.with_suffix(suffix) in members
        }
        for path, member in members.items()
        if path.suffix == kind
    }


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    """Unpack at most a member's declared size, which zipfile ensures only for a sized read of Deflate."""
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{source}: {shown(member.filename)} has a password or an unusual compression. Zip it plainly."
        )
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
