"""A second upload of a fleet or of stations."""

from app.test_sheets import act
from formats import samples
from formats.test_datasheets import CATALOGUE
from orbitpool_app.sheets.fleet import FleetTab
from orbitpool_app.sheets.stations import StationsTab


def test_a_second_fleet_waits_for_the_users_word(state):
    tab = FleetTab(state)

    def upload(*rows):
        tab._upload("fleet", "\n".join(["name,altitude_km,i_deg,raan_deg", *rows]).encode(), "mine.csv")
        state.jobs.deliver(wait=True)

    def fleet():
        return [(plane.name, plane.raan_deg) for plane in state.study.fleet.planes]

    upload("A,590,45,10", "B,590,45,20")
    upload("B,590,45,25", "C,590,45,30")
    assert fleet() == [("A", 10), ("B", 20)] and "a fleet in orbit already" in tab.question.html
    act(tab.question, "use", "add")
    assert fleet() == [("A", 10), ("B", 25), ("C", 30)] and "in place of 1 satellite" in state.notice.text
    upload("D,590,45,40")
    act(tab.question, "use", "cancel")
    assert len(fleet()) == 3 and not tab.question.html
    upload("D,590,45,40")
    act(tab.question, "use", "replace")
    assert fleet() == [("D", 40)] and "in place of 3 satellites" in state.notice.text


def test_stations_are_never_listed_twice(state):
    tab = StationsTab(state)
    for rows, said in (
        ("Oslo,60,11\nLima,-12,-77", "added 2 stations."),
        ("Oslo,60,11\nLima,-12,-77", "added 0 stations and passed over 2 listed already."),
        ("Oslo,59.9,10.8\nPerth,-32,116", "added 1 station and moved 1 of the same name."),
    ):
        tab._upload(f"name,lat_deg,lon_deg\n{rows}".encode(), "sites.csv")
        state.jobs.deliver(wait=True)
        assert state.notice.text == f"sites.csv: {said}"
    assert state.study.downlink.own == (("Lima", -12, -77), ("Oslo", 59.9, 10.8), ("Perth", -32, 116))


def test_a_station_keeps_its_mask_through_edits(state):
    tab = StationsTab(state)
    tab._upload(b"name,lat,lon,mask,height_m\nOslo,60,11,,\nAlp,46,8,30,900", "sites.csv")
    state.jobs.deliver(wait=True)
    act(tab.table, "remove", "0")
    act(tab.table, "set", "0 height_km", "1,200")
    assert state.study.downlink.given == (("Alp", 46, 8, 1.2, 30),)


def test_satellites_are_picked_by_name_and_offered_their_sensors(state, until):
    tab = FleetTab(state)
    tab.catalogue.open(samples.tle_text(CATALOGUE).encode(), "active.tle")
    state.jobs.deliver(wait=True)

    def fleet():
        return {plane.name: state.study.kind_matching(plane.name) for plane in state.study.fleet.planes}

    act(tab.catalogue.text, "find", "iceye, landsat9")
    act(tab.catalogue.text, "pick_all")
    act(tab.catalogue.text, "pick_public", "VIIRS")
    assert fleet() == {"LANDSAT 9": None, "ICEYE-X2": None, "ICEYE-X4": None, "NOAA 20 (JPSS-1)": "VIIRS"}
    assert "LANDSAT 9 (OLI" in tab.table.html
    act(tab.table, "own_sensors")
    assert fleet()["LANDSAT 9"] == "Landsat" and "own_sensors" not in tab.table.html
    act(tab.table, "remove", "0")
    assert len(fleet()) == 3 and [kind.name for kind in state.study.spacecraft] == ["VIIRS"]
    state.edit(access={"max_gsd_m": 100})  # Far finer than VIIRS.
    until(
        state,
        lambda: state.notice and "'NOAA 20 (JPSS-1)', no look is possible: it resolves" in state.notice.text,
    )
