"""The same two carts, as each producer would export them."""

import datetime
import gzip
import json
import math
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import InputError, PointAgent
from irg_planner.io import read_scenario
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.scenario import import_scenario

ARM = ("--agent", "arm", "--start", "0,0,0,0,0,0,0", "--max-joint-speeds", "1,1,1,1,1,1,1")
# The tug is hidden in the second frame. The cart is a quarter turn about the vertical.
CART = [[0, 1, 2], [0.5, 1.5, 2], [1, 2, 2]]
TUG = [[0, -3, 4], [1, -3, 5]]
HALF = math.sqrt(0.5)

MOTIVE = f"""Format Version,1.23,Take Name,hall,Rotation Type,Quaternion,Length Units,Centimeters

,Type{",Rigid Body" * 15},Marker,Marker,Marker
,Name{",cart" * 8}{",tug" * 7}{",cart:1" * 3}
,ID{",A" * 8}{",B" * 7},C,C,C
,{",Rotation" * 4}{",Position" * 3},Mean Marker Error{",Rotation" * 4}{",Position" * 6}
Frame,Time (Seconds),X,Y,Z,W,X,Y,Z,,X,Y,Z,W,X,Y,Z,X,Y,Z
0,0.0,0,{HALF},0,{HALF},100,30,-200,0.1,0,0,0,1,-300,10,-400,1,2,3
1,0.5,0,{HALF},0,{HALF},150,30,-200,0.1,,,,,,,,1,2,3
2,1.0,0,{HALF},0,{HALF},200,30,-200,0.1,0,0,0,1,-300,10,-500,1,2,3
"""
TRACKER = f"""Objects
2
,,Global Angle cart:cart,,,,,,Global Angle tug:tug,,,,,,
Frame,Sub Frame{",RX,RY,RZ,TX,TY,TZ" * 2}
,{",rad,rad,rad,mm,mm,mm" * 2}
1,0,0,0,{math.pi / 2},1000,2000,300,0,0,0,-3000,4000,100
2,0,0,0,{math.pi / 2},1500,2000,300
3,0,0,0,{math.pi / 2},2000,2000,300,0,0,0,-3000,5000,100
"""
NEXUS = """Devices
4
,,Plate - Force,,
Frame,Sub Frame,Fx,Fy,Fz
,,N,N,N
1,0,5,5,5

Trajectories
2
,,cart,,,tug,,
Frame,Sub Frame,X,Y,Z,X,Y,Z
,,mm,mm,mm,mm,mm,mm
1,0,1000,2000,300,-3000,4000,100
2,0,1500,2000,300,,,
3,0,2000,2000,300,-3000,5000,100

Joints
2
,,knee,,
Frame,Sub Frame,RX,RY,RZ
,,deg,deg,deg
1,0,5,5,5
"""
QUALISYS_3D = """NO_OF_FRAMES,3
FREQUENCY,2
DATA_INCLUDED,3D
MARKER_NAMES,cart,tug
1000.0,2000.0,300.0,-3000.0,4000.0,100.0
1500.0,2000.0,300.0,0.000,0.000,0.000
2000.0,2000.0,300.0,-3000.0,5000.0,100.0
""".replace(",", "\t")
FIELDS = "X,Y,Z,Roll,Pitch,Yaw,Residual," + ",".join(f"Rot[{k}]" for k in range(9))
TURNED, LEVEL = "0,0,90,1,0,1,0,-1,0,0,0,0,1", "0,0,0,1,1,0,0,0,1,0,0,0,1"
QUALISYS_6D = f"""FILE_VERSION,2.0.0
NO_OF_FRAMES,3
FREQUENCY,2
BODY_NAMES,cart,tug
TRANSLATION_ORIGIN,Global,Global

Frame,Time,cart {FIELDS},,tug {FIELDS},
1,0.0,1000,2000,300,{TURNED},,-3000,4000,100,{LEVEL},
2,0.5,1500,2000,300,{TURNED},{",0" * 16},
3,1.0,2000,2000,300,{TURNED},,-3000,5000,100,{LEVEL},
""".replace(",", "\t")
LONG = "id,time,x,y\n" + "".join(
    f"{name},{t},{x},{y}\n" for name, rows in (("cart", CART), ("tug", TUG)) for t, x, y in rows
)
TWO_CARTS = {
    "Motive": MOTIVE,
    "Vicon Tracker": TRACKER,
    "Vicon Nexus": NEXUS,
    "Vicon, saved in German": TRACKER.replace(",", ";").replace(".", ","),
    "Qualisys markers": QUALISYS_3D,
    "Qualisys under a title": "Hall B\n" + QUALISYS_3D,
    "Qualisys bodies": QUALISYS_6D,
    "Qualisys without names": QUALISYS_6D.replace(QUALISYS_6D.splitlines()[6], ""),
    "PlotJuggler": "__time,/cart/pose/position/x,/cart/pose/position/y,/cart/twist/linear/x,"
    "/cart/twist/linear/y,/tug/pose/position/x,/tug/pose/position/y\n"
    "0,1,2,9,9,,\n0,,,,,-3,4\n0.2,,,9,9,,\n0.5,1.5,2,,,,\n1,2,2,,,-3,5\n",
    "wide": "t,cart_x,cart_y,cart_vel_x,cart_vel_y,tug (x),tug (y)\n"
    "0,1,2,9,9,-3,4\n0.5,1.5,2,9,9,NaN,NaN\n1,2,2,9,9,-3,5\n",
    "JSON records": json.dumps(
        [dict(zip(["id", "time", "x", "y"], r.split(","), strict=True)) for r in LONG.split()[1:]]
    ),
}


