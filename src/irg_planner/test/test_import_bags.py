import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from irg_planner import Target, Track
from irg_planner.io import read_scenario
from irg_planner.io.bag_vision import add_vision_types

LOGGED, STAMPED = 1_700_000_000, 1_500_000_000  # six years apart
OLD_TF = "tf/msg/tfMessage"
QUARTER_TURN = (0, 0, math.sqrt(0.5), math.sqrt(0.5))
WALK = Track([[0, 1], [2, 1], [4, 1]], [0, 1, 2])


def pose(time, x, y=1, frame="map", stamped=STAMPED):
    return {"header": (stamped and stamped + time, frame), "pose": ((x, y, 0), (0, 0, 0, 1))}


def walk(topic="/cart", **options):
    return [
        (topic, "geometry_msgs/PoseStamped", LOGGED + t, pose(t, 2 * t, **options))
        for t in range(3)
    ]


def link(time, parent, child, position, turn=(0, 0, 0, 1), topic="/tf", stamped=STAMPED):
    transforms = [((stamped + time, parent), child, (position, turn))]
    return topic, "tf2_msgs/TFMessage", LOGGED + time, {"transforms": transforms}


@pytest.fixture
def load(irg):
    def load(bag, *options, says=""):
        assert says in irg("import", bag, "-o", "s.json", *options)
        return read_scenario("s.json").targets

    return load


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        ("MCAP", "NONE"),
        ("MCAP", "STORAGE"),
        ("MCAP", "FILE"),
        ("SQLITE3", "FILE"),
        ("SQLITE3", "MESSAGE"),
    ],
)
def test_every_storage_reads_as_a_folder_and_as_a_bare_file(write_bag, load, storage, compression):
    bag = write_bag(walk(), "odd #1?" if storage == "MCAP" else "bag", storage, compression)
    bare = shutil.copy(next(file for file in bag.iterdir() if file.suffix != ".yaml"), "run #2?")
    assert load(bag) == load(bare) == (Target("cart", WALK),)


def test_a_split_bag_is_joined_and_a_missing_part_is_marked(write_bag, load, tmp_path):
    bag = tmp_path / "split"
    bag.mkdir()
    for number, record in zip((0, 2, 10), walk(), strict=True):
        shutil.move(write_bag([record], f"split_{number}") / f"split_{number}.mcap", bag)
    names = [file.name for file in bag.iterdir()]
    metadata = f"rosbag2_bagfile_information: {{relative_file_paths: {names}}}"
    (bag / "metadata.yaml").write_text(metadata)
    assert load(bag) == (Target("cart", WALK),)
    (bag / "split_10.mcap").unlink()
    assert load(bag, says="PARTIAL RESULT: split_10.mcap is missing")[0].track.span == (0, 1)


def test_every_pose_type_gives_the_same_track(write_bag, load):
    records = walk()
    for t in range(3):
        plain = pose(t, 2 * t)
        nested = plain | {"pose": {"pose": plain["pose"]}}
        so_far = {"header": plain["header"], "poses": [pose(k, 2 * k) for k in range(t + 1)]}
        records += [
            ("/amcl", "geometry_msgs/PoseWithCovarianceStamped", LOGGED + t, nested),
            ("/odom", "nav_msgs/Odometry", LOGGED + t, nested),
            ("/point", "geometry_msgs/PointStamped", LOGGED + t, plain | {"point": (2 * t, 1, 0)}),
            ("/path", "nav_msgs/Path", LOGGED + t, so_far),
        ]
    bag = write_bag(records)
    assert load(bag) == tuple(Target(n, WALK) for n in ("amcl", "cart", "odom", "path", "point"))
    assert [target.id for target in load(bag, "--topic", "p*")] == ["path", "point"]


def test_topics_on_other_clocks_or_on_none_are_aligned(write_bag, load):
    records = walk("/a") + walk("/b", stamped=STAMPED - 96 * 86_400) + walk("/c", stamped=0)
    targets = load(write_bag(records), says="the clock of b is -8,294,400.0 s from that of a")
    assert [target.track for target in targets] == [WALK] * 3


