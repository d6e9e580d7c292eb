"""The colours of launches, the same in every view and export."""

from collections.abc import Iterable
from functools import cache
from itertools import cycle, product

import numpy as np
from numpy.typing import NDArray

from orbitpool.evaluation.design import Design
from orbitpool.study import Study

# Okabe and Ito's colour-blind-safe colours first, then mostly Paul Tol's. Pure red is left to mark losses,
# and shades that vanish on a white or a black ground are left out.
PALETTE = (
    "#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#0077BB", "#DDCC77", "#AA4499", "#44BB99", "#999933",
    "#EE8866", "#D55E00", "#117733", "#FFAABB", "#BBCC33", "#6F63BB", "#EE3377", "#A6761D", "#99DDCC",
)  # fmt: skip
EXISTING = "#9AA3AF"
LOST = "#E5383B"
STATION = "#35E0F0"
WORSE_IS_DARKER = (
    "#F2F485",
    "#F3DE52",
    "#F9C52C",
    "#FBAC10",
    "#FA9306",
    "#F57C15",
    "#EC6726",
    "#DF5436",
    "#D04544",
    "#BE3852",
    "#AB2E5D",
    "#962666",
    "#811F6B",
    "#6D186E",
    "#58106D",
    "#430A68",
)
"""The maps' colours, from the Inferno scale, whose lightness falls steadily."""
ACCENT = "#2F7DE1"
MUTED = "#8591A3"
MOST_COLOURS = 100
"""The number of distinct launch colours. The eye cannot tell more apart, so they then repeat."""

# Ottosson's Oklab, in which distance follows perceived difference: linear sRGB to cones, and cones to Lab.
_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_LAB = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])


def _oklab(colours: Iterable[str]) -> NDArray[np.float64]:
    linear = (np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255) ** 2.2
    return np.cbrt(linear @ _CONES.T) @ _LAB.T


@cache
def _long_palette() -> tuple[str, ...]:
    """Extend `PALETTE` by repeatedly adding the colour that looks least like all before it."""
    shades = [f"#{r:02X}{g:02X}{b:02X}" for r, g, b in product(range(0, 256, 17), repeat=3)]
    places = _oklab(shades)

    def distance(colour: str) -> NDArray[np.float64]:
        return np.linalg.norm(places - _oklab([colour]), axis=1)

    lightness, chroma = places[:, 0], np.hypot(places[:, 1], places[:, 2])
    usable = (
        (lightness > 0.59) & (lightness < 0.84) & (chroma > 0.06) & (chroma < 0.21) & (distance(LOST) > 0.13)
    )
    room = usable * np.min([distance(colour) for colour in (*PALETTE, EXISTING)], axis=0)
    colours: list[str] = list(PALETTE)
    while len(colours) < MOST_COLOURS:
        colours.append(shades[room.argmax()])
        room = np.minimum(room, distance(colours[-1]))
    return tuple(colours)


def launch_colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, by its place in the list."""
    distinct = dict.fromkeys(names)
    palette = PALETTE if len(distinct) <= len(PALETTE) else _long_palette()
    return dict(zip(distinct, cycle(palette), strict=False))


def plane_colours(study: Study, design: Design) -> list[str]:
    """A colour for each of the design's `all_planes`: its launch's, or grey if it is already in orbit."""
    offered = [] if design.dedicated else study.launches.names_by_colour
    colours = launch_colours([*offered, *(plane.launch for plane in design.planes)])
    return [colours[plane.launch] for plane in design.planes] + [EXISTING] * len(design.existing_planes)