@pytest.fixture
def load(irg):
    def load(content, *options, says="", code=0):
        if content is not None:
            Path("tracks").write_bytes(content.encode() if isinstance(content, str) else content)
        assert says in irg("import", "tracks", "-o", "s.json", *options, code=code)
        return None if code else {t.id: t.track for t in read_scenario("s.json").targets}

    return load


def assert_tracks(tracks, /, tolerance=1e-9, **expected):
    assert list(tracks) == list(expected)
    for name, rows in expected.items():
        found = np.column_stack([tracks[name].times, tracks[name].positions])
        np.testing.assert_allclose(found, rows, atol=tolerance)


@pytest.mark.parametrize("producer", TWO_CARTS)
def test_each_body_is_a_target(load, producer):
    assert_tracks(load(TWO_CARTS[producer]), cart=CART, tug=TUG)


MOTIVE_EULER = """Format Version,1.21,Rotation Type,XYZ,Length Units,Meters

,,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body
,,cart,cart,cart,cart,cart,cart
,,Rotation,Rotation,Rotation,Position,Position,Position
Frame,Time,X,Y,Z,X,Y,Z
0,0,0,90,0,1,0.3,-2
"""


@pytest.mark.parametrize("text", [MOTIVE, MOTIVE_EULER, TRACKER, QUALISYS_6D], ids=range(4))
def test_the_arm_gets_each_kind_of_rotation(load, text):
    cart = load(text, *ARM)["cart"]
    np.testing.assert_allclose(cart.positions[0], [1, 2, 0.3])
    np.testing.assert_allclose(cart.orientations[0], [0, 0, HALF, HALF], atol=1e-9)


def test_an_export_can_be_overridden(load):
    assert_tracks(load(MOTIVE, "--ignore", "tug*"), cart=CART)
    assert load(MOTIVE, "--up", "z")["cart"].positions[0].tolist() == [1, 0.3]
    assert load(MOTIVE, "--column=x=7", "--column=y=9")["tracks"].positions[0].tolist() == [1, -2]
    picked = ("--column=x=cart X", "--column=y=cart Y")
    assert_tracks(load(QUALISYS_3D, *picked), tracks=CART)
    assert load(TRACKER, "--frame-rate", 1)["cart"].span == (0, 2)
    by_number = ("--header-row=7", "--column=x=3", "--column=y=4")
    assert_tracks(load(QUALISYS_6D, *by_number), tracks=CART)


