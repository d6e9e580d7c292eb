"""Other tools' orbits, against skyfield, a numerical integrator and the GPS interface specification."""

import io
import json
import math
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from skyfield import framelib
from skyfield.api import EarthSatellite, load
from skyfield.elementslib import osculating_elements_of
from skyfield.sgp4lib import TEME

from formats import samples
from orbitpool import InputError, load_study
from orbitpool.io.orbits.element_sets import mean_elements
from orbitpool.io.orbits.files import parse_orbits
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.orbits.launches import parse_launches, read_launches
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import advance, positions_km
from orbitpool.orbits.osculating import state_to_mean

pytestmark = pytest.mark.filterwarnings("ignore::orbitpool.InputWarning")
TIMES = load.timescale()
STATES = ["osculating.csv", "stk.csv", "gmat.txt", "state.opm", "separation.yaml"]
FRAMES = {
    "EME2000": framelib.ICRS,
    "TEME": TEME,
    "ITRF2014": framelib.itrs,
    "TOD": framelib.true_equator_and_equinox_of_date,
    "MOD": framelib.mean_equator_and_equinox_of_date,
}
KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
STK_HEADER = (
    "Time (UTCG)               x (km)    y (km)    z (km)    vx (km/sec)    vy (km/sec)    vz (km/sec)\n"
)


def assert_same(orbit, expected):
    def off(angle):
        return abs(math.remainder(angle(orbit) - angle(expected), 360))

    assert (orbit.a_km, orbit.e * orbit.a_km) == pytest.approx(
        (expected.a_km, expected.e * expected.a_km), abs=0.1
    )
    assert max(off(lambda each: each.i_deg), off(lambda each: each.raan_deg)) < 0.01
    assert off(lambda each: each.argp_deg + each.mean_anomaly_deg) < 0.01


def mean_of(model):
    return mean_elements(parse_orbits(samples.tle_text({"X": model}), "file").sets[0][1])


def flown(model, seconds=0):
    return EarthSatellite.from_satrec(model, TIMES).at(
        TIMES.from_datetime(samples.EPOCH + timedelta(seconds=seconds))
    )


def state(model, frame="EME2000", seconds=0):
    km, km_s = flown(model, seconds).frame_xyz_and_velocity(FRAMES[frame])
    return [*km.km.tolist(), *km_s.km_per_s.tolist()]


def opm(model, frame="EME2000", epoch="2026-03-14T06:00:00", clock="UTC"):
    keys = {
        "CCSDS_OPM_VERS": "2.0",
        "OBJECT_NAME": "X",
        "REF_FRAME": frame,
        "TIME_SYSTEM": clock,
        "EPOCH": epoch,
    }
    return "".join(
        f"{key} = {value}\n"
        for key, value in (keys | dict(zip(KEYS, state(model, frame), strict=True))).items()
    )


def only(text):
    (plane,) = parse_fleet(text, "file").planes
    return plane


@pytest.mark.parametrize("name", STATES)
def test_one_orbit_from_five_tools(data, name):
    path = data / "cases" / name
    for orbit in (*read_launches(path).launches, only(path.read_bytes())):
        assert orbit.a_km == pytest.approx(6896.09, abs=0.01)
        assert (orbit.i_deg, orbit.raan_deg) == pytest.approx((97.5, 358), abs=0.002)
    assert ("osculating, in J2000" in str(read_launches(path).warnings)) == (name in ("stk.csv", "gmat.txt"))


def test_a_study_converts_its_own_orbits(data, tmp_path):
    header, row = (line.split(",") for line in (data / "cases" / "osculating.csv").read_text().splitlines())
    keys = "".join(
        f"{key} = {cell if cell[0].isdigit() else repr(cell)}\n"
        for key, cell in zip(header, row, strict=True)
    )
    text = f'[region]\nname = "Portugal"\n[[launches.offers]]\n{keys}[[fleet.planes]]\n{keys}'
    (path := tmp_path / "study.toml").write_text(text)
    study = load_study(path)
    for orbit in (*study.launches.offers, *study.fleet.planes):
        assert (orbit.a_km, orbit.i_deg, orbit.raan_deg) == pytest.approx((6896.088, 97.5, 358), abs=0.002)
    path.write_text(text.replace("epoch =", "# epoch ="))
    with pytest.raises(InputError, match="add an epoch"):
        load_study(path)