def test_tf_frames_and_poses_are_brought_into_one_frame(write_bag, load, irg):
    records = [link(0, "map", "odom", (10, 0, 0), QUARTER_TURN, "/tf_static")]
    records += [link(t, "odom", "cart_1", (2 * t, 1, 0)) for t in range(3)]
    records += [link(0, "map", "dock", (3, 4, 0), topic="/tf_static")]
    bag = write_bag([*records, *walk("/seen", frame="odom")])
    turned = [[9, 0], [9, 2], [9, 4]]
    cart, dock = load(bag, "--frame", "cart_*", "--frame", "dock")
    np.testing.assert_allclose(cart.track.positions, turned, atol=1e-12)
    assert dock.track == Track([[3, 4]])
    seen = load(bag, "--topic", "seen", "--fixed-frame", "map")[0]
    np.testing.assert_allclose(seen.track.positions, turned, atol=1e-12)
    dock = load(bag, "--frame", "dock", "--fixed-frame", "odom")[0]
    np.testing.assert_allclose(dock.track.positions, [[4, 7]])
    assert "'cart_1', 'dock'" in irg("import", bag, "-o", "s.json", "--frame", "tug", code=2)


@pytest.mark.parametrize("has_definitions", [True, False])
def test_successive_track_arrays_are_joined(write_bag, load, has_definitions):
    def array(time, end):
        track = {"id": "a", "times": [0, 10], "positions": [(time, 0), end], "radius": 0.5}
        message = {"header": (STAMPED + time, "map"), "tracks": [track]}
        return "/target_tracks", "irg_msgs/TargetTrackArray", LOGGED + time, message

    bag = write_bag([array(0, (10, 0)), array(4, (4, 10))], storage="SQLITE3")
    if not has_definitions:  # as Humble records
        with closing(sqlite3.connect(bag / "bag.db3")) as database:
            database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    assert load(bag) == (Target("a", Track([[0, 0], [4, 0], [4, 10]], [0, 4, 14]), 0.5),)


def test_what_would_be_misread_is_refused(write_bag, irg):
    route = ("/plan", "nav_msgs/Path", LOGGED, {"poses": [pose(0, 0), pose(0, 5)]})
    bag = write_bag([route, *walk("/a"), *walk("/b", frame="camera")])
    command = ("import", bag, "-o", "s.json", "--topic")
    assert "no times of their own" in irg(*command, "plan", code=2)
    assert "no TF in the bag joins 'camera' to 'map'" in irg(*command, "[ab]", code=2)
    assert "/plan  nav_msgs/msg/Path  (1 messages)" in irg(*command, "c", code=2)


@pytest.mark.parametrize(
    ("storage", "compression"), [("MCAP", "NONE"), ("MCAP", "FILE"), ("SQLITE3", "NONE")]
)
def test_a_truncated_bag_is_marked_or_refused(write_bag, load, irg, storage, compression):
    noise = np.random.default_rng(0).bytes
    records = [("/cart", "geometry_msgs/PoseStamped", LOGGED + t, pose(t, t)) for t in range(40)]
    records += [("/camera", "sensor_msgs/Image", LOGGED + t, noise(100_000)) for t in range(40)]
    bag = write_bag(records, storage=storage, compression=compression)
    file = next(file for file in bag.iterdir() if file.suffix != ".yaml")
    file.write_bytes(file.read_bytes()[:2_500_000])
    if storage == "MCAP":
        assert 10 < load(bag, says="PARTIAL RESULT")[0].track.span[1] < 25
    else:
        assert "bag.db3 is truncated or corrupt" in irg("import", bag, "-o", "s.json", code=2)


