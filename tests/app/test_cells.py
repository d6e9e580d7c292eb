import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from orbitpool.io.regions.lookup import named_region
from orbitpool.present.cells import Cells, Land


@pytest.mark.parametrize(
    "name", ["California", "Fiji", "Russia", "Antarctica", "Indonesia", "Vatican", "France"]
)
def test_cells_cover_the_region_and_score_points_inside_it(name):
    region = named_region(name, 500)
    land = Land(region)
    cells = Cells(land, 200)
    assert 20 < len(cells.points) <= 300 and np.isfinite(cells.image(cells.points[:, 0])).sum() == len(
        cells.points
    )
    assert shapely.distance(shape(region.outline), shapely.points(cells.points[:, ::-1])).max() < 1e-6
    assert land.wraps == (name in ("Fiji", "Russia"))
    # Each value lands in the cell that holds its point.
    rows, columns = cells.used.shape
    row = (cells.points[:, 0] - cells.frame["y"][0]) / cells.frame["dh"][0] * rows
    column = (land.x(cells.points[:, 1]) - cells.frame["x"][0]) / cells.frame["dw"][0] * columns
    inside = np.abs(np.argwhere(cells.used) + 0.5 - np.column_stack([row, column]))
    assert (inside.max(axis=1) <= 0.5001).mean() > 0.98


def test_the_globe_fills_the_whole_map():
    cells = Cells(Land(named_region("global", 2000)), 200)
    assert cells.used.all() and (cells.frame["dw"], cells.frame["dh"]) == ([360], [180])


def test_islands_too_small_to_see_get_dots():
    cells = Cells(Land(named_region("Portugal")), 900)
    lon_deg = cells.points[cells.specks, 1]
    assert lon_deg.min() < -30 and lon_deg.max() < -15
    assert not len(Cells(Land(named_region("Chad")), 200).specks)
