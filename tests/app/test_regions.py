from functools import partial

import pytest

from orbitpool.io.regions.lookup import box_region, named_region, parse_region
from orbitpool_app.sheets.files import FilesTab
from orbitpool_app.sheets.region import RegionFields, RegionTab
from orbitpool_app.state.regions import choose_region, entered_region, first_region


def move(state, make):
    choose_region(state, partial(named_region, make) if isinstance(make, str) else make)
    state.jobs.deliver(wait=True)
    return state.study.region


def test_the_grid_widens_for_a_large_region_and_narrows_again(state):
    state.edit(region=named_region("California"))
    usual_km = state.study.region.spacing_km
    assert move(state, "Japan").spacing_km == usual_km and state.notice is None
    assert (
        move(state, "Brazil") == named_region("Brazil", 400).changed(weights="area")
        and "400 km" in state.notice.text
    )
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


def test_a_country_starts_as_its_main_territory_and_a_switch_adds_the_rest(state):
    form = RegionFields(state)

    def west_after(widget, value):
        widget.value = value
        state.jobs.deliver(wait=True)
        return min(lon for _, lon in state.study.region.coordinates)

    assert west_after(form.name, "portugal") > -10 and form.remote.visible and not form.remote.value
    assert west_after(form.remote, True) < -25 and state.study.region.name == "Portugal"
    assert west_after(form.remote, False) > -10 and state.study.region.weights == "area"
    assert west_after(form.name, "Chad") > 13 and not form.remote.visible


def test_a_new_study_starts_on_the_main_territory_weighted_by_area():
    region = first_region("usa")
    assert (region.name, region.weights) == ("Contiguous United States", "area")
    assert 15 <= len(region.coordinates) <= 60 and all(24 < lat < 50 for lat, _ in region.coordinates)


def test_opening_the_tab_changes_nothing_and_its_controls_do(state):
    state.edit(region=named_region("Portugal"))
    tab = RegionTab(state)
    state.jobs.deliver(wait=True)
    assert state.study.region == named_region("Portugal") and not tab.by_area.value
    tab.by_area.value = True
    assert state.study.region == named_region("Portugal").changed(weights="area")
    tab.box.value = "-9, 38, -6, 42"
    state.jobs.deliver(wait=True)
    assert state.study.region.box == (-9, 38, -6, 42) and tab.box.value == "9W to 6W, 38N to 42N"


@pytest.mark.filterwarnings("ignore:.*no point of the grid")
def test_an_upload_keeps_its_own_weights_and_its_listed_points_count(state):
    text = "wkt;weight\nPOLYGON((0 0,3 0,3 3,0 3));1\nPOLYGON((3 0,6 0,6 3,3 3));5"
    region = move(state, partial(parse_region, text, "zones"))
    assert region.weights == tuple(5 if lon > 3 else 1 for _, lon in region.coordinates)
    mixed = move(state, partial(entered_region, "POLYGON((0 0,3 0,3 3,0 3)) POINT(20 20)"))
    assert mixed.weights is None and mixed.coordinates[-1] == (20, 20)
