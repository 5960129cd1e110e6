"""Walls, bodies and paths round corners, in pictures, animations and pages."""

import numpy as np
import pytest
from PIL import Image, ImageSequence

from irg_planner import FloorMap, PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.evaluation.planned import planned_path
from irg_planner.evaluation.plot import plot_tour

WALL, OPEN, MET, MISSED = (140, 149, 159), (217, 115, 13), (45, 164, 78), (209, 36, 47)
SHELF = FloorMap(np.pad(np.ones((2, 2), bool), ((0, 3), (3, 3))), 1.0, (0, 0), 0.25)
CART = Target("cart", Track([[7, 4], [7, 0]], [0, 16]), 1.0, (6, 16), keep_clear=0.5)
SCENARIO = Scenario(PointAgent((1, 1), 1), [CART], map=SHELF)
CORNERS = ((3.13, 2.7, 2.3), (6.71, 5.3, 2.3))
TOUR = Tour((Visit("cart", 10.0, (6.2, 1.5), waypoints=CORNERS),), 5.94)


def where(image, colour):
    return np.argwhere((np.asarray(image.convert("RGB")) == colour).all(axis=2))


def test_a_drawn_path_cuts_no_corner():
    times, places = planned_path(SCENARIO, TOUR)
    assert np.column_stack([times, places])[-3:-1] == pytest.approx(np.array(CORNERS))


def test_a_picture_has_the_shelf_at_the_bottom(tmp_path):
    plot_tour(SCENARIO, TOUR, tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        rows = where(image, WALL)[:, 0]
        assert len(rows) > 15_000
        assert np.median(rows) > 0.55 * image.height


@pytest.mark.parametrize(
    ("executed", "mark", "other"), [(None, MET, MISSED), (([0, 11], [[1, 1], [1, 4]]), MISSED, MET)]
)
def test_an_animation_opens_a_target_and_marks_its_fate(tmp_path, executed, mark, other):
    plot_tour(SCENARIO, TOUR, tmp_path / "a.gif", executed)
    with Image.open(tmp_path / "a.gif") as gif:
        stage = (0, 34, gif.width, gif.height - 34)
        frames = [frame.convert("RGB").crop(stage) for frame in ImageSequence.Iterator(gif)]
    first, later, last = frames[0], frames[len(frames) * 3 // 4], frames[-1]
    assert len(where(first, WALL)) == len(where(later, WALL)) > 10_000
    assert [len(where(frame, OPEN)) > 0 for frame in (first, later)] == [False, True]
    assert [len(where(frame, mark)) > 0 for frame in (later, last)] == [False, True]
    assert not len(where(last, other))


def test_a_page_shows_the_walls_and_a_body_before_its_window(browser, tmp_path):
    plot_tour(SCENARIO, TOUR, tmp_path / "a.html")
    browser.get((tmp_path / "a.html").as_uri())
    browser.execute_script("setTime(1)")
    (walls,), (body,) = (browser.find_elements("css selector", s) for s in ("image", "circle.body"))
    assert walls.rect["width"] / body.rect["width"] == pytest.approx(8, rel=0.02)
    assert body.rect["x"] - walls.rect["x"] == pytest.approx(6.5 * body.rect["width"], rel=0.02)
    assert not browser.find_elements("css selector", "#map .target")
    assert browser.get_log("browser") == []
