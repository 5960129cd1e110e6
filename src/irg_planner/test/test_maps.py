"""Map files, masks, and the scenarios that name them."""

import dataclasses
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from irg_planner import FloorMap, InputError, PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.io import (
    InputWarning,
    read_map,
    read_scenario,
    tour_from_dict,
    tour_to_dict,
    write_map,
    write_scenario,
)
from irg_planner.io.maps import Grid, floor_map, read_grid

USUAL = {"resolution": 0.5, "origin": [-1, 2, 0], "negate": 0}
USUAL |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
ROOM = FloorMap(np.array([[0, 0, 1], [0, 0, 0]], bool), 2.0, (-1, -1), 0.25)
BOX = Target("box", Track([[2, 2]]), 0.5, keep_clear=0.25)
SCENARIO = Scenario(PointAgent((0, 0), 1), [BOX], map=ROOM)
shapes = st.tuples(st.integers(1, 6), st.integers(1, 6))


@pytest.fixture
def map_file(tmp_path):
    def write(pixels=((0, 254),), name="m.png", **keys):
        if isinstance(pixels, bytes):
            (tmp_path / name).write_bytes(pixels)
        else:
            rows = pixels if isinstance(pixels, np.ndarray) else np.array(pixels, np.uint8)
            Image.fromarray(rows).save(tmp_path / name)
        given = {k: v for k, v in ({"image": name} | USUAL | keys).items() if v is not None}
        (tmp_path / "m.yaml").write_text(yaml.dump(given))
        return tmp_path / "m.yaml"

    return write


@pytest.mark.parametrize(
    ("pixels", "keys", "cells"),
    [
        ([[0, 100, 205, 254, 255]], {}, [100, -1, -1, 0, 0]),
        ([[0, 100, 205, 254]], {"negate": True}, [0, -1, 100, 100]),
        ([[0, 128, 254]], {"mode": "Scale"}, [100, 67, 0]),
        ([[0, 42, 100, 101, 255]], {"mode": "raw", "negate": 1}, [0, 42, 100, -1, -1]),
        ([[51, 153]], {"negate": 1, "free_thresh": 0.2, "occupied_thresh": 0.6}, [0, 100]),
        ([[128]], {"free_thresh": 0.7, "occupied_thresh": 0.3}, [0]),
        ([[(255, 255), (255, 254), (0, 0)]], {}, [0, -1, -1]),
        ([[(255, 0, 0), (0, 128, 0), (0, 0, 255)]], {"mode": "raw"}, [76, 75, 29]),
        (np.array([[0, 257 * 50, 65535]], np.uint16), {"mode": "raw"}, [0, 50, -1]),
        (b"P5 3 1 15 \0\3\17", {"name": "m.pgm", "mode": "raw"}, [0, 51, -1]),
        (b"P2\n# by hand\n2 1\n255\n0 254\n", {"name": "m.pgm", "resolution": "0.5"}, [100, 0]),
    ],
)
def test_pixels_become_the_cells_of_map_server(map_file, pixels, keys, cells):
    assert read_grid(map_file(pixels, **keys)).cells.tolist() == [cells]


def test_the_image_is_flipped_and_all_that_is_not_free_is_blocked(map_file):
    floor = read_map(map_file([[0, 254], [254, 205], [254, 254]], comment="ignored"), 0.3)
    assert floor.blocked.tolist() == [[False, False], [False, True], [True, False]]
    assert (floor.origin, floor.resolution, floor.clearance) == ((-1, 2), 0.5, 0.3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"free_thresh": 0.25}, "1 cells of grey 205"), ({"origin": [0, 0, 1.5]}, "yaw of 1.5")],
)
def test_a_doubtful_map_loads_with_a_warning(map_file, keys, words):
    with pytest.warns(InputWarning, match=words):
        assert read_map(map_file([[0, 205]], **keys), 0).blocked[0, 0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"negate": None}, "negate is missing"),
        ({"negate": "maybe"}, "negate must be 0, 1, true or false"),
        ({"resolution": -0.05}, "resolution must be above 0"),
        ({"origin": [0, 0]}, "origin must have 3 values"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
        ({"image": "gone.pgm"}, "image 'gone.pgm': no such file"),
        ({"image": "."}, "this is not a file"),
        ({"pixels": b""}, "is no PGM, PNG"),
        ({"pixels": b"P5 40 40 255 abc"}, "damaged or cut short"),
        ({"pixels": b"P5 5000 5000 100 abc"}, "damaged or cut short"),
        ({"pixels": b"P2 2 2 255 1 2 3"}, "must hold 4 values"),
        ({"pixels": b"P2 2 1 255 1 -2"}, "must be whole numbers"),
        ({"pixels": b"P5 5001 5000 255 "}, "5,001 x 5,000 cells, and the limit is 25,000,000"),
        ({"pixels": b"P5 99999 99999 255 "}, "limit of 25,000,000"),
    ],
)
def test_a_bad_map_is_refused_by_name(map_file, keys, words):
    with pytest.raises(InputError, match=rf"m\.yaml: .*{words}"):
        read_grid(map_file(**keys))


def test_no_cut_or_changed_byte_of_a_png_gives_another_map(map_file):
    file = map_file(np.arange(64, dtype=np.uint8).reshape(8, 8) * 4)
    whole, cells = file.with_suffix(".png").read_bytes(), read_grid(file).cells
    for k in range(len(whole)):
        for damaged in (whole[:k], whole[:k] + bytes([whole[k] ^ 16]) + whole[k + 1 :]):
            file.with_suffix(".png").write_bytes(damaged)
            try:
                assert np.array_equal(read_grid(file).cells, cells)
            except InputError as error:
                assert "m.png" in str(error)


