"""The globe's scenes, against skyfield's frames and the pass finder."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator
from skyfield.api import load
from skyfield.framelib import itrs

from orbitpool import evaluate, read_fleet
from orbitpool.missions.earth.analyses.coverage import timeline
from orbitpool.missions.earth.exports.czml import design_czml
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, positions_km
from orbitpool.present.czml import Scene
from orbitpool.present.palette import launch_colours, plane_colours


@pytest.fixture(scope="module")
def design(reference_study, data):
    return evaluate(reference_study, read_fleet(data / "reference" / "fleet-8.csv", reference_study))


def position_km(packet, seconds):
    """As Cesium interpolates it."""
    samples = np.reshape(packet["position"]["cartesian"], (-1, 4))
    near = samples[
        np.sort(np.abs(samples[:, 0] - seconds).argsort()[: packet["position"]["interpolationDegree"] + 1])
    ]
    return BarycentricInterpolator(near[:, 0], near[:, 1:] / 1000)(seconds)


def test_each_planes_first_satellite_rides_its_ring(reference_study, design):
    packets = {packet["id"]: packet for packet in design_czml(reference_study, design)}
    to_fixed = itrs.rotation_at(load.timescale().from_datetime(design.epoch + timedelta(seconds=5000)))
    first = 0
    for index, plane in enumerate(design.planes):
        ring = to_fixed @ position_km(packets[f"plane/{index}"], 5000)
        assert np.linalg.norm(ring - position_km(packets[f"satellite/{first}"], 5000)) < 1
        first += plane.satellites


@pytest.mark.parametrize(
    "orbit", [Elements(6700, 0, 98, 0, 0), Elements(26560, 0.74, 63, 9, 270), Elements(7e4, 0.9, 5, 0, 0)]
)
def test_interpolated_positions_are_the_engines(design, orbit):
    scene = Scene("", design.epoch, 0, 7200)
    scene.satellite(0, "", orbit, "#000000")
    for seconds in np.linspace(0, 7200, 23):
        true_km = positions_km(orbit, seconds, EARTH, EARTH.rotation_rad(design.epoch))[0]
        assert np.linalg.norm(position_km(scene.packets[1], seconds) - true_km) < 15


@pytest.mark.parametrize("access", [{}, {"max_gsd_m": None}, {"max_off_nadir_deg": 40}])
def test_a_pass_begins_as_the_footprint_reaches_the_point(reference_study, design, access):
    study, point = reference_study.changed(days=2, access=access), (36.0, -119.0)
    sees = study.access_constraints
    packets = {packet["id"]: packet for packet in design_czml(study, design, span_s=study.window_s)}
    ground = EARTH.surface(point)[0][0]
    passes = [each for each in timeline(study, design, point).passes_h if each[0] > 0]
    assert len(passes) > 3
    for rise_h, _, satellite in passes:
        at = position_km(packets[f"satellite/{satellite:.0f}"], rise_h * 3600)
        along_km = EARTH.radius_km * np.arccos(at @ ground / np.linalg.norm(at) / np.linalg.norm(ground))
        assert sees.footprint_km(np.linalg.norm(at)) == pytest.approx(along_km, abs=45)


def test_names_go_where_cesium_shows_text_and_not_markup(reference_study, design):
    packets = design_czml(reference_study.changed(name="<b>bold</b>"), design, failed=[1], removed=[2])
    assert packets[0]["name"] == "<b>bold</b>" and '"description"' not in json.dumps(packets)
    names = {packet["id"]: packet.get("name") for packet in packets}
    assert "failed" in names["satellite/1"] and "lost" in names["satellite/2"] and "footprint/2" not in names


def test_a_launch_keeps_its_colour_when_others_are_switched_off(reference_study, design):
    offers = reference_study.launches.offers
    planes = tuple(replace(plane, launch=offers[4].name) for plane in design.planes)
    off = reference_study.changed(launches={"offers": [offers[0].changed(enabled=False), *offers[1:]]})
    colours = launch_colours(launch.name for launch in offers)
    assert set(plane_colours(off, replace(design, planes=planes))) == {colours[offers[4].name]}
    assert len(set(colours.values())) == len(offers)