def test_the_log_of_a_killed_sqlite_recorder_is_read(write_bag, serialise, load):
    bag = write_bag(walk()[:2], storage="SQLITE3")
    with closing(sqlite3.connect(bag / "bag.db3", isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        last = (LOGGED + 2) * 10**9, serialise("geometry_msgs/msg/PoseStamped", pose(2, 4))
        database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)", last)
        assert load(bag)[0].track == WALK


def test_an_old_public_bag_imports_and_plans(shared, load, irg):
    (target,) = load(shared / "data/bags/rosbag2_test", "--topic", "/pose")
    assert len(target.track.times) == 1565
    assert "visits 1/1" in irg("plan", "s.json", "-o", "t.json", "--iterations", 1)


@pytest.mark.parametrize("name", ["talker_mcap", "talker_sqlite3"])
@pytest.mark.parametrize("command", ["import -o s.json", "evaluate"])
def test_a_bag_without_poses_has_its_topics_listed(shared, irg, name, command):
    output = irg(*command.split(), shared / "data/bags" / name, code=2)
    assert "/topic  std_msgs/msg/String  (10 messages)" in output


def test_two_robots_keep_their_own_tf_trees(write_bag, load, irg):
    records = []
    for name, y in (("left", 0), ("right", 30)):
        records += [link(t, "odom", "base", (2 * t, 1, 0), topic=f"/{name}/tf") for t in range(3)]
        records += [link(0, "map", "odom", (0, y, 0), topic=f"/{name}/tf_static")]
        records += walk(f"/{name}/odom", frame="odom")
    bag = write_bag(records)
    left, right = load(bag, "--frame", "base")
    assert (left, right.id) == (Target("left/base", WALK), "right/base")
    assert right.track.positions.tolist() == [[0, 31], [2, 31], [4, 31]]
    assert load(bag, "--fixed-frame", "map")[1].track == right.track

    apart = write_bag([record for record in records if "static" not in record[0]], "apart")
    untied = write_bag([record for record in records if "tf" not in record[0]], "untied")
    for bag, options in ((apart, ("--frame", "base")), (untied, ())):
        assert "--fixed-frame odom" in irg("import", bag, "-o", "s.json", *options, code=2)
        assert [t.track for t in load(bag, *options, "--fixed-frame", "odom")] == [WALK] * 2


def test_two_robots_under_one_frame_name_are_refused(write_bag, irg):
    bag = write_bag([link(t / 2, "map", "base", (t / 2, t % 2 * 9, 0)) for t in range(8)])
    assert "zigzags" in irg("import", bag, "-o", "s.json", "--frame", "base", code=2)


def test_a_clock_that_starts_again_is_refused_but_a_late_message_is_not(write_bag, load, irg):
    def bag(name, stamps):
        kind = "geometry_msgs/PoseStamped"
        return write_bag([("/a", kind, LOGGED + k, pose(t, t)) for k, t in enumerate(stamps)], name)

    restarted = bag("restarted", [0, 1, 2, 3, 0.5, 1.5, 2.5])
    assert "--log-times" in irg("import", restarted, "-o", "s.json", code=2)
    assert load(restarted, "--log-times")[0].track.times.tolist() == list(range(7))
    assert load(bag("late", [0, 2, 3, 1, 4]))[0].track.times.tolist() == list(range(5))


def crowd(kind, topic="/people"):
    """Two walkers at 5 Hz, listed in changing order, and one false sighting."""
    records = []
    for step in range(11):
        header = (STAMPED + step / 5, "map")
        places = [(step / 5, 0, 0), (0, 5 + step / 5, 0)][:: 1 if step % 2 else -1]
        poses = [(place, (0, 0, 0, 1)) for place in places + [(20, 20, 0)] * (step == 4)]
        message = {
            "geometry_msgs/PoseArray": {"poses": poses},
            "vision_msgs/Detection3DArray": {
                "detections": [{"bbox": (p, (0.5, 0.5, 1.7))} for p in poses]
            },
            "irg_msgs/TargetObservationArray": {
                "observations": [{"position": p} for p, _ in poses]
            },
            "visualization_msgs/MarkerArray": {
                "markers": [{"header": header, "type": 7, "points": [p for p, _ in poses]}]
            },
        }[kind]
        records.append((topic, kind, LOGGED + step / 5, message | {"header": header}))
    return records


@pytest.mark.parametrize(
    "kind",
    [
        "geometry_msgs/PoseArray",
        "vision_msgs/Detection3DArray",
        "irg_msgs/TargetObservationArray",
        "visualization_msgs/MarkerArray",
    ],
)
def test_sightings_without_ids_become_tracks(write_bag, serialise, load, kind):
    add_vision_types(serialise.store)
    targets = load(write_bag(crowd(kind)), says="left out 1 sightings")
    ends = sorted(target.track.positions[[0, -1]].tolist() for target in targets)
    assert ends == [[[0, 0], [2, 0]], [[0, 5], [0, 7]]]
    assert [target.track.span for target in targets] == [(0, 2)] * 2


def test_the_robots_own_pose_is_the_last_choice(write_bag, load, irg):
    own = walk("/amcl_pose") + walk("/odom")
    with_people = write_bag(own + crowd("geometry_msgs/PoseArray"), "people")
    assert len(load(with_people, says="the targets are from /people")) == 2
    assert load(write_bag(own, "alone"), says="/odom may be the robot's own pose")
    with_markers = write_bag(own + crowd("visualization_msgs/MarkerArray"), "markers")
    assert "markers on /people" in irg("import", with_markers, "-o", "s.json", code=2)


def test_observations_bring_their_fields_and_options_fill_in_the_rest(write_bag, load):
    def observed(t):
        a = {"id": "a", "position": (2 * t, 1, 0), "dwell": 0.5, "prize": 3, "opens": STAMPED + 1}
        b = {"id": "b", "position": (2 * t, 1, 0), "prize": 1}
        message = {"header": (STAMPED + t, "map"), "observations": [a, b]}
        return "/seen", "irg_msgs/TargetObservationArray", LOGGED + t, message

    assert load(write_bag(list(map(observed, range(3)))), "--dwell", 1, "--prize", 2) == (
        Target("a", WALK, window=(1, math.inf), dwell=0.5, prize=3),
        Target("b", WALK, dwell=1, prize=2),
    )


def test_transforms_are_a_target_for_each_child_and_y_may_be_up(write_bag, load):
    def moved(topic, child, t):
        message = ((STAMPED + t, "world"), child, ((2 * t, 7, -1), (0, 0, 0, 1)))
        return topic, "geometry_msgs/TransformStamped", LOGGED + t, message

    sources = (("/mocap/cart", "cart"), ("/all", "a"), ("/all", "b"))
    bag = write_bag([moved(*source, t) for source in sources for t in range(3)])
    assert load(bag, "--up", "y") == tuple(
        Target(n, WALK) for n in ("all/a", "all/b", "mocap/cart")
    )


def test_poses_in_a_cameras_frame_ask_which_way_is_up(write_bag, load, irg):
    def seen(t):
        message = {"header": (STAMPED + t, "camera"), "point": (t, 0.8, t / 2)}
        return "/ball", "geometry_msgs/PointStamped", LOGGED + t, message

    bag = write_bag(list(map(seen, range(15))))
    assert "--up=-y" in irg("import", bag, "-o", "s.json", code=2)
    assert load(bag, "--up=-y")[0].track.positions[-1].tolist() == [14, 7]


def test_fixes_become_metres(write_bag, load):
    def fix(t, latitude, longitude, status=0):
        message = ((STAMPED + t, "gps"), (status, 1), latitude, longitude)
        return "/boat", "sensor_msgs/NavSatFix", LOGGED + t, message

    bag = write_bag([fix(0, 0, 0), fix(1, 45, 7), fix(2, 44, 7, -1), fix(61, 45.001, 7.001)])
    (boat,) = load(bag, says="left out 2 messages that have no fix")
    assert boat.track.span == (0, 60)
    np.testing.assert_allclose(boat.track.positions, [[0, 0], [78.847, 111.132]], atol=0.005)
    moved = load(bag, "--origin", "45.001,7")[0].track.positions[0]
    np.testing.assert_allclose(moved, [0, -111.132], atol=0.005)


def test_a_ros_1_bag_is_read_by_its_own_definitions(load, irg):
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", OLD_TF))

    def make(kind, *values):
        return store.types[kind.replace("/", "/msg/")](*values)

    with Writer("old.bag") as writer:
        kinds = {"/cart": "geometry_msgs/msg/TransformStamped", "/tf": OLD_TF}
        topics = [writer.add_connection(*each, typestore=store) for each in kinds.items()]
        for t in range(3):
            header = make("std_msgs/Header", t, make("builtin_interfaces/Time", 9 + t, 0), "/map")
            shift = make("geometry_msgs/Vector3", 2 * t, 1, 0)
            turn = make("geometry_msgs/Quaternion", 0, 0, 0, 1)
            transform = make("geometry_msgs/Transform", shift, turn)
            stamped = make("geometry_msgs/TransformStamped", header, "/tug", transform)
            for topic, message in zip(
                topics, (stamped, make("tf/tfMessage", [stamped])), strict=True
            ):
                writer.write(
                    topic, (LOGGED + t) * 10**9, store.serialize_ros1(message, topic.msgtype)
                )
    assert load("old.bag", says="a ROS 1 bag") == (Target("cart", WALK),)
    assert load("old.bag", "--frame", "tug") == (Target("tug", WALK),)
    Path("cut.bag").write_bytes(Path("old.bag").read_bytes()[:5000])
    assert "rosbag reindex" in irg("import", "cut.bag", "-o", "s.json", code=2)