orbits = st.builds(
    lambda number, size, i, raan: samples.satrec(number, motion=size[0], e=size[1], i=i, raan=raan, bstar=0),
    st.integers(1, 9999),
    st.sampled_from([(15.9, 0.0005), (15.1, 0), (14.2, 0.02), (12, 0.09), (2.005, 0.01), (1.003, 0.0002)]),
    st.floats(2, 178),
    st.floats(0, 359),
)


@settings(max_examples=60)
@given(orbits, st.sampled_from(list(FRAMES)))
def test_a_state_gives_the_mean_elements_that_sgp4_flew(model, frame):
    assert_same(only(opm(model, frame)), mean_of(model))


@settings(max_examples=30)
@given(orbits)
def test_osculating_elements_give_them_too(model):
    seen = osculating_elements_of(flown(model))
    angles = (
        seen.inclination,
        seen.longitude_of_ascending_node,
        seen.argument_of_periapsis,
        seen.true_anomaly,
    )
    row = [
        samples.EPOCH,
        seen.semi_major_axis.m,
        seen.eccentricity,
        *(each.radians for each in angles),
        "osculating",
        "ICRF",
    ]
    header = ["epoch", "SMA (m)", "e", "i (rad)", "RAAN (rad)", "AOP (rad)", "TA (rad)", "elements", "frame"]
    assert_same(only(samples.table_text([header, row])), mean_of(model))


@pytest.mark.parametrize("motion", [15.1, 1.003])
def test_an_equatorial_state_is_converted(motion):
    model = samples.satrec(7, motion=motion, i=0, e=0.0001)
    orbit, expected = only(opm(model)), mean_of(model)
    assert np.linalg.norm(positions_km(orbit.elements, 0) - positions_km(expected, 0)) < 1e-3 * orbit.a_km
    assert orbit.a_km == pytest.approx(expected.a_km, abs=0.1)