def test_an_image_or_a_pipe_in_place_of_the_yaml_file_is_refused(map_file, tmp_path):
    with pytest.raises(InputError, match="give the map's YAML file"):
        read_grid(map_file().with_suffix(".png"))
    os.mkfifo(tmp_path / "pipe.yaml")
    with pytest.raises(InputError, match="this is not a file"):
        read_grid(tmp_path / "pipe.yaml")


@given(
    arrays(np.int8, shapes, elements=st.sampled_from([-1, 0, 99, 100])),
    st.sampled_from([1, 2, 3, 7]),
    st.tuples(st.integers(-9, 12), st.integers(-9, 12)),
)
def test_a_mask_blocks_exactly_the_cells_that_its_zones_overlap(zones, side, corner):
    """In tenths of a metre, the map's cells are 3 across."""
    mask = Grid(zones, side / 10, (corner[0] / 10, corner[1] / 10))
    floor = floor_map(Grid(np.zeros((4, 5), np.int8), 0.3, (0, 0)), 0.1, [mask])
    expected = np.zeros((12, 15), bool)
    for row, column in np.argwhere(zones == 100):
        x, y = corner[0] + side * column, corner[1] + side * row
        expected[max(y, 0) : max(y + side, 0), max(x, 0) : max(x + side, 0)] = True
    assert np.array_equal(floor.blocked, expected.reshape(4, 3, 5, 3).any(axis=(1, 3)))


def test_a_scenario_finds_its_map_wherever_it_is_written(tmp_path, monkeypatch):
    write_map(ROOM, tmp_path / "tree/maps/room.yaml")
    monkeypatch.chdir(tmp_path / "tree")
    scenario = dataclasses.replace(SCENARIO, map=read_map("maps/room.yaml", 0.25))
    monkeypatch.chdir(tmp_path)
    write_scenario(scenario, "tree/a/b/s.json")
    entry = json.loads(Path("tree/a/b/s.json").read_text())["map"]
    assert entry == {"file": "../../maps/room.yaml", "clearance": 0.25}
    shutil.move("tree", "moved")
    Path("link.json").symlink_to("moved/a/b/s.json")
    assert read_scenario("moved/a/b/s.json") == read_scenario("link.json") == SCENARIO


def test_a_map_that_no_file_holds_is_written_beside_the_scenario(tmp_path):
    write_scenario(SCENARIO, tmp_path / "first.yaml")
    first = read_scenario(tmp_path / "first.yaml")
    changed = dataclasses.replace(first.map, blocked=~ROOM.blocked, may_leave_wall=True)
    write_scenario(dataclasses.replace(first, map=changed), tmp_path / "second.yaml")
    assert read_scenario(tmp_path / "first.yaml") == SCENARIO
    assert read_scenario(tmp_path / "second.yaml").map == changed


@pytest.mark.parametrize("leg", ["waypoints", "profile"])
def test_a_tour_file_keeps_the_rows_of_a_leg(leg):
    tour = Tour((Visit("box", 2.0, (1.0, 2.0), **{leg: ((0.5, 1.0, 0.0), (1.0, 2.0, 3.0))}),), 1)
    data = tour_to_dict(tour)
    assert tour_from_dict(data) == tour
    data["visits"][0][leg][1].pop()
    with pytest.raises(InputError, match=rf"target 'box': {leg}\[1\] must have 3 values"):
        tour_from_dict(data)


def test_no_output_replaces_a_file_of_the_map(irg):
    write_map(ROOM, "room.yaml")
    scenario = dataclasses.replace(SCENARIO, map=read_map("room.yaml", 0.25))
    with pytest.raises(InputError, match="a file of the scenario's map"):
        write_scenario(scenario, "room.yaml")
    write_scenario(scenario, "room.json")
    assert "also an input" in irg("plan", "room.json", "-o", "t.json", "--plot", "room.png", code=2)
    assert read_scenario("room.json") == SCENARIO


def test_import_takes_a_map_and_bodies_and_doubts_their_frames(irg):
    write_map(ROOM, "room.yaml")
    Path("t.csv").write_text("id,x,y,keep clear (cm)\na,0,2,40\nb,40,2,\n")
    options = "--map", "room.yaml", "--clearance", 0.25, "--keep-clear", 0.2, "--radius", 0.5
    printed = irg("import", "t.csv", "-o", "out/s.json", *options)
    assert "tracks are in its frame: ['b']" in printed
    scenario = read_scenario("out/s.json")
    assert (scenario.map, [t.keep_clear for t in scenario.targets]) == (ROOM, [0.4, 0.2])
    assert "needs --map" in irg("import", "t.csv", "-o", "s.json", "--clearance", 1, code=2)


def test_import_takes_the_last_map_of_a_bag(irg, write_bag):
    info = {"resolution": 2.0, "width": 3, "height": 2, "origin": ((-1, -1, 0), (0, 0, 0, 1))}
    grids = [
        ("/map", "nav_msgs/OccupancyGrid", time, ((time, "map"), info, cells))
        for time, cells in ((1, [-1] * 6), (2, [0, 0, 100, 0, 0, 0]))
    ]
    poses = [
        ("/cart", "geometry_msgs/PoseStamped", t, ((t, "map"), ((t / 4, 2, 0), (0, 0, 0, 1))))
        for t in range(1, 5)
    ]
    bag = write_bag(grids + poses)
    irg("import", bag, "-o", "s.json", "--map-topic", "map", "--clearance", 0.25)
    assert read_scenario("s.json").map == ROOM
    assert "has no grid" in irg("import", bag, "-o", "s.json", "--map-topic", "cart", code=2)
