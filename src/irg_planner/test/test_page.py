"""The animated page, in a real browser."""

import math
import time

import numpy as np
import pytest

from irg_planner import (
    ArmAgent,
    DubinsAgent,
    InputError,
    PointAgent,
    Scenario,
    Skip,
    Target,
    Tour,
    Track,
    Visit,
)
from irg_planner.evaluation.body import tool_poses
from irg_planner.evaluation.planned import planned_path
from irg_planner.evaluation.plot import plot_tour

MARKUP = "</script><script>document.title='run'</script><img src=x onerror=alert(1)>$$ $data"
CART = Target("cart", Track([[4, -4], [4, 6]], [0, 10]), radius=0.5)
POSED = Track([[0.4, 0, 0.5], [0.4, 0.1, 0.5]], [0, 10], orientations=[[0, 1, 0, 0]] * 2)
CASES = {
    "point": (PointAgent((0, 0), 1), CART, Visit("cart", 4, (4, 0))),
    "dubins": (DubinsAgent((0, 0, 0), (1,), 1), CART, Visit("cart", 4, (4, 0, 0), 1, ((0, 4),))),
    "arm": (
        ArmAgent((0,) * 7, "iiwa7", (1,) * 7),
        Target("cart", POSED),
        Visit("cart", 4, (1,) * 7),
    ),
}


@pytest.fixture
def show(browser, tmp_path):
    def show(scenario, tour, executed=None):
        plot_tour(scenario, tour, tmp_path / "page.html", executed)
        browser.get((tmp_path / "page.html").as_uri())
        return browser

    yield show
    assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_elements("css selector", selector)


def centre(page, selector):
    box = find(page, selector)[0].rect
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def slide_to(page, *keys):
    from selenium.webdriver import Keys

    find(page, "#time")[0].send_keys(*(getattr(Keys, key) for key in keys))


def simple(kind):
    agent, target, visit = CASES[kind]
    return Scenario(agent, [target]), Tour((visit,), 4.0, trace=((0.01, 6.0), (0.5, 4.0)))


@pytest.mark.parametrize("kind", CASES)
def test_the_slider_moves_the_robot_and_the_targets(show, kind):
    page = show(*simple(kind))
    slide_to(page, "END", "HOME")
    robot, target = centre(page, ".robot"), centre(page, ".target.open .disc")
    slide_to(page, "END")
    assert find(page, "#clock")[0].text == "4.00 s"
    assert math.dist(robot, centre(page, ".robot")) > 50
    assert math.dist(target, centre(page, ".target.visited .disc")) > 5
    if kind != "arm":
        assert math.dist(centre(page, ".robot"), centre(page, ".disc")) < 5
    assert len(find(page, ".bones")) == (kind == "arm")
    assert len(find(page, "#windows .row")) == len(find(page, "#costs .curve")) == 1
    assert page.execute_script("return performance.getEntriesByType('resource')") == []


def test_play_advances_the_clock(show):
    page = show(*simple("point"))
    find(page, "#play")[0].click()
    deadline = time.monotonic() + 60
    while find(page, "#clock")[0].text in ("", "0.00 s"):
        assert time.monotonic() < deadline


def test_a_miss_is_marked_far_from_the_origin(show):
    east = 5e6
    targets = [Target("a", Track([[east + 4, 0]]), 0.5), Target("b", Track([[east + 4, 3]]), 0.5)]
    tour = Tour((Visit("a", 4, (east + 4, 0)), Visit("b", 7, (east + 4, 3))), 7.0)
    executed = [0, 4, 7], np.array([[east, 0], [east + 4, 0], [east + 4, 1]])
    page = show(Scenario(PointAgent((east, 0), 1), targets), tour, executed)
    slide_to(page, "END")
    assert page.title == "intercepted 1/2, planned 7.00 m, executed 5.00 m"
    assert [each.text for each in find(page, ".target.missed text")] == ["b"]


def test_markup_in_an_id_stays_text(show, tmp_path):
    targets = [Target(MARKUP, CART.track), Target("<!--", CART.track)]
    scenario = Scenario(PointAgent((0, 0), 1), targets, allow_skips=True)
    tour = Tour((Visit(MARKUP, 4, (4, 0)),), 4.0, None, (Skip("<!--", MARKUP),), planner=MARKUP)
    page = show(scenario, tour)
    assert [cell.text for cell in find(page, "td")].count(MARKUP) == 2
    assert (page.title, find(page, "img")) == ("visits 1/2, length 4.00 m", [])
    plot_tour(scenario, tour, tmp_path / "picture.png")


@pytest.mark.parametrize("kind", CASES)
def test_a_picture_is_drawn_for_every_agent(tmp_path, kind):
    plot_tour(*simple(kind), tmp_path / "picture.svg")
    assert "visits 1/1" in (tmp_path / "picture.svg").read_text()


def test_the_tool_is_drawn_on_its_curve_while_the_joints_move_straight():
    scenario, tour = simple("arm")
    points = tool_poses(scenario, planned_path(scenario, tour).configurations)[0]
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() < 0.1


def test_a_tour_for_another_agent_is_refused(tmp_path):
    with pytest.raises(InputError, match="'cart': configuration must have 7 values"):
        plot_tour(simple("arm")[0], simple("point")[1], tmp_path / "page.html")


def test_a_page_opens_on_the_whole_run_and_can_go_back_to_it(show):
    late = Target("late", Track([[4, 3]]), 0.5, windows=[(1, 2), (8, 9)], dwell=2, prize=5)
    scenario = Scenario(PointAgent((0, 0), 1), [CART, late], objective="time", end=(0, 3))
    visits = Visit("cart", 4, (4, 0)), Visit("late", 8, (4, 3), departure=(4, 3))
    page = show(scenario, Tour(visits, 14.0, Visit(None, 14, (0, 3)), trace=((0.1, 14.0),)))
    assert page.title == "visits 2/2, length 11.00 m, finish 14.00 s, prize 6 of 6"
    for _ in range(2):
        assert [each.text for each in find(page, ".visited.target text")] == [
            "cart (1)",
            "late (5)",
        ]
        assert find(page, ".whole")[0].value_of_css_property("stroke-opacity") == "1"
        slide_to(page, "END", "HOME")
        assert [each.text for each in find(page, ".target text")] == ["cart (1)"]
        find(page, "#whole")[0].click()
    assert [len(find(page, each)) for each in (".window", ".stay", "#map .end")] == [3, 1, 1]
    assert math.dist(centre(page, "#map .dwell"), centre(page, ".target:last-of-type .disc")) < 2
    assert "14 s" in find(page, "#costs")[0].text


def test_a_way_home_with_no_targets_is_drawn(show, tmp_path):
    home = Scenario(PointAgent((0, 0), 1), [], end=(3, 4)), Tour((), 5.0, Visit(None, 5, (3, 4)))
    assert show(*home).title == "visits 0/0, length 5.00 m, finish 5.00 s"
    plot_tour(*home, tmp_path / "picture.svg")
