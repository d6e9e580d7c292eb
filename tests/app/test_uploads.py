"""A second upload of a fleet or of stations."""

from app.test_sheets import act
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
