"""The colours of launches, the same in every view and export."""

from collections.abc import Iterable
from itertools import cycle

from orbitpool.design import Design
from orbitpool.study import Study

# Okabe and Ito's colour-blind-safe colours first, then mostly Paul Tol's. Pure red is left to mark losses,
# and shades that vanish on a white or a black ground are left out.
PALETTE = (
    "#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#0077BB", "#DDCC77", "#AA4499", "#44BB99", "#999933",
    "#EE8866", "#D55E00", "#117733", "#FFAABB", "#BBCC33", "#6F63BB", "#EE3377", "#A6761D", "#99DDCC",
)  # fmt: skip
EXISTING = "#9AA3AF"
LOST = "#E5383B"


def launch_colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, by its place in the list."""
    return dict(zip(dict.fromkeys(names), cycle(PALETTE), strict=False))


def plane_colours(study: Study, design: Design) -> list[str]:
    """A colour for each of the design's `all_planes`: its launch's, or grey if it is already in orbit."""
    offered = [] if design.dedicated else [launch.name for launch in study.launches.offers]
    colours = launch_colours([*offered, *(plane.launch for plane in design.planes)])
    return [colours[plane.launch] for plane in design.planes] + [EXISTING] * len(design.existing_planes)
