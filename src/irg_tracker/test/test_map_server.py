"""Our reading of map files against the grids of Nav2's own map_server."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")
pytest.importorskip("nav2_msgs.srv", reason="Nav2's map_server is not installed")

import yaml
from ament_index_python import PackageNotFoundError, get_package_prefix
from nav2_msgs.srv import LoadMap
from nav_msgs.msg import OccupancyGrid
from PIL import Image
from testbed import Testbed

from irg_planner import FloorMap, Target, Track, check_tour
from irg_planner.io import write_map
from irg_planner.io.maps import grid_from_message, read_grid
from irg_planner.io.ros_messages import tour_from_message
from irg_planner.ros.node import LATCHED
from irg_tracker.launching.stack import Program

RANDOM = np.random.default_rng(1)
GREYS = np.arange(256, dtype=np.uint8).reshape(8, 32)
DEEP = np.arange(65536, dtype=np.uint16).reshape(128, 512)
COLOURS = RANDOM.integers(0, 256, (200, 300, 3), np.uint8)
ALPHA = RANDOM.choice(np.array([0, 128, 254, 255, 255, 255], np.uint8), COLOURS.shape[:2])
PALETTE = Image.fromarray(COLOURS).quantize(200)


def netpbm(kind, top, values):
    head = f"{kind}\n# a comment\n{values.shape[1]} {values.shape[0]}\n{top}\n".encode()
    if kind in ("P2", "P3"):
        return head + " ".join(map(str, values.ravel())).encode() + b"\n"
    return head + values.astype(">u2" if top > 255 else "u1").tobytes()


def with_transparency(image, value):
    image = image.copy()
    image.info["transparency"] = value
    return image


IMAGES = {
    **{f"grey.{kind}": Image.fromarray(GREYS) for kind in ("pgm", "png", "bmp", "gif", "tif")},
    **{f"colour.{kind}": Image.fromarray(COLOURS) for kind in ("ppm", "png", "bmp", "tif")},
    **{f"one_bit.{kind}": Image.fromarray(GREYS % 3 == 0) for kind in ("pbm", "png")},
    **{f"deep.{kind}": Image.fromarray(DEEP) for kind in ("png", "tif")},
    "grey.jpg": Image.fromarray(COLOURS[..., 0]),
    "grey_as_colour.png": Image.fromarray(GREYS).convert("RGB"),
    "palette.png": PALETTE,
    "alpha.png": Image.fromarray(np.dstack([COLOURS, ALPHA])),
    "grey_alpha.png": Image.fromarray(np.dstack([COLOURS[..., 0], ALPHA])),
    "clear_grey.png": with_transparency(Image.fromarray(GREYS), 254),
    "clear_entry.png": with_transparency(PALETTE, 3),
    "clear_entry.gif": with_transparency(PALETTE, 3),
    "text.pgm": netpbm("P2", 255, GREYS),
    "deep.pgm": netpbm("P5", 65535, DEEP),
    "deep.ppm": netpbm("P6", 65535, RANDOM.integers(0, 65536, (50, 60, 3))),
    "text.ppm": netpbm("P3", 255, COLOURS[:20]),
    "text_to_15.pgm": netpbm("P2", 15, GREYS % 16),
}
READINGS = [
    {},
    {"free_thresh": 0.25, "origin": [-3.25, 7.1, 0.5]},
    {"negate": 1, "mode": "Trinary"},
    {"free_thresh": 0.2, "occupied_thresh": 0.6},
    {"free_thresh": 0.2, "occupied_thresh": 0.6, "negate": True},
    {"free_thresh": 0.7, "occupied_thresh": 0.3, "mode": "scale"},
    {"mode": "scale"},
    {"mode": "scale", "free_thresh": 0, "occupied_thresh": 1, "resolution": "0.03"},
    {"mode": "RAW", "negate": 2},
]


def start_map_server(bed, file, topic="map"):
    try:
        program = Path(get_package_prefix("nav2_map_server"), "lib/nav2_map_server/map_server")
    except PackageNotFoundError:
        pytest.skip("Nav2's map_server is not installed")
    words = [f"-r __ns:=/{bed.namespace}", f"-r __node:={topic}_server", f"-p topic_name:={topic}"]
    words += ["-p autostart_node:=true", "--log-level warn"]
    command = [program, "--ros-args", *" ".join(words).split(), "-p", f"yaml_filename:={file}"]
    bed.processes[topic] = subprocess.Popen(command, stdin=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """Gives the grid that map_server loads from a file."""
    first = tmp_path_factory.mktemp("served") / "first.yaml"
    write_map(FloorMap(GREYS > 99, 0.1, (0, 0), 0), first)
    with Testbed() as bed:
        start_map_server(bed, first)
        grids = bed.heard(OccupancyGrid, "map", LATCHED)
        loader = bed.node.create_client(LoadMap, "map_server/load_map")
        server = bed.processes["map"]
        bed.until(lambda: server.poll() or (grids and loader.service_is_ready()))
        assert np.array_equal(grid_from_message(grids[0]).cells, (GREYS > 99) * 100)

        def served(file):
            answer = loader.call_async(LoadMap.Request(map_url=str(file)))
            bed.until(answer.done)
            assert answer.result().result == 0
            return grid_from_message(answer.result().map)

        yield served


def assert_same(ours, theirs):
    assert (ours.resolution, ours.origin) == (theirs.resolution, theirs.origin)
    np.testing.assert_array_equal(ours.cells, theirs.cells)


@pytest.mark.parametrize("name", IMAGES)
def test_an_image_gives_the_same_grid_in_every_mode(served, tmp_path, name):
    image, file = IMAGES[name], tmp_path / "map.yaml"
    if isinstance(image, bytes):
        (tmp_path / name).write_bytes(image)
    else:
        image.save(tmp_path / name)
    usual = {"image": name, "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    usual |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    for reading in READINGS:
        file.write_text(yaml.dump(usual | reading))
        assert_same(read_grid(file), served(file))


def test_public_maps_give_the_same_grids(served, shared):
    files = list((shared / "data/maps").glob("*.yaml"))
    assert files
    for file in files:
        assert_same(read_grid(file), served(file))


def test_the_planner_plans_on_the_topics_of_two_map_servers(tmp_path):
    wall = np.zeros((40, 60), bool)
    wall[10:, 30] = True
    floor = FloorMap(wall, 0.1, (-1, -2), 0.3)
    write_map(floor, tmp_path / "floor.yaml")
    write_map(FloorMap(np.ones((2, 2), bool), 0.25, (0.5, -0.5), 0), tmp_path / "zone.yaml")
    with Testbed() as bed:
        start_map_server(bed, tmp_path / "floor.yaml")
        start_map_server(bed, tmp_path / "zone.yaml", "filter_mask")
        topics = {"map.topic": "map", "map.mask_topics": ["filter_mask"]}
        bed.start(Program("irg_planner", "planner_node"), frame_id="map", time_limit=60.0, **topics)
        shown = bed.heard(OccupancyGrid, "tour_map", LATCHED)
        bed.until(lambda: shown)
        stamped = tour_from_message(
            bed.client.plan_tour([Target("a", Track([[4, 0]]))], iterations=5).wait().tour
        )
    wall[15:20, 15:20] = True
    assert stamped.scenario.map == FloorMap(wall, 0.1, (-1, -2), 0.3)
    assert check_tour(stamped.scenario, stamped.tour) > 4.7
