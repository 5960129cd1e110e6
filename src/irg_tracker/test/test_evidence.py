"""A hit needs evidence, and a true one with evidence is reported."""

import math

import numpy as np
import pytest
from trajectories import ROOT, STOCK

from irg_planner import Target, Track
from irg_planner.ros.faults import Fault
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.execution import Outcome, Status
from irg_tracker.mission.evidence import Evidence
from irg_tracker.mission.forecast import Forecast, Predictor, Sighting
from irg_tracker.mission.ledger import Ledger
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.whereabouts import BasePose
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.simulation.parameters import read_parameters

SEARCH = {"iterations": 2, "workers": 1, "time_limit": 60.0}
ARM = read_parameters(ROOT / "config/iiwa.yaml", ROOT / "config/iiwa7.yaml")
DOWN = (0.0, 1.0, 0.0, 0.0)


def arm_verdict(speed, noise, seen_until, visit, **parameters):
    """On an arm that was exactly where the sightings of a part on a belt predicted."""
    settings = settings_from_mapping(MissionSettings, ARM | parameters)
    predictor, random = Predictor(settings), np.random.default_rng(3)
    for time in np.arange(0, seen_until, 1 / 15).tolist():
        position = random.normal((0.5, speed * time, 0.3), noise)
        predictor.see(Sighting("part", time, tuple(position.tolist()), DOWN))
    forecast = predictor.forecast("part")
    aim = tuple(forecast.sighted.estimate.position_at(visit).tolist())
    if visit < seen_until:
        aim = min(forecast.sighted.trail, key=lambda fix: abs(fix.time - visit)).position
    claim = Outcome("part", Status.HIT, "", visit, visit, aim, 0.0, 0.002)
    return Evidence(settings).by_sightings(claim, forecast.target, forecast.sighted)


@pytest.mark.parametrize(
    ("speed", "noise"), [(0.15, 0.002), (0.02, 0.002), (0.15, 0.0), (0.0, 0.0)]
)
def test_a_prediction_from_an_upstream_camera_is_no_evidence(speed, noise):
    verdict = arm_verdict(speed, noise, 1.5, 6.0, **{"observation.evidence_time": 10.0})
    assert verdict.status == Status.UNCONFIRMED and "may have been" in verdict.reason


@pytest.mark.parametrize(("noise", "status"), [(0.0003, Status.HIT), (0.004, Status.UNCONFIRMED)])
def test_a_part_in_view_is_a_hit_only_if_the_camera_can_tell(noise, status):
    assert arm_verdict(0.15, noise, 4.0, 3.0).status == status


@pytest.mark.parametrize(("speed", "status"), [(0.0, Status.HIT), (0.15, Status.UNCONFIRMED)])
def test_a_part_that_is_hidden_at_the_last_moment_is_a_hit_only_if_it_lay_still(speed, status):
    assert arm_verdict(speed, 0.0003, 4.0, 4.2).status == status


def cart_from(time, windowed):
    times = np.array([max(time, 0.0), 60.0])
    window = (max(time, 6.0), 50.0) if windowed else None
    return Target("cart", Track([[1.5, 0.1 * t] for t in times], times), 0.51, window, dwell=3.0)


@pytest.mark.parametrize("windowed", [False, True])
@pytest.mark.parametrize("period", [0.1, 1.0])
def test_tracks_that_are_sent_anew_from_now_confirm_a_dwell(period, windowed):
    def feed(now):
        return fixed_feed([cart_from(period * math.floor(now / period), windowed)])(now)

    run = SimulatedMission(STOCK, feed, live=True, **SEARCH).run(until=16.0)
    assert run.verdict([cart_from(0.0, windowed)]).hits == 1
    assert run.outcomes[0].status == Status.HIT


@pytest.mark.parametrize("period", [0.1, 0.3, 1.0])
def test_so_they_do_for_the_arm_to_the_millimetre(period):
    def part_from(time):
        line = [[0.5, 0.15 * t, 0.3] for t in (time, 20.0)]
        return Target("part", Track(line, [time, 20.0], orientations=[DOWN] * 2), dwell=1.0)

    ledger = Ledger(settings_from_mapping(MissionSettings, ARM))
    for now in np.arange(0, 4.2, period).tolist():
        ledger.know({"part": Forecast(part_from(now))}, now)
    claim = Outcome("part", Status.HIT, "", 3.05, 3.05, (0.5, 0.15 * 3.05, 0.3), 0.0, 0.002)
    ledger.record(claim, part_from(0.0))
    assert ledger.outcomes["part"].status == Status.HIT


def test_a_tracks_own_margin_counts_against_a_hit():
    ledger, box = (
        Ledger(settings_from_mapping(MissionSettings, STOCK)),
        Target("box", Track([[1, 0]]), 0.51),
    )
    ledger.know({"box": Forecast(box, margin=0.2)}, 0.0)
    ledger.record(Outcome("box", Status.HIT, "", 0.0, 0.0, (0.7, 0.0, 0.0), 0.3, 0.38), box)
    assert ledger.outcomes["box"].status == Status.UNCONFIRMED