def test_a_vicon_graph_needs_its_rate(load):
    text = 'Frame,Sub Frame,"cart",,\n,,"TX","TY","TZ"\nFrames,Frames,"mm","mm","mm"\n'
    text += "1,0,1000,2000,0\n2,0,1500,2000,0\n3,0,2000,2000,0\n"
    load(text, says="--frame-rate", code=2)
    assert_tracks(load(text, "--frame-rate", 2), cart=CART)


def each_sample(line):
    return "".join(
        line.format(t=t, x=x, y=y, s=int(t), ns=int(t % 1 * 1e9), all_ns=int(t * 1e9)) + "\n"
        for t, x, y in CART
    )


ONE_CART = {
    "TUM": "# a run\n" + each_sample("170000000{t:.1f} {x} {y} 0 0 0 0 1"),
    "TUM with names": "# timestamp tx ty tz qx qy qz qw\n" + each_sample("{t} {x} {y} 0 0 0 0 1"),
    "EuRoC": "#timestamp,p_RS_R_x [m],p_RS_R_y [m],q_RS_w [],q_RS_x [],q_RS_y [],"
    "b_RS_x [m s^-2],b_RS_y [m s^-2]\n" + each_sample("170000000{all_ns:010},{x},{y},1,0,0,5,5"),
    "rostopic": "%time,field.header.frame_id,field.pose.position.x,field.pose.position.y\n"
    + each_sample("7{all_ns:010},map,{x},{y}"),
    "ros2 topic echo": each_sample("7{s},{ns},map,{x},{y},0.0,0.0,0.0,0.0,1.0"),
}


@pytest.mark.parametrize("producer", ONE_CART)
def test_a_trajectory_needs_no_options(load, producer):
    assert_tracks(load(ONE_CART[producer]), tracks=CART)


# At 45° a thousandth of a degree is 111.132 m northwards and 78.847 m eastwards.
FIXES = [("2024-03-05T09:00:00Z", 45, 7), ("2024-03-05T09:01:00Z", 45.001, 7.001)]
SAILED = [[0, 0, 0], [60, 78.847, 111.132]]


def each_fix(line):
    return "".join(line.format(t=t, lat=lat, lon=lon, k=k) for k, (t, lat, lon) in enumerate(FIXES))


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


TIMES, LINE = [t for t, _, _ in FIXES], [[lon, lat] for _, lat, lon in FIXES]
POINTS = [feature("Point", p, name="e7", time=t) for p, t in zip(LINE, TIMES, strict=True)]
ON_EARTH = {
    "NOAA": "MMSI,BaseDateTime,LAT,LON,VesselName\n" + each_fix("e7,{t},{lat},{lon},\n"),
    "Danish AIS": "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Name\n"
    + each_fix("25/03/2024 09:0{k}:00,Class A,e7,{lat},{lon},\n"),
    "OpenSky": "time,icao24,lat,lon,track,callsign\n"
    + each_fix("17000000{k}0,e7,{lat},{lon},9{k},X\n").replace("010,", "060,"),
    "Flightradar24": "Timestamp,UTC,Callsign,Position\n" + each_fix('{t},{t},e7,"{lat},{lon}"\n'),
    "Movebank": "event-id,timestamp,location-long,location-lat,tag-local-identifier,"
    "individual-local-identifier\n9,2024-03-05T08:00:00Z,,,5,e7\n"
    + each_fix("{k},{t},{lon},{lat},5,e7\n"),
    "GPX": '<gpx version="1.1"><wpt lat="1" lon="1"/><trk><name>e7</name>'
    + each_fix('<trkseg><trkpt lat="{lat}" lon="{lon}"><time>{t}</time></trkpt></trkseg>')
    + "</trk></gpx>",
    "GeoJSON points": json.dumps({"type": "FeatureCollection", "features": POINTS}),
    "GeoJSON line": json.dumps(feature("LineString", LINE, name="e7", coordTimes=TIMES)),
    "GeoJSON lines": json.dumps(
        feature("MultiLineString", [LINE], id="e7", coordinateProperties={"times": [TIMES]})
    ),
}


