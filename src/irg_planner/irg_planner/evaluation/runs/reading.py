"""Finds the runs in a bag. Only their topics are decoded, so a bag of any size streams."""

import dataclasses
import math
from dataclasses import dataclass

from irg_planner.evaluation.runs.episodes import Ending, Episode, episodes_of
from irg_planner.evaluation.runs.motion import RecordedMotion, Stream
from irg_planner.evaluation.runs.truth import AFTERMATH, SIGHTING_TOPICS, TargetTruth, target_topics
from irg_planner.evaluation.scene import check_drawable
from irg_planner.io.bag import Bag, Record
from irg_planner.io.messages import naming
from irg_planner.io.ros_messages import StampedTour, tour_from_message
from irg_planner.model import InputError, Scenario
from irg_planner.model.validation import non_negative

_TOUR, _REPORT = "irg_msgs/msg/Tour", "irg_msgs/msg/Report"


@dataclass(frozen=True)
class RecordedRun:
    """`scenario` has the true tracks and radii, and its time 0 is the first tour's stamp.

    `prefix` is the robot's namespace, between slashes. `measured` is the best record of its
    motion, and `estimated` its own belief, where that is another.
    """

    prefix: str
    episode: Episode
    scenario: Scenario
    measured: Stream
    estimated: Stream | None
    notes: tuple[str, ...]
    log_offset: int
    """What to add to a log time near the start, to get the time on the robot's clock."""

    @property
    def duration(self) -> float:
        """Infinite if the recording stops before the run does."""
        ending = self.episode.ending
        return math.inf if ending is None else (ending.end - self.episode.epoch) / 1e9


def read_runs(bag: Bag, pose_topic: str | None = None) -> list[RecordedRun]:
    """Every run of every robot. The tours that were followed are preferred to those planned."""
    topics = bag.topics_of(_TOUR)
    followed = [topic for topic in topics if topic.endswith("/active_tour")]
    if not topics:
        raise InputError(
            "no tour was recorded, so there is nothing to evaluate. Launch with record:=true, "
            f"or use `irg import` to plan on its tracks. {bag.contents()}"
        )
    return [run for topic in followed or topics for run in _runs_of(bag, topic, pose_topic)]


def _runs_of(bag: Bag, tour_topic: str, pose_topic: str | None) -> list[RecordedRun]:
    prefix = tour_topic.rpartition("/")[0] + "/"
    episodes, first_logged = _read_episodes(bag, tour_topic, prefix)
    motion = RecordedMotion(bag, prefix, episodes[0].tours[0], pose_topic)
    for record in bag.read(motion.topics):
        motion.add(record)
    notes: list[str] = []
    tour_offset = episodes[0].epoch - first_logged
    measured, estimated = motion.streams(tour_offset, notes)

    def clock_offset(logged: int) -> int:
        return motion.clock_offset(logged, tour_offset)

    truths = [TargetTruth(episode, clock_offset) for episode in episodes]
    _read_targets(bag, prefix, episodes, truths)
    runs = []
    for episode, truth in zip(episodes, truths, strict=True):
        scenario = _scenario_of(episode, truth)
        refused = [f"ignored {truth.refused} malformed track messages"] if truth.refused else []
        offset = clock_offset(episode.epoch - tour_offset)
        runs.append(
            RecordedRun(prefix, episode, scenario, measured, estimated, (*notes, *refused), offset)
        )
    return runs


def _scenario_of(episode: Episode, truth: TargetTruth) -> Scenario:
    """The first tour's, but a mission that only went somewhere to wait need not end there."""
    first, targets = episode.tours[0].scenario, truth.targets()
    is_waiting = not first.targets and bool(targets)
    end, deadline = (None, None) if is_waiting else (first.end, first.return_by)
    if first.map is not None and first.map.allow_unknown:  # The last knows the most walls.
        maps = (tour.scenario.map for tour in reversed(episode.tours))
        first = dataclasses.replace(first, map=next(filter(None, maps)))
    return dataclasses.replace(
        first, targets=targets, obstacles=truth.obstacles(targets), end=end, return_by=deadline
    )


def _read_episodes(bag: Bag, tour_topic: str, prefix: str) -> tuple[list[Episode], int]:
    """The runs on a topic of tours, and when the first tour was logged."""
    reports: dict[str, list[Ending]] = {f"{prefix}mission_report": [], f"{prefix}tour_report": []}
    tours: list[StampedTour] = []
    first_logged = 0
    for topic, logged, message in bag.read(
        {tour_topic, *(reports.keys() & bag.topics_of(_REPORT))}
    ):
        if topic != tour_topic:
            reports[topic].append(Ending(message, logged))
            continue
        first_logged = first_logged if tours else logged
        with naming(f"tour {len(tours) + 1} on {topic}"):
            tours.append(tour_from_message(message))
            check_drawable(tours[-1].scenario, tours[-1].tour)
            non_negative("radius_shrink", tours[-1].radius_shrink)
        if tours[-1].scenario.agent.type != tours[0].scenario.agent.type:
            raise InputError(f"the tours on {topic} are for different kinds of agent")
    if not tours:
        raise InputError(f"no tour on {tour_topic} can be read. {bag.contents()}")
    return episodes_of(tours, *reports.values()), first_logged


def _read_targets(
    bag: Bag, prefix: str, episodes: list[Episode], truths: list[TargetTruth]
) -> None:
    """A message belongs to the first run that ends after it. Tracks also last into later runs."""
    ends = [math.inf if each.ending is None else each.ending.logged for each in episodes]
    standing: dict[str, Record] = {}
    current = 0

    def move_on(logged: float) -> None:
        nonlocal current
        while current < len(ends) and ends[current] < logged:
            current += 1
            for record in standing.values() if current < len(ends) else ():
                truths[current].add(record)

    for record in bag.read(target_topics(prefix, bag.topics_of)):
        move_on(record.logged)
        if current < len(ends):
            truths[current].add(record)
        if not record.topic.endswith(SIGHTING_TOPICS):
            standing[record.topic] = record
        elif current and record.logged <= ends[current - 1] + AFTERMATH:
            truths[current - 1].add(record)
    move_on(math.inf)
