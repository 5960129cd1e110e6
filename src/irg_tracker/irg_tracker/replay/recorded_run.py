"""What a replay takes from a bag: one run's scenario, and the targets as they were announced."""

import json
import math
import sys
from collections.abc import Iterator
from itertools import pairwise

from irg_planner.evaluation.planned import planned_finish
from irg_planner.evaluation.runs.reading import RecordedRun, read_runs
from irg_planner.evaluation.runs.truth import AFTERMATH, SIGHTING_TOPICS, TRUE_TRACKS, target_topics
from irg_planner.io import write_scenario
from irg_planner.io.bag import Bag, Record, open_bag
from irg_planner.io.messages import naming
from irg_planner.model import InputError

_LINGER = 3.0  # seconds, beyond the longest pause that the recorded mission made


def chosen_run(bag: Bag, number: int) -> RecordedRun:
    runs = read_runs(bag)
    if not 1 <= number <= len(runs):
        raise InputError(f"run must be from 1 to {len(runs)}, not {number}")
    return runs[number - 1]


def live_topics(bag: Bag, run: RecordedRun) -> list[str]:
    topics = target_topics(run.prefix, bag.topics_of)
    return [topic for topic in topics if not topic.endswith(TRUE_TRACKS)]


def until_end(records: Iterator[Record], run: RecordedRun) -> Iterator[Record]:
    """Sightings go on a little longer, since a replayed hit needs them too."""
    ends = math.inf if run.episode.ending is None else run.episode.ending.logged
    return (r for r in records if r.logged <= ends + AFTERMATH * r.topic.endswith(SIGHTING_TOPICS))


def live_ids(bag: Bag, run: RecordedRun) -> set[str]:
    """The run's targets and obstacles that came by topic, and not in its goal."""
    heard: set[str] = set()
    for _, _, message in until_end(bag.read(live_topics(bag, run)), run):
        entries = message.tracks if hasattr(message, "tracks") else message.observations
        heard.update(entry.id for entry in (*entries, *getattr(message, "obstacles", ())))
    # An obstacle that went and came back has its id with a prime.
    obstacles = {
        each.id for each in run.scenario.obstacles if {each.id, each.id.rstrip("'")} & heard
    }
    return obstacles | heard & {target.id for target in run.scenario.targets}


def _longest_pause(run: RecordedRun) -> float:
    pauses = (
        later.start_time - earlier.start_time - planned_finish(earlier.scenario, earlier.tour)
        for earlier, later in pairwise(run.episode.tours)
    )
    return max([0.0, *pauses])


def main() -> int:
    """`unpack_run BAG RUN SCENARIO` writes the scenario, and prints what else a launch needs."""
    path, number, scenario = sys.argv[1:]
    try:
        with naming(path), open_bag(path) as bag:
            run = chosen_run(bag, int(number))
            is_live = bool(live_ids(bag, run))
        write_scenario(run.scenario, scenario)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    for damage in bag.damage:
        print(f"warning: {path} is replayed in part: {damage}", file=sys.stderr)
    found = {
        "agent": run.scenario.agent.type,
        "frame": run.episode.tours[0].frame,
        "live": is_live,
        "linger": _longest_pause(run) + _LINGER,
    }
    print(json.dumps(found))
    return 0