@pytest.mark.parametrize("producer", ON_EARTH)
def test_fixes_need_no_options(load, producer):
    assert_tracks(load(ON_EARTH[producer]), 0.005, e7=SAILED)


def test_waypoints_stand_still(load):
    tracks = load("<gpx>" + each_fix('<wpt lat="{lat}" lon="{lon}"/>') + "</gpx>")
    np.testing.assert_allclose(tracks["waypoint 2"].positions, [SAILED[1][1:]], atol=0.005)


REFUSED = {
    "no times": '<gpx><rte><rtept lat="1" lon="1"/></rte></gpx>',
    "not valid GPX": "<gpx><trk></gpx>",
    "only GPX is read": '<?xml version="1.0"?><kml/>',
    "no lines with a time": json.dumps(feature("LineString", LINE)),
    "2 vertices, but 1 times": json.dumps(feature("LineString", LINE, times=TIMES[:1])),
    "its crs is not": json.dumps({"crs": {"name": "EPSG:3857"}, "features": POINTS}),
    "neither valid GeoJSON": '{"format": "irg-scenario/1"}',
    "holds no positions, only devices": NEXUS.partition("\n\n")[0],
    "cannot be unpacked": gzip.compress(LONG.encode())[:-9],
    "several positions": "id,time,a_x,a_y,b_x,b_y\nk,0,1,2,3,4\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_named(load, cause):
    load(REFUSED[cause], says=cause, code=2)


def test_packed_files(load, monkeypatch):
    assert_tracks(load(gzip.compress(MOTIVE.encode())), cart=CART, tug=TUG)
    with zipfile.ZipFile("tracks", "w") as archive:
        archive.writestr("day/carts.csv", LONG)
    assert_tracks(load(None), cart=CART, tug=TUG)
    monkeypatch.setattr("irg_planner.io.text.MAX_FILE_BYTES", 2**20)
    load(gzip.compress(b" " * 2**21), says="larger than the limit", code=2)


def test_a_workbook_is_read_from_the_sheet_that_holds_positions(load):
    book = openpyxl.Workbook()
    book.active.append(["About these carts"])
    page = book.create_sheet("Monday")
    page.append(["id", "time", "x", "y"])
    for name, rows in (("cart", CART), ("tug", TUG)):
        for t, x, y in rows:
            page.append([name, datetime.datetime(2024, 3, 5) + datetime.timedelta(0, t), x, y])
    book.save("tracks")
    assert_tracks(load(None, says="the sheet 'Monday'"), cart=CART, tug=TUG)
    book.copy_worksheet(page).title = "Tuesday"
    page["C3"] = "#REF!"
    book.save("tracks")
    load(None, says="--sheet", code=2)
    load(None, "--sheet", "Monday", says="row 3, 'x'", code=2)
    assert_tracks(load(None, "--sheet", "Tuesday"), cart=CART, tug=TUG)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("formats", [TWO_CARTS, ONE_CART, ON_EARTH], ids=range(3))
@given(st.data(), st.floats(0, 1), st.integers(0, 30), st.text(',\t\n"-0e. []{}x', max_size=4))
def test_a_damaged_export_is_read_or_refused_by_name(
    tmp_path_factory, formats, data, place, cut, junk
):
    text = formats[data.draw(st.sampled_from(list(formats)))]
    at = int(place * len(text))
    path = tmp_path_factory.getbasetemp() / "export"
    path.write_text(text[:at] + junk + text[at + cut :])
    request = Request(drop_bad_rows=data.draw(st.booleans()))
    try:
        assert import_scenario(path, PointAgent((0, 0), 1), request).targets
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
