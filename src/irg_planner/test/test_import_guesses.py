"""Each guess about a table is right, or stops and names the option that settles it."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import InputError, PointAgent, Target, Track
from irg_planner.io import read_scenario
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.scenario import import_scenario


@pytest.fixture
def load(irg):
    def load(text, *options, says=""):
        Path("t.csv").write_text(text)
        assert says in irg("import", "t.csv", "-o", "s.json", *options)
        return read_scenario("s.json").targets

    return load


@pytest.fixture
def refusal(irg):
    def refusal(text, *options):
        Path("t.csv").write_text(text)
        return irg("import", "t.csv", "-o", "refused.json", *options, code=2)

    return refusal


def table(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def picks(**columns):
    return [f"--column={role}={choice}" for role, choice in columns.items()]


def sizes(targets):
    return {target.id: len(target.track.positions) for target in targets}


def test_what_was_read_is_always_printed(irg):
    Path("t.csv").write_text("who id,time_ms,x (cm),y (cm)\na,0,100,0\na,2000,400,400\nb,0,0,0\n")
    output = irg("import", "t.csv", "-o", "s.json", "--column", "id=who id")
    assert "id 'who id'; time 'time_ms' (ms); position 'x (cm)', 'y (cm)' (cm)" in output
    assert "targets: 2, ['a', 'b']\ntime span: 0 to 2 s" in output
    assert "extent: x 0 to 4 m, y 0 to 4 m\ntypical speed: 2.5 m/s" in output


def test_a_space_in_a_name_shifts_no_column(load, refusal):
    rows = "k\t0\t4\t5\t9\nk\t2\t6\t7\t9\n"
    text = "Person ID\tTime\tX\tY\tZ\n" + rows
    assert load(text) == (Target("k", Track([[4, 5], [6, 7]], [0, 2])),)
    assert "6 words, which do not match" in refusal(text.replace("\t", " "))


def test_a_pick_that_names_no_column_is_refused(refusal):
    text = "time,x,y,X_smooth\n0,1,2,3\n"
    assert "no column 'x_smoth'; did you mean 'X_smooth'?" in refusal(text, *picks(x="x_smoth"))
    assert "no column 9" in refusal(text, *picks(time=9))
    assert "no column 'r'" in refusal(text, "--ignore", "r")


def test_columns_of_one_name_are_picked_by_number(load):
    text = "t,X,Y,Z,X,Y,Z\n0,0,0,0,3,4,5\n1,0,0,0,4,4,5\n"
    assert load(text, *picks(x=5, y=6))[0].track == Track([[3, 4], [4, 4]], [0, 1])


def test_a_comment_is_no_header_and_the_header_row_can_be_given(load):
    rows = "0 7 8\n2 9 8\n"
    expected = Track([[7, 8], [9, 8]], [0, 2])
    assert load("# from the hall camera\n" + rows, *picks(time=1, x=2, y=3))[0].track == expected
    assert load("t x y\nt y x\n" + rows, "--header-row", 2)[0].track.positions[0, 0] == 8
    assert load("t y x\n" + rows, "--header-row", 0, *picks(time=1, x=2, y=3))[0].track == expected


def test_a_column_that_means_something_else_is_ignored(load, refusal):
    text = "time,x,y,r\n0,0,0,0.3\n1,1,0,0.2\n"
    assert "--ignore 'r'" in refusal(text)
    assert load(text, "--ignore", "r")[0].radius == 0
    dated = "time,x,y,date\n2024-03-05 09:00:00,0,0,50324\n2024-03-05 09:00:04,1,0,50324\n"
    assert load(dated)[0].track.span == (0, 4)
    assert "'date' changes" in refusal("date,time,x,y\n2024-03-05,5,0,0\n2024-03-06,6,1,0\n")


@pytest.mark.parametrize("spread", [0.001, 0.3, 3.0])
def test_degrees_do_not_pass_as_metres(load, refusal, spread):
    rows = [(k * 1000, 8.541694 + k * spread / 9, 47.376887) for k in range(4)]
    text = table("time,x,y", rows)
    assert "look like degrees" in refusal(text)
    named = load(table("time,lon,lat", rows))
    assert load(text, "--length-unit", "deg") == named
    assert load(table("time,lon,lat", rows), *picks(x="lon", y="lat")) == named
    assert load(text, "--length-unit", "m", "--time-unit", "s")[0].track.positions[0, 0] == 8.541694


@pytest.mark.parametrize(
    ("unit", "first", "step"),
    [
        ("ns", 0, 10**8),
        ("ns", 250 * 10**9, 10**8),
        ("ns", 1650 * 10**9, 10**8),
        ("us", 0, 10**5),
        ("us", 1650 * 10**6, 10**5),
        ("ms", 5000, 100),
    ],
)
def test_small_units_that_do_not_count_from_1970_are_asked_for(load, refusal, unit, first, step):
    text = table("timestamp,x,y", [(first + k * step, k / 10, 0) for k in range(6)])
    assert f"--time-unit {unit}" in refusal(text)
    assert np.ptp(load(text, "--time-unit", unit)[0].track.times) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "names", ["secs,nsecs", "header.stamp.sec,header.stamp.nanosec", "time,nanoseconds"]
)
def test_seconds_are_joined_with_their_nanoseconds(load, names):
    rows = [(1_700_000_000, 750_000_000, 0, 0), (1_700_000_002, 250_000_000, 1, 0)]
    assert load(table(f"{names},x,y", rows))[0].track.span == (0, 1.5)
    assert load(table("a,b,x,y", rows), *picks(time="a", nanoseconds="b"))[0].track.span == (0, 1.5)


def test_an_empty_column_is_the_last_choice_for_the_time(load):
    text = "stamp,secs,nsecs,x,y\n,4,500000000,0,0\n,6,0,1,0\n"
    assert load(text)[0].track.span == (4.5, 6)


def test_other_clocks_are_read_on_request(load, refusal):
    seconds = range(36_000, 36_120, 5)
    text = table("time,x,y", [(f"10{s // 60 % 60:02}{s % 60:02}", s - 36_000, 0) for s in seconds])
    assert "--time-unit hhmmss" in refusal(text)
    assert load(text, "--time-unit", "hhmmss")[0].track.span == (0, 115)
    days = "time,x,y\n45356.25,0,0\n45356.5,9,0\n"
    assert load(days, "--time-unit", "d", says="2024-03-05T06:00")[0].track.span == (0, 21_600)
    assert load("time,x,y\n20240305_235959,0,0\n20240306_000001,1,0\n")[0].track.span == (0, 2)


def test_frames_need_their_rate(load, refusal):
    rows = [(10 * k, "a", k, 0) for k in range(60)]
    text = table("frame,id,x,y", rows)
    assert "--frame-rate" in refusal(text)
    assert "--frame-rate" in refusal("video_" + text)
    assert "--frame-rate" in refusal(text, *picks(time="frame"))
    assert "--frame-rate" in refusal(table("", rows), *picks(time=1, id=2, x=3, y=4))
    assert load(text, "--frame-rate", 20)[0].track.span == (0, 29.5)
    assert load("# framerate: 20\n" + text)[0].track.span == (0, 29.5)
    assert load("x,y\n0,0\n1,0\n2,0\n", "--frame-rate", 4)[0].track.span == (0, 0.5)


@pytest.mark.parametrize(
    ("title", "metres"),
    [
        ("Length Units,Millimeters", 0.001),
        ("# all positions in cm", 0.01),
        ("Carts (mm)", 0.001),
        ("Markers of 14 mm, dd/mm/yyyy, hh:mm", 1),
    ],
)
def test_a_title_may_state_the_unit(load, title, metres):
    text = f"{title}\ntime,x,y\n0,200,0\n"
    assert load(text)[0].track.positions[0, 0] == pytest.approx(200 * metres)
    assert load(text, "--length-unit", "km")[0].track.positions[0, 0] == 200_000


def test_racing_targets_ask_for_the_unit_of_length(load, refusal):
    text = table("time,x,y", [(k / 50, 6 * k, 0) for k in range(20)])
    assert "--length-unit mm" in refusal(text)
    assert load(text, "--length-unit", "mm", says="speed: 0.3 m/s")
    assert load(text, "--trust", says="note: in metres, the targets move at 300 m/s")


def test_tracks_in_the_plane_of_x_and_z_ask_which_way_is_up(load, refusal):
    text = table("time,x,y,z", [(k, k / 2, 1.7, k / 4) for k in range(20)])
    assert "--up y" in refusal(text)
    for up, last in (("y", [9.5, -4.75]), ("-y", [9.5, 4.75]), ("z", [9.5, 1.7])):
        assert load(text, f"--up={up}")[0].track.positions[-1].tolist() == last


TWO_BOATS = [(k, 100 + k % 2, 5 * k, 2 * k, 400 * (k % 2)) for k in range(30)]


def test_a_row_number_is_no_id(load, refusal):
    assert sizes(load(table("id,vehicle_id,time,x,y", TWO_BOATS))) == {"100": 15, "101": 15}
    one = [(k, k, k, 0) for k in range(30)]
    assert sizes(load(table("id,time,x,y", one), says="'id' is not taken")) == {"t": 30}
    assert "--column id=none" in refusal(table("id,time,x,y", one[:4]))
    assert len(load(table("id,time,x,y", one), *picks(id="id"))) == 30


def test_many_targets_of_one_sample_stop_the_import(refusal):
    rows = [(k, k % 20, k // 20, 7 * (k % 20) + k // 20, 9 * (k % 20 % 7)) for k in range(200)]
    assert "--column id='hull' gives 20 sound tracks" in refusal(table("id,hull,time,x,y", rows))


def test_a_class_or_a_course_is_no_id(load, refusal):
    rows = [("boat", *row[1:]) for row in TWO_BOATS]
    assert sizes(load(table("label,hull_no,time,x,y", rows))) == {"100": 15, "101": 15}
    assert "--column id='hull'" in refusal(table("label,hull,time,x,y", rows))
    for course in (lambda k: 90.5 + k // 4, lambda k: 90 + k // 4, lambda k: 90 + k // 9 % 2):
        flight = table("track,time,x,y", [(course(k), k, 9 * k, 0) for k in range(40)])
        assert sizes(load(flight)) == {"t": 40}


def test_the_courses_of_several_aircraft_are_no_ids(refusal):
    rows = []
    for plane, course in enumerate((20, 95, 170, 260)):
        east, north = math.sin(math.radians(course)), math.cos(math.radians(course))
        times = np.arange(9) + plane / 4
        rows += [(plane, course, t, 5000 * plane + 90 * t * east, 90 * t * north) for t in times]
    assert "zigzags" in refusal(table("reg,track,time,x,y", rows))


def test_radians_are_read_where_the_names_say_so(load):
    text = table("time,lat_rad,lon_rad", [(0, math.pi / 4, 0), (9, math.radians(45.001), 0)])
    assert load(text)[0].track.positions[1, 1] == pytest.approx(111.132, abs=0.005)


def test_a_missing_id_is_asked_for(load, refusal):
    text = table("n,hull,time,x,y", TWO_BOATS)
    assert "zigzags" in (output := refusal(text)) and "--column id='hull'" in output
    assert sizes(load(text, *picks(id="none"), says="zigzag")) == {"t": 30}
    in_turn = table("hull,time,x,y", [(k // 20, k, k + 900 * (k // 20), 0) for k in range(40)])
    assert "--column id='hull'" in refusal(in_turn)
    at_once = table("hull,time,x,y", [(k % 2, k // 2, k // 2, k % 2) for k in range(8)])
    assert "two places at one time" in refusal(at_once)


def test_a_path_whose_time_has_an_unknown_name_is_no_set_of_places(load, refusal):
    text = table("tiempo,x,y", [(k / 10, k / 10, 0) for k in range(60)])
    assert "--column time='tiempo'" in refusal(text)
    assert len(load(text, *picks(time="none"))) == 60


def test_a_pair_side_by_side_is_not_one_walker(refusal):
    rows = [(k % 2, k / 5, k / 4, k % 2 * 0.8) for k in range(40)]
    assert "--column id='who'" in refusal(table("who,time,x,y", rows))


def test_a_noisy_sensor_at_rest_is_one_target(load):
    noise = np.random.default_rng(0).normal(0, 0.2, (300, 2))
    assert len(load(table("time,x,y", [(k / 10, *noise[k]) for k in range(300)]))) == 1


def test_numbered_tracks_that_head_north_are_no_courses(load):
    rows = [(n, t, 5 * n, t) for n in range(1, 7) for t in range(9)]
    assert len(load(table("track,time,x,y", rows))) == 6


def test_creeping_targets_are_in_degrees_or_milliseconds(refusal):
    rows = [(f"2024-03-{k + 1:02} 08:00", round(3.4 + k * 0.07, 2), 2.3) for k in range(5)]
    assert "look like degrees" in refusal(table("time,x,y", rows))
    for step, metres in ((2, 0.002), (100, 2.5)):
        text = table("time,x,y", [(k * step, k * metres, 0) for k in range(20)])
        assert "--time-unit ms" in refusal(text)


def test_a_patrol_and_a_circle_are_no_zigzag(load):
    assert load(table("time,x,y", [(k, 9 * (k % 2), 0) for k in range(40)]))
    laps = [("a", k, 9 * math.cos(k * 0.63), 9 * math.sin(k * 0.63)) for k in range(80)]
    assert load(table("id,time,x,y", laps))


def test_ids_in_exponent_form_are_whole_numbers(load):
    text = "".join(f"  {t:.7e}  {n:.7e}  {n + t:.7e}  0\n" for n in (1, 10, 2) for t in (0, 1))
    assert list(sizes(load(text, *picks(time=1, id=2, x=3, y=4)))) == ["1", "2", "10"]


def test_repeated_stamps_keep_their_first_sample(load):
    rows = [("a", f"2024-03-05 09:0{k // 3}", 20 * k, 0) for k in range(9)]
    (target,) = load(table("id,time,x,y", rows), says="left out 6 samples that repeat a time")
    assert target.track == Track([[0, 0], [60, 0], [120, 0]], [0, 60, 120])


def test_bad_rows_are_dropped_and_counted_on_request(load, refusal):
    good = "id,time,lat,lon\na,10,60,5\na,20,60.001,5\na,30,60.002,5\n"
    bad = "a,1,0,0\na,2,91,181\na,soon,60,5\na,4,60,\n,15,60,5\na,6,60,5,7\n"
    assert "--drop-bad-rows" in refusal(good + bad)
    assert load(good + bad, "--drop-bad-rows", says="dropped 6 bad rows") == load(good)


def test_tracks_all_over_the_world_are_cut_to_one_area(load, refusal):
    places = [(10, 10), (50, 5), (50.5, 5), (-30, 100), (70, -20)]
    text = table("id,lat,lon", [(k, *place) for k, place in enumerate(places)])
    assert "--origin=50.25,5.00 --drop-bad-rows" in refusal(text, "--drop-bad-rows")
    assert list(sizes(load(text, "--origin=50.25,5", "--drop-bad-rows"))) == ["1", "2"]


def test_dwell_prize_and_windows_come_from_columns_or_options(load):
    text = (
        "id,time,x,y,dwell (ms),prize,windows\n"
        'a,0,0,0,1500,4,0-2;5-7\na,9,1,0,,,\nb,0,0,1,0,,"[[1, 2]]"\nb,9,1,1,,,\nc,0,0,2,,,\n'
    )
    a, b, c = load(text, "--dwell", 3, "--prize", 2, "--windows", "1-4,6-inf")
    assert (a.dwell, a.prize, a.windows) == (1.5, 4, ((0, 2), (5, 7)))
    assert (b.dwell, b.prize, b.windows) == (0, 2, ((1, 2),))
    assert (c.dwell, c.prize, c.windows) == (3, 2, ((1, 4), (6, math.inf)))
    assert load(text, "--time-zero", 1)[0].windows == ((-1, 1), (4, 6))


def test_a_track_too_short_for_the_dwell_is_left_out_or_refused(load, refusal):
    text = "id,time,x,y\na,0,0,0\na,9,1,0\nb,0,0,1\nb,2,1,1\n"
    assert sizes(load(text, "--dwell", 3, says="left out 1 targets")) == {"a": 2}
    assert "target 'b': a dwell of 3 s" in refusal(text, "--dwell", 3, "--no-allow-skips")
    assert "not a list of windows" in refusal(text, "--windows", "9:15-9:45")


def test_the_objective_and_the_end(load):
    text = "id,lat,lon\na,45,7\n"
    load(text, "--objective", "time", "--end", "45.001,7", "--return-by", 900)
    scenario = read_scenario("s.json")
    assert (scenario.objective, scenario.return_by) == ("time", 900)
    assert scenario.end == pytest.approx((0, 111.132), abs=0.005)


@given(st.integers(0, 10**6), st.integers(1, 30), st.sampled_from([0.1, 0.4, 1.0]), st.booleans())
def test_walkers_are_never_merged_and_one_is_never_doubted(
    tmp_path_factory, seed, count, period, in_step
):
    random = np.random.default_rng(seed)
    rows = []
    for walker in range(count):
        times = (np.arange(40) + (0 if in_step else random.random())) * period
        headings = np.cumsum(random.normal(0, 0.2, 40)) + random.uniform(0, 7)
        steps = np.column_stack([np.cos(headings), np.sin(headings)]) * period
        places = random.uniform(-40, 40, 2) + np.cumsum(steps, 0) + random.normal(0, 0.02, (40, 2))
        rows += [(walker, t, *place) for t, place in zip(times, places.round(3), strict=True)]
    path = tmp_path_factory.getbasetemp() / "walkers.csv"
    path.write_text(table("who,time,x,y", rows))
    try:
        targets = import_scenario(path, PointAgent((0, 0), 1), Request()).targets
    except InputError as error:
        assert f"--column id='who' gives {count} sound tracks" in str(error)
    else:
        assert len(targets) == count == 1
