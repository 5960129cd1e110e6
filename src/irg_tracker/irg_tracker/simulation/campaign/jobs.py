"""Draws the targets of a run, its goal, and how perception tells of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from irg_planner.model import InputError, Target, Track
from irg_tracker.mission.forecast import Forecast
from irg_tracker.sensing import CLOCK_SLACK
from irg_tracker.simulation.campaign.rooms import Room
from irg_tracker.simulation.disturbances import Disturbance, Message, Tap
from irg_tracker.simulation.mission import fixed_feed
from irg_tracker.simulation.perception import Camera, SimulatedPerception
from irg_tracker.simulation.stack import Feed

SOURCES = "goal", "tracks", "sightings"
_DOWN = (0.0, 1.0, 0.0, 0.0)
_WATCHED = 3.0  # seconds of perception before the goal
_TRACK_PERIOD = 0.2  # seconds


@dataclass
class Job:
    """`targets` are as they really move. `goal` holds the keywords of a simulated mission."""

    targets: list[Target]
    source: str
    camera: Camera
    goal: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)

    def feed(
        self,
        begins: float,
        seed: int,
        disturbances: Sequence[Disturbance],
        robot_offset: Callable[[], float] = lambda: 0.0,
    ) -> Feed:
        """What the mission is told, if its goal comes at the time `begins`."""
        if self.source == "sightings":
            perception = SimulatedPerception(self.targets, self.camera, begins - _WATCHED, seed)
            return perception.feed(self.parameters, disturbances, robot_offset)
        if self.source == "tracks":
            return republished(self.targets, disturbances)
        return fixed_feed(self.targets)


def republished(targets: Sequence[Target], disturbances: Sequence[Disturbance] = ()) -> Feed:
    """Tracks that are sent again and again, each time from that moment on."""
    tap = Tap("tracks", disturbances, lambda *_: None)
    known: dict[str, Forecast] = {}
    sent = -math.inf

    def forecasts(now: float) -> dict[str, Forecast]:
        nonlocal known, sent
        messages = []
        if now >= sent + _TRACK_PERIOD - 1e-9:
            sent, rests = now, (_from(target, now) for target in targets)
            messages = [Message(now, {rest.id: Forecast(rest) for rest in rests if rest})]
        for message in tap.passed(now, messages):
            known = known if message.content is None else message.content
        return known

    return forecasts


def _from(target: Target, time: float) -> Target | None:
    track = target.track
    if track.is_static or time <= track.span[0]:
        return target
    times = np.append(time, track.times[track.times > time + 1e-3])
    turns = None if track.orientations is None else track.orientation(times)
    try:
        rest = Track(track.position(times), times, orientations=turns)
        return replace(target, track=rest) if len(times) > 1 else None
    except InputError:  # Its windows are over.
        return None


def _terms(random: np.random.Generator, opens: float, longest_dwell: float) -> dict[str, Any]:
    terms: dict[str, Any] = {"prize": float(random.integers(1, 4))}
    terms["priority"] = float(random.random() < 0.15)
    if random.random() < 0.3:
        terms["dwell"] = random.uniform(0.2, 1.0) * longest_dwell
    if random.random() < 0.35:
        first = opens + random.uniform(0, 8)
        terms["window"] = first, first + random.uniform(6, 25)
    return terms


def _job(targets: list[Target], camera: Camera, random: np.random.Generator) -> Job:
    source = SOURCES[random.choice(3, p=(0.4, 0.2, 0.4))]
    goal: dict[str, Any] = {"live": source != "goal", "allow_skips": random.random() < 0.8}
    goal["objective"] = str(random.choice(["", "time", "length"], p=(0.3, 0.6, 0.1)))
    if source != "sightings" and targets[0].window and random.random() < 0.4:
        opens, closes = targets[0].window
        windows = (opens, opens + 2.0), (opens + 4.0, closes + 2.0)
        targets[0] = replace(targets[0], window=None, windows=windows)
    if random.random() < 0.2:
        goal["return_by"] = math.inf
    # Nothing can tell a clock that is behind from a camera that is slower than it is said to be.
    return Job(targets, source, camera, goal, {"observation.latency": camera.latency + CLOCK_SLACK})


def draw_base_job(room: Room, may_be_solid: bool, random: np.random.Generator) -> Job:
    """Places, carts and people within a few metres of the start, whose goal comes at about 0."""
    start = room.spots[0]
    near = [spot for spot in room.spots if 1.0 < abs(spot - start) < 2.8] or list(room.spots[1:])
    targets = []
    for index, spot in enumerate(near[: random.integers(1, 4)]):
        ends = [other for other in room.spots if room.is_open(spot, other, 0.2)]
        track = Track([[spot.real, spot.imag]])
        if ends and random.random() < 0.5:
            end, speed = ends[random.integers(len(ends))], random.choice([0.05, 0.12, 0.2, 0.7])
            seconds = max(abs(end - spot) / speed, 2.0)
            times = np.arange(-6.0, 45.0 + seconds, seconds)
            places = np.where(np.arange(len(times)) % 2, end, spot)
            track = Track(np.column_stack([places.real, places.imag]), times)
        terms = _terms(random, 2.0, 3.0) | {"radius": random.choice([0.51, 0.51, 0.8])}
        is_clear = np.abs(track.position(np.linspace(-3, 2, 20)) @ (1, 1j) - start).min() > 0.7
        if may_be_solid and is_clear and random.random() < 0.3:
            terms |= {"keep_clear": 0.45, "radius": 1.05}
        targets.append(Target(f"t{index}", track, **terms))
    camera = Camera(random.choice([10.0, 15.0]), random.choice([0.01, 0.04]))
    job = _job(targets, camera, random)
    if "return_by" not in job.goal and random.random() < 0.15:
        end = near[-1]
        job.goal["end"] = (end.real, end.imag, 0.0)[: 2 + may_be_solid]
    return job


def draw_arm_job(begins: float, random: np.random.Generator) -> Job:
    """Parts on a belt that may stop, and on a table. The camera may see only the belt's start."""
    speed, stops = random.uniform(0.05, 0.2), begins + random.uniform(2, 25)
    targets = []
    for index in range(random.integers(1, 5)):
        x, enters = random.uniform(0.45, 0.62), begins - 2.0 + 2.5 * index
        track = Track([[x, random.uniform(-0.3, 0.3), 0.3]], orientations=[_DOWN])
        if random.random() < 0.8:
            times = np.array([enters, enters + 1.0 / speed])
            ways = np.array([-0.5, 0.5])
            if times[0] + 0.5 < stops < times[1] - 0.5:
                there = -0.5 + speed * (stops - enters)
                times = np.array([enters, stops, stops + 3.0, times[1] + 3.0])
                ways = np.array([-0.5, there, there, 0.5])
            track = Track([[x, y, 0.3] for y in ways], times, orientations=[_DOWN] * len(times))
        terms = _terms(random, enters, 0.4) | {"radius": random.choice([0.0, 0.003, 0.01])}
        try:
            targets.append(Target(f"p{index}", track, **terms))
        except InputError:  # The window has missed the part's time on the belt.
            targets.append(Target(f"p{index}", track, terms["radius"]))
    first_seen = {each.id: max(each.track.span[0], begins - _WATCHED) for each in targets}
    seen_for = random.choice([math.inf, math.inf, 1.5])
    camera = Camera(
        random.choice([15.0, 30.0]),
        random.choice([0.0001, 0.0003, 0.002]),
        label=lambda name, time: name if time < first_seen[name] + seen_for else None,
    )
    job = _job(targets, camera, random)
    if seen_for < math.inf:
        job.parameters |= {"observation.evidence_time": 15.0, "observation.timeout": 15.0}
    return job