def disturbed(targets, *disturbances, sighted=True):
    from irg_tracker.simulation.disturbances import Disturbance
    from irg_tracker.simulation.perception import Camera, SimulatedPerception

    faults = [Disturbance(*each) for each in disturbances]
    camera = SimulatedPerception(targets, Camera(noise=0.01), -4.0)
    feed = camera.feed(STOCK, faults, lambda: run.clock_offset) if sighted else fixed_feed(targets)
    run = SimulatedMission(STOCK, feed, live=sighted, disturbances=faults, **SEARCH)
    try:
        run.run(until=40.0)
    except Fault as fault:
        assert fault.code == "NO_TARGETS"
    return run


def false_hits(run, targets):
    from irg_tracker.simulation.campaign.rules import false_hits

    return list(false_hits(run.outcomes, targets, run.true_path.position))


@pytest.mark.parametrize("sighted", [False, True])
def test_after_a_jump_of_the_pose_no_hit_is_claimed(sighted):
    targets = [Target("a", Track([[2, 0]]), 0.51), Target("b", Track([[2, 2]]), 0.51)]
    run = disturbed(targets, ("pose", "jump", 2.0, math.inf, 0.8j), sighted=sighted)
    assert false_hits(run, targets) == []
    assert {outcome.status for outcome in run.outcomes} <= {Status.UNCONFIRMED, Status.MISSED}


def test_a_jump_that_is_taken_back_costs_nothing():
    run = disturbed([Target("a", Track([[3, 0]]), 0.51)], ("pose", "jump", 2.0, 1.0, 0.5j))
    assert run.outcomes[0].status == Status.HIT


def test_a_camera_that_repeats_its_last_sighting_shows_nothing():
    leaves = Target("a", Track([[2, 0], [2, 0], [2, 30]], [-9, 2, 32]), 0.51)
    assert false_hits(disturbed([leaves], ("sightings", "frozen", 1.0)), [leaves]) == []


@pytest.mark.parametrize("offset", [-2.0, -0.7, 0.7])
def test_a_camera_on_another_clock_gives_no_false_hit(offset):
    walker = Target("a", Track([[-11, 1.5], [22, 1.5]], [-4, 26]), 0.51)
    assert (
        false_hits(disturbed([walker], ("sightings", "clock", -math.inf, 0, offset)), [walker])
        == []
    )


@pytest.mark.parametrize("offset", [-96 * 86_400.0, 3.0])
def test_a_camera_on_the_robots_clock_is_dated_by_it(offset):
    walker = Target("a", Track([[-9, 1.5], [15, 1.5]], [-4, 26]), 0.51)
    run = disturbed(
        [walker], *((each, "clock", -math.inf, 0, offset) for each in ("pose", "sightings"))
    )
    assert run.outcomes[0].status == Status.HIT and false_hits(run, [walker]) == []


def test_a_target_that_is_seen_once_beside_the_robot_is_no_hit():
    settings = settings_from_mapping(MissionSettings, STOCK)
    predictor, box = Predictor(settings), Target("a", Track([[9, 0]]), 0.51)
    run = SimulatedMission(STOCK, fixed_feed([box]), live=True, **SEARCH).run(until=-1.0)
    predictor.see(Sighting("glitch", -1.2, (0.0, 0.0), radius=0.8))
    glitch = predictor.forecast("glitch")
    assert run.mission.ledger.evidence.encounter(glitch, -1.4) is None


@pytest.mark.parametrize(("time_doubt", "earliest"), [(0.0, 2.1), (0.3, 2.4)])
def test_a_pose_that_may_be_misdated_has_to_be_deeper_in_the_disc(time_doubt, earliest):
    evidence = Evidence(settings_from_mapping(MissionSettings, STOCK))
    for time in np.arange(0, 4, 0.05).tolist():
        evidence.whereabouts.add(BasePose(time, 0.3 * time, 0.0, 0.0, time_doubt=time_doubt))
    hit = evidence.encounter(Forecast(Target("a", Track([[1, 0]]), 0.51)), 0.0)
    assert hit.time == pytest.approx(earliest, abs=0.06)


@pytest.mark.parametrize(("sets_off", "status"), [(3.1, Status.UNCONFIRMED), (9.0, Status.HIT)])
def test_a_part_that_sets_off_within_the_doubt_of_its_sightings_is_no_hit(sets_off, status):
    settings, random = settings_from_mapping(MissionSettings, ARM), np.random.default_rng(0)
    predictor, ledger = Predictor(settings), Ledger(settings)
    for step in range(120):
        time = step / 30
        place = random.normal((0.5, 0.1 * max(time - sets_off, 0.0), 0.3), 1e-4)
        predictor.see(Sighting("part", time, tuple(place.tolist()), DOWN, time_doubt=0.25))
        ledger.know({"part": predictor.forecast("part")}, time)
        if step == 90:
            ledger.record(Outcome("part", Status.HIT, "", time, time, (0.5, 0.0, 0.3), 0.0, 0.003))
    assert ledger.outcomes["part"].status == status