def integrated(model, times_s):
    def rates(_, y):
        r = np.linalg.norm(y[:3])
        oblate = 1.5 * EARTH.j2 * (EARTH.radius_km / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return [*y[3:], *(-EARTH.mu_km3_s2 / r**3 * y[:3] * (1 + oblate))]

    return solve_ivp(
        rates, times_s[[0, -1]], state(model, "TEME"), "DOP853", times_s, rtol=1e-11, atol=1e-11
    ).y.T


def test_a_transfer_orbit_has_one_size_from_perigee_to_apogee():
    path = integrated(samples.satrec(360, motion=2.28, e=0.728, i=27), np.linspace(0, 38_000, 41))
    sizes = [state_to_mean(y[:3], y[3:], samples.EPOCH, "teme").a_km for y in path]
    assert np.ptp(sizes) < 0.1
    # Far from Earth, J2 hardly moves the osculating value.
    assert sizes[0] == pytest.approx(
        1 / (2 / math.hypot(*path[20, :3]) - path[20, 3:] @ path[20, 3:] / EARTH.mu_km3_s2), abs=5
    )


@pytest.mark.parametrize("i", [28.5, 53, 97.5])
def test_mean_elements_stay_put_along_an_integrated_orbit(i):
    path = integrated(samples.satrec(7, i=i), times_s := np.linspace(0, 12_000, 17))
    first, *later = (state_to_mean(y[:3], y[3:], None, "teme") for y in path)
    for seconds, orbit in zip(times_s[1:], later, strict=True):
        assert_same(orbit, advance(first, seconds)._replace(e=orbit.e))


@pytest.mark.parametrize(
    ("clock", "shown"), [("TAI", "06:00:37"), ("GPS", "06:00:18"), ("TT", "06:01:09.184")]
)
def test_other_clocks_are_turned_into_utc(clock, shown):
    (launch,) = parse_launches(
        opm(samples.satrec(7), epoch=f"2026-03-14T{shown}", clock=clock), "file"
    ).launches
    assert launch.epoch == samples.EPOCH


def ephemerides():
    """Two satellites, three minutes of each, as each tool writes them."""
    models = [samples.satrec(7, bstar=0), samples.satrec(8, bstar=0)]

    def lines(model, stamp, frame="EME2000", scale=1, gap=" "):
        return "".join(
            gap.join([stamp(n), *(f"{scale * x:.9f}" for x in state(model, frame, 60 * n))]) + "\n"
            for n in range(3)
        )

    def utcg(n):
        return f"14 Mar 2026 06:0{n}:00.000"

    def iso(n):
        return f"2026-03-14T06:0{n}:00"

    def xml(model):
        vectors = (
            f"<EPOCH>{iso(n)}</EPOCH>"
            + "".join(f"<{k}>{x}</{k}>" for k, x in zip(KEYS, state(model, "TOD", 60 * n), strict=True))
            for n in range(3)
        )
        head = f"<segment><OBJECT_NAME>{model.satnum}</OBJECT_NAME><REF_FRAME>TOD</REF_FRAME>"
        return f"{head}{''.join(vectors)}</segment>"

    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for model in models:
            head = "stk.v.11.0\nBEGIN Ephemeris\nScenarioEpoch 14 Mar 2026 05:59:00.0\nEphemerisTimePosVel\n"
            files.writestr(
                f"{model.satnum}.e", head + lines(model, lambda n: str(60 + 60 * n), "ITRF2014", 1000)
            )
    gmat = "A.A1ModJulian " + " ".join(
        f"{name}.EarthMJ2000Eq.{axis}" for name in "AB" for axis in ("X", "Y", "Z", "VX", "VY", "VZ")
    )
    return models, {
        "oem": "CCSDS_OEM_VERS = 2.0\n"
        + "".join(
            f"META_START\nOBJECT_NAME = {m.satnum}\nREF_FRAME = GCRF\nMETA_STOP\n{lines(m, iso)}"
            f"COVARIANCE_START\nEPOCH = {iso(0)}\n1e-4\nCOVARIANCE_STOP\n"
            for m in models
        ),
        "xml": f"<oem>{''.join(map(xml, models))}</oem>",
        "stk": "".join(
            f"Satellite-S{m.satnum}:  Fixed Position & Velocity\n\n{STK_HEADER}-----  -----\n"
            f"{lines(m, utcg, 'ITRF2014', gap='    ')}\n"
            for m in models
        ),
        "stk csv": "".join(STK_HEADER.replace(")  ", "),") + lines(m, utcg, gap=",") for m in models),
        "e": archive.getvalue(),
        "gmat": gmat
        + "".join(
            f"\n{31113.75 + (37.0343817 + 60 * n) / 86400} "
            + " ".join(str(x) for m in models for x in state(m, seconds=60 * n))
            for n in range(3)
        ),
        "plain": "time,x,y,z,vx,vy,vz\n" + "".join(lines(m, iso, "TEME", gap=",") for m in models),
    }


MODELS, EPHEMERIDES = ephemerides()


@pytest.mark.parametrize("form", EPHEMERIDES)
def test_an_ephemeris_is_one_satellite_however_many_states_it_has(form):
    fleet = parse_fleet(EPHEMERIDES[form], "file")
    assert abs(fleet.epoch - samples.EPOCH) < timedelta(milliseconds=1)
    for plane, model in zip(fleet.planes, MODELS, strict=True):
        assert_same(plane, mean_of(model))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("state.opm", "EME2000", "RTN", "the frame is 'RTN'"),
        ("state.opm", "= EARTH", "= MOON", "its centre is 'MOON'"),
        ("state.opm", "6789.448265", "6789448.265", "check its units"),
        ("state.opm", "7.432045956", "17.4", "not on a closed orbit"),
        ("state.opm", "= UTC", "= MET", "the time system is 'MET'"),
        ("gmat.txt", "MJ2000Eq", "MJ2000Ec", "the frame is 'EarthMJ2000Ec'"),
        ("gmat.txt", "Earth.", "Luna.", "mix frames"),
        ("osculating.csv", "j2000", "ecef", "need an inertial frame"),
        ("separation.yaml", ", 7428.5224", "", "lacks X_DOT"),
        ("separation.yaml", "]", "", "not valid YAML"),
    ],
)
def test_a_state_that_could_be_misread_is_refused(data, name, old, new, message):
    with pytest.raises(InputError, match=rf"file, line \d+: .*{message}"):
        parse_launches((data / "cases" / name).read_text().replace(old, new), "file")


def test_an_archive_that_unpacks_too_far_is_refused():
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as files:
        files.writestr("big.oem", " " * 2**23)
    with pytest.raises(InputError, match="unpacks to over"):
        parse_launches(archive.getvalue(), "file")


def test_published_states_are_read(public_data):
    for name, count in {
        "OPMExample3.xml": 1,
        "iss.oem": 1,
        "spacex_opm_1.yaml": 2,
    }.items():
        assert len(parse_fleet((public_data / "more" / name).read_bytes(), name).planes) == count
    with_manoeuvres = (public_data / "more" / "OPMExample2.txt").read_bytes()
    assert len(parse_launches(with_manoeuvres, "file").launches) == 1


