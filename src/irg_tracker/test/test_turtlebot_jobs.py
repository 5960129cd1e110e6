"""The TurtleBot at work: dwells, several windows, an end, and the events of its visits."""

import numpy as np
import pytest
from driving import EXACT, POOR_LINK, RADIUS, STEP, drive, stamped, tight_tour
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import InputError, Target, Track, Visit, sample_tour
from irg_planner.ros.faults import Fault
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.execution import ExpectedVisit, Status, require_well_formed
from irg_tracker.turtlebot.escort import Escort
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.visit_events import Announcer, Kind


def alongside(speed=0.15, dwell=8.0, window=None, departure=None):
    """A cart that passes (1, 0) going north at 7 s, to be followed at its centre from then."""
    track = Track([[1, -7 * speed], [1, 33 * speed]], [0, 40])
    cart = Target("cart", track, RADIUS, window, dwell=dwell)
    return stamped([cart], [Visit("cart", 7.0, (1, 0), departure=departure or (1, dwell * speed))])


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([0.3, 3.0, 8.0]), st.sampled_from([{}, POOR_LINK]))
def test_the_robot_stays_inside_each_disc_for_its_whole_dwell(stock, seed, dwell, link):
    tour = tight_tour(seed, 3, dwell)
    run = drive(stock, tour, **link, **EXACT)
    assert run.statuses == [Status.HIT] * 3
    for target, outcome in zip(tour.scenario.targets, run.drive.outcomes, strict=True):
        assert outcome.time == pytest.approx(outcome.planned_time, abs=0.3)
        assert run.farthest(target, outcome.time) == pytest.approx(outcome.position_error, abs=0.02)


def test_the_escorts_path_is_the_tours(stock):
    tour, drive_settings = tight_tour(5, 3, dwell=6.0), settings_from_mapping(DriveSettings, stock)
    for target, visit in zip(tour.scenario.targets, tour.tour.visits, strict=True):
        escort, times = Escort(target, visit, 0.0, drive_settings), visit.time + np.arange(7.0)
        planned = np.array([escort.planned(time, visit.time) for time in times])
        assert planned == pytest.approx(sample_tour(tour.scenario, tour.tour, times)[0])


def test_the_robot_escorts_only_if_it_must(stock):
    escorting = drive(stock, alongside(), **EXACT)
    assert escorting.drive.outcomes[0].position_error < 0.29
    assert escorting.base.pose.distance_to(1, 1.2) < 0.1
    standing = drive(stock, alongside(speed=0.03, departure=(1, 0)), **EXACT)
    assert standing.statuses == [Status.HIT]
    assert not np.array(standing.rows)[round(6 / STEP) :, 3:].any()


def test_a_dwell_that_breaks_off_is_a_miss_and_is_called_off(stock):
    def hold_back(run):
        run.pilot.speed_limit = 0.01 if run.base.time > 9 else np.inf

    run = drive(stock, alongside(), hold_back, **EXACT)
    assert run.statuses == [Status.MISSED]
    assert "s into its dwell of 8 s" in run.drive.outcomes[0].reason
    assert [event.kind for _, event in run.events] == [Kind.BEGINS, Kind.CALLED_OFF]
    assert run.base.time < 13


def test_a_late_robot_dwells_late_if_the_window_allows(stock):
    def hold_back(run):
        run.pilot.speed_limit = 0.01 if run.base.time < 7 else np.inf

    tour = alongside(speed=0.1)
    run = drive(stock, tour, hold_back, **POOR_LINK, **EXACT)
    (outcome,) = run.drive.outcomes
    assert outcome.status == Status.HIT and outcome.time > 9
    assert run.farthest(tour.scenario.targets[0], outcome.time) < RADIUS - 0.13
    assert [event.kind for _, event in run.events] == [Kind.BEGINS, Kind.ENDS]
    assert [e.time - outcome.time for _, e in run.events] == pytest.approx([0, 8], abs=0.1)

    closed = drive(stock, alongside(speed=0.1, window=(6, 8)), hold_back, **EXACT)
    assert (closed.statuses, closed.events) == ([Status.MISSED], [])


