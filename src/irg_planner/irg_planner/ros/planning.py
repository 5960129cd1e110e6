"""One `plan_tour` goal, from its message to a tour's message. It runs off the node's thread."""

import copy
import threading
import time
from collections.abc import Callable
from typing import Any

from irg_msgs import msg

from irg_planner.io import ros_messages
from irg_planner.io.messages import naming
from irg_planner.io.ros_messages import StampedTour, nanoseconds
from irg_planner.model import FloorMap, InputError, Tour
from irg_planner.model.validation import positive
from irg_planner.planners import registry
from irg_planner.planners.preparation import prepare
from irg_planner.planners.solver import solve
from irg_planner.ros.clocks import require_current, require_current_obstacles
from irg_planner.ros.conversions import map_message, stamp_message, tour_message
from irg_planner.ros.faults import require_frame
from irg_planner.ros.map_preparation import prepare_map
from irg_planner.ros.planner_settings import PlannerSettings, completed_agent
from irg_planner.ros.shrink import Shrink, shrunk

_STALEST_START = 60.0


class Planning:
    def __init__(
        self, request: Any, settings: PlannerSettings, floor: FloorMap | None = None
    ) -> None:
        """Checks all but the tracks, which may be large. `floor` is what the goal's map means."""
        self.cancel = threading.Event()
        self.solving = False
        self.progress: tuple[float, float] | None = None
        """The seconds and the cost of the latest improvement."""
        self._request, self._settings, self._floor = request, settings, floor
        require_frame("targets", request.targets.header.frame_id, settings.frame_id)
        self._agent = completed_agent(request.agent, settings.agent)
        self.agent = ros_messages.agent_from_message(self._agent)
        # The robot's errors and its room say nothing about another kind of agent.
        is_own_agent = self._agent.type == settings.agent.type
        self._shrink = settings.shrink if is_own_agent else Shrink()
        self._options = options = copy.copy(request.options)
        options.bounds = options.bounds or (settings.bounds if is_own_agent else ())
        options.map = map_message(floor)
        options.planner = options.planner or settings.planner
        options.workers = options.workers or settings.workers
        options.time_limit = positive("time_limit", options.time_limit or settings.time_limit)
        registry.resolve(options.planner)
        if options.time_limit > settings.max_time_limit:
            raise InputError(
                f"time_limit is {options.time_limit:g}, above the max_time_limit parameter "
                f"({settings.max_time_limit:g})"
            )

    def run(
        self, clock: Callable[[], int], on_compile: Callable[[], None]
    ) -> tuple[StampedTour, msg.Tour]:
        # Compiling comes before reading the clock, or the tour would start in the past.
        targets, options, floor = self._request.targets, self._options, self._floor
        things = [*targets.tracks, *targets.obstacles]
        has_obstacles = floor is not None or any(thing.keep_clear for thing in things)
        prepare(self.agent, options.planner, on_compile, has_obstacles)
        # A goal that says when its tour starts cannot wait, and so pays for a map that is new.
        if floor is not None and nanoseconds(self._request.start_stamp) == 0:
            prepare_map(self.agent, floor)
        self.solving = True
        # Reading a large goal is part of its planning time, so that the start stays ahead.
        now, due = clock(), time.perf_counter() + options.time_limit
        if nanoseconds(targets.header.stamp) == 0:
            targets.header.stamp = stamp_message(now)
        epoch = self._start(now)
        scenario = ros_messages.scenario_from_messages(targets, self._agent, options, epoch)
        require_current(scenario.targets, min(now - epoch, 0) / 1e9)
        require_current_obstacles(scenario.obstacles, 0.0)
        margins = {thing.id: thing.margin for thing in things}
        tour = solve(
            shrunk(scenario, self._shrink, margins, options.may_leave_bodies),
            options.time_limit,
            planner=options.planner,
            iterations=options.iterations or None,
            workers=options.workers or None,
            seed=options.seed,
            warm_start=self._warm_start(epoch),
            cancel=self.cancel,
            on_improvement=lambda *progress: setattr(self, "progress", progress),
            due=due,
        )
        frame = self._settings.frame_id or targets.header.frame_id
        stamped = StampedTour(scenario, tour, epoch, frame, self._shrink.total)
        message = tour_message(stamped, margins)
        options.planner = tour.planner
        message.options = options
        return stamped, message

    def _start(self, now: int) -> int:
        given = nanoseconds(self._request.start_stamp)
        if given == 0:
            return now + round((self._options.time_limit + self._settings.start_delay) * 1e9)
        if (past := (now - given) / 1e9) > _STALEST_START:
            raise InputError(f"start_stamp is {past:,.1f} s in the past: is it from another clock?")
        return given

    def _warm_start(self, epoch: int) -> Tour | None:
        earlier = self._request.warm_start
        if not earlier.visits:
            return None
        with naming("warm_start"):
            tour = ros_messages.bare_tour_from_message(earlier, epoch)
            for visit in tour.stops:
                for name in ("configuration", "departure"):
                    given = getattr(visit, name)
                    if given is not None and len(given) != len(self._agent.start):
                        raise InputError(
                            f"target {visit.target!r}: {name} must have "
                            f"{len(self._agent.start)} values, but has {len(given)}"
                        )
        return tour