E, TOA, I0, DOT, ROOT_A, NODE, ARGP, M0 = 0.0113, 233472, 0.9865, -7.8e-9, 5153.62, -1.6607, 0.8828, 3.0523
YUMA = f"""******** Week 400 almanac for PRN-07 ********
ID:                         07
Health:                     000
Eccentricity:               {E:.10E}
Time of Applicability(s):  {TOA}.0000
Orbital Inclination(rad):   {I0}
Rate of Right Ascen(r/s):  {DOT}
SQRT(A)  (m 1/2):           {ROOT_A}
Right Ascen at Week(rad):  {NODE}
Argument of Perigee(rad):   {ARGP}
Mean Anom(rad):             {M0}
Af0(s):                     0.4425048828E-003
Af1(s/s):                  -0.1091393642E-010
week:                       2448
"""
SEM = f"""1 CURRENT.ALM
 2448 {TOA}

7
48
0
 {E:.14E} {I0 / math.pi - 0.3:.14E} {DOT / math.pi:.14E}
 {ROOT_A:.14E} {NODE / math.pi:.14E} {ARGP / math.pi:.14E}
 {M0 / math.pi:.14E} 4.4E-04 -1.0E-11
0
11
"""


@pytest.mark.parametrize("text", [YUMA, SEM], ids=["yuma", "sem"])
def test_an_almanac_puts_its_satellite_where_a_receiver_would(text):
    fleet = parse_fleet(text, "file")
    assert fleet.epoch == datetime(2026, 12, 6, tzinfo=UTC) + timedelta(seconds=TOA - 18)
    for t in (0, 40_000, 86_400):
        mean = anomaly = M0 + math.sqrt(3.986005e14 / ROOT_A**6) * t
        for _ in range(9):
            anomaly = mean + E * math.sin(anomaly)
        u = ARGP + math.atan2(math.sqrt(1 - E * E) * math.sin(anomaly), math.cos(anomaly) - E)
        node, r = NODE + DOT * t - 7.2921151467e-5 * (t + TOA), ROOT_A**2 * (1 - E * math.cos(anomaly)) / 1000
        x, y = r * math.cos(u), r * math.sin(u)
        km = (
            x * math.cos(node) - y * math.cos(I0) * math.sin(node),
            x * math.sin(node) + y * math.cos(I0) * math.cos(node),
            y * math.sin(I0),
        )
        ours = positions_km(fleet.planes[0].elements, t, rotation_rad=EARTH.rotation_rad(fleet.epoch))[0]
        assert np.linalg.norm(ours - km) < 2


def test_a_short_week_number_is_taken_as_the_latest():
    found = parse_launches(YUMA.replace("2448", "400"), "file")
    assert -366 < (datetime.now(UTC) - found.launches[0].epoch).days < 1024 * 7
    assert (found.launches[0].epoch - datetime(2026, 12, 8, tzinfo=UTC)).days % (1024 * 7) == 0
    assert "19.6 years" in found.warnings[0].reason


def test_tle_lines_are_found_wherever_they_are_wrapped():
    lines = samples.tle_text().splitlines()
    sets = [lines[at : at + 3] for at in range(0, len(lines), 3)]
    forms = [
        json.dumps({"member": [{"line2": two, "line1": one, "name": name} for name, one, two in sets]}),
        json.dumps(
            [{"info": {"satname": name}, "tle": f"{name}\r\n{one}\r\n{two}"} for name, one, two in sets]
        ),
        json.dumps([{"name": name, "tle": [one, two]} for name, one, two in sets]),
        samples.table_text([["Name", "TLE line 1", "TLE line 2"], *sets]),
    ]
    for text in forms:
        assert parse_fleet(text, "file") == parse_fleet(samples.tle_text(), "file")


@settings(max_examples=150)
@given(
    st.sampled_from([*STATES, "lines-in.json", YUMA, SEM, EPHEMERIDES["stk"]]),
    st.integers(0, 999),
    st.integers(0, 9),
    st.text("0123456789e-.=:[],\n x", max_size=6),
)
def test_a_damaged_file_is_read_or_refused(data, sample, at, cut, patch):
    text = sample if "\n" in sample else (data / "cases" / sample).read_text()
    at %= len(text)
    try:
        launches = parse_launches(text[:at] + patch + text[at + cut :], "file").launches
    except InputError as error:
        assert str(error).startswith("file")
    else:
        assert all(launch.perigee_km > 0 for launch in launches)