def test_a_new_tour_waits_for_a_dwell_and_for_its_evidence(stock):
    concluding = {}

    def note(run):
        now = round(run.base.time, 2)
        concluding[now] = run.drive.is_concluding(15.0)
        if now == 10:
            assert [run.drive.clear_of_dwells(time) for time in (11, 16)] == [15, 16]
            there = run.pilot.predict(run.drive, run.base.time, run.base.reading, 14.0)
            assert there.distance_to(1, 0.15 * 7.4) < 0.05

    drive(stock, alongside(), note, **POOR_LINK, **EXACT)
    assert [concluding[time] for time in (5, 10, 15.1)] == [False, True, True]
    assert not concluding[max(concluding)]


def test_a_dwell_that_cannot_be_kept_is_refused(stock):
    with pytest.raises(Fault, match=r"'cart': its dwell covers 3\.20 m in 8 s"):
        drive(stock, alongside(speed=0.4))
    with pytest.raises(Fault, match=r"\(1\.00, 1\.20\) is outside the bounds"):
        drive(stock | {"bounds": [-2, -1, 2, 1]}, alongside())
    with pytest.raises(InputError, match="'cart': departure must have 2 values"):
        require_well_formed(alongside(departure=(1, 1, 1)), "point")
    tour = alongside()
    early = stamped(tour.scenario.targets, tour.tour.visits, end=Visit(None, 12.0, (1, 1.2)))
    with pytest.raises(InputError, match="earlier than the end of the dwell"):
        require_well_formed(early, "point")


def test_being_there_between_two_windows_is_no_hit(stock):
    box = Target("box", Track([[2, 0]]), RADIUS, windows=((10, 11), (50, 60)))
    tour = stamped([box], [Visit("box", 10.1, (2, 0))])
    assert drive(stock, tour, **EXACT).statuses == [Status.HIT]
    assert drive(stock, tour, max_wheel_speed=0.12, **EXACT).statuses == [Status.MISSED]


@pytest.mark.parametrize("has_visit", [True, False])
def test_a_tour_finishes_at_its_end(stock, has_visit):
    tour, end = alongside(), Visit(None, 27.0, (-1.0, 1.0))
    parts = (tour.scenario.targets, tour.tour.visits) if has_visit else ([], [])
    run = drive(stock, stamped(*parts, end=end), **EXACT)
    assert run.statuses == [Status.HIT] * has_visit
    assert run.base.pose.distance_to(-1, 1) < 0.05


@pytest.mark.parametrize(("lead", "dwell"), [(0.0, 0.0), (0.0, 3.0), (1.5, 0.0), (1.5, 3.0)])
def test_each_visit_is_told_once_and_the_lead_time_ahead(stock, lead, dwell):
    tour = tight_tour(3, 3, dwell)
    run = drive(stock, tour, lead=lead, **EXACT)
    assert [event for _, event in run.events] == [
        (visit.target, kind, pytest.approx(visit.time + later))
        for visit in tour.tour.visits
        for kind, later in ((Kind.BEGINS, 0), (Kind.ENDS, dwell))
    ]
    assert all(lead <= event.time - sent <= lead + STEP + 1e-9 for sent, event in run.events)


def test_what_was_told_is_called_off_if_it_moves_or_the_robot_stops():
    announcer = Announcer(lead=2.0, period=STEP)

    def kinds(now, *times):
        visits = [ExpectedVisit("part", time, time) for time in times]
        return [event.kind for event in announcer.update(now, visits)]

    assert kinds(0, 5) == []
    assert kinds(3, 5) == [Kind.BEGINS, Kind.ENDS]
    assert kinds(3.5, 5.1) == []  # a new tour with nearly the same visit
    assert kinds(4, 6) == [Kind.CALLED_OFF, Kind.BEGINS, Kind.ENDS]
    assert kinds(5) == [Kind.CALLED_OFF]
    assert kinds(6, 7) == [Kind.BEGINS, Kind.ENDS]
    assert kinds(7) == []  # it has happened
