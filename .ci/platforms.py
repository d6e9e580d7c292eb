"""Check that every locked package has a wheel for each platform and Python that we name. Needs no network."""

import subprocess
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.tags import compatible_tags, cpython_tags, mac_platforms
from packaging.utils import parse_wheel_filename

ROOT = Path(__file__).parents[1]
MINORS = (11, 12, 13)


class Platform(NamedTuple):
    system: str
    machine: str
    tags: list[str]
    cbc: bool
    """Whether mip is installed there."""
    version: str = ""
    minors: tuple[int, ...] = MINORS
    lacking: frozenset[str] = frozenset()
    """The packages that publish no wheel for it, as docs/deployment.md says."""


def linux(machine: str) -> Platform:
    tags = [f"manylinux_2_{glibc}_{machine}" for glibc in range(5, 29)]
    tags += [f"manylinux{year}_{machine}" for year in (1, 2010, 2014)]
    return Platform("Linux", machine, tags, cbc=True)


def macos(release: int, machine: str) -> Platform:
    tags = list(mac_platforms((release, 0), machine))
    return Platform("Darwin", machine, tags, release >= 15, f"Darwin Kernel Version {release + 9}.6.0: root")


PLATFORMS = {
    "Linux, x86-64": linux("x86_64"),
    "Linux, ARM": linux("aarch64"),
    "macOS 14, Apple silicon": macos(14, "arm64"),
    "macOS 15, Apple silicon": macos(15, "arm64"),
    "macOS 14, Intel": macos(14, "x86_64"),
    "macOS 15, Intel": macos(15, "x86_64"),
    "Windows, x64": Platform("Windows", "AMD64", ["win_amd64"], cbc=True),
    "Windows, ARM, x64 Python": Platform("Windows", "ARM64", ["win_amd64"], cbc=False),
    "Windows, ARM, native Python": Platform(
        "Windows", "ARM64", ["win_arm64"], False, "", (12, 13), frozenset({"pyerfa", "pymoo", "pymsis"})
    ),
}


def faults(platform: Platform, minor: int, pins: list[Requirement], wheels: dict) -> list[str]:
    environment = {
        "os_name": "nt" if platform.system == "Windows" else "posix",
        "sys_platform": "win32" if platform.system == "Windows" else platform.system.lower(),
        "platform_system": platform.system,
        "platform_machine": platform.machine,
        "platform_version": platform.version,
        "python_version": f"3.{minor}",
        "python_full_version": f"3.{minor}.0",
    }
    accepted = {
        *cpython_tags((3, minor), [f"cp3{minor}"], platform.tags),
        *compatible_tags((3, minor), f"cp3{minor}", platform.tags),
    }
    needed = [pin for pin in pins if pin.marker is None or pin.marker.evaluate(environment)]
    lacking = {pin.name for pin in needed if not accepted & wheels[f"{pin.name}{pin.specifier}"]}
    found = [f"{name} has no wheel" for name in sorted(lacking - platform.lacking)]
    found += [f"{name} is no longer lacking" for name in sorted(platform.lacking - lacking)]
    if any(pin.name == "mip" for pin in needed) != platform.cbc:
        found.append(f"mip should {'' if platform.cbc else 'not '}be installed")
    return found


def main() -> int:
    export = "uv export --frozen --quiet --all-extras --no-emit-project --no-hashes --no-header --no-annotate"
    lines = subprocess.run(export.split(), cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    pins = [Requirement(line) for line in lines.splitlines()]
    wheels = {
        f"{package['name']}=={package['version']}": {
            tag
            for wheel in package.get("wheels", [])
            for tag in parse_wheel_filename(wheel["url"].rpartition("/")[2])[3]
        }
        for package in tomllib.loads((ROOT / "uv.lock").read_text("utf-8"))["package"]
    }
    found = [
        f"{name}, Python 3.{minor}: {fault}"
        for name, platform in PLATFORMS.items()
        for minor in platform.minors
        for fault in faults(platform, minor, pins, wheels)
    ]
    print("\n".join(found) or f"The lock has the wheels expected on {len(PLATFORMS)} platforms.")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
