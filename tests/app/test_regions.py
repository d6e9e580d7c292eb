from functools import partial

import pytest

from orbitpool.io.regions import box_region, named_region, parse_region
from orbitpool_app.sheets.files import FilesTab
from orbitpool_app.state.regions import choose_region


def move(state, make):
    choose_region(state, partial(named_region, make) if isinstance(make, str) else make)
    state.jobs.deliver(wait=True)
    return state.study.region


def test_the_grid_widens_for_a_large_region_and_narrows_again(state):
    state.edit(region=named_region("California"))
    usual_km = state.study.region.spacing_km
    assert move(state, "Japan").spacing_km == usual_km and state.notice is None
    assert move(state, "Brazil") == named_region("Brazil", 400) and "400 km" in state.notice.text
    assert len(move(state, "global").coordinates) < 300
    assert 15 <= len(move(state, "Fiji").coordinates) <= 60


def test_a_small_country_gets_points_enough_to_reach_its_islands(state):
    state.edit(region=named_region("California"))
    assert min(lat for lat, _ in move(state, "Greece").coordinates) < 35.7  # Crete.


@pytest.mark.parametrize(("name", "spacing_km"), [("Belgium", 40), ("Brazil", 500), ("global", 2000)])
def test_a_spacing_that_suits_is_kept(state, name, spacing_km):
    state.edit(region=named_region("California", spacing_km))
    assert move(state, name).spacing_km == spacing_km


def test_listed_points_are_all_kept(state):
    table = "lat_deg,lon_deg\n" + "".join(f"{lat},10\n" for lat in range(80))
    assert len(move(state, partial(parse_region, table, "towns.csv")).coordinates) == 80
    assert state.notice is None


def test_a_name_that_holds_the_region_follows_it(state):
    state.edit(name="California fire watch", region=named_region("California"))
    for make, name in (
        ("niger", "Niger"),
        (partial(box_region, 0, 0, 5, 5), "Custom region"),
        ("Niger", "Niger"),
    ):
        move(state, make)
        assert state.study.name == f"{name} fire watch"
    state.edit(name="Nigerian floods")
    move(state, "Chad")
    assert state.study.name == "Nigerian floods"
    files = FilesTab(state)
    state.jobs.deliver(wait=True)
    assert "Chad" in files.listing.html
