"""The `plan_tour` action server.

Goals are planned one at a time, in order of arrival. Urgent ones have a queue of their own.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from irg_msgs.action import PlanTour
from irg_msgs.msg import Agent, Tour
from nav_msgs.msg import OccupancyGrid, Path
from visualization_msgs.msg import MarkerArray

from irg_planner.io.ros_messages import StampedTour, agent_from_message, bounds_from_message
from irg_planner.model import FloorMap, NoTourFound, Transform
from irg_planner.planners.preparation import prepare
from irg_planner.ros.faults import Fault
from irg_planner.ros.frames import Frames
from irg_planner.ros.goals import Goal, GoalServer
from irg_planner.ros.map_preparation import prepare_likely_part
from irg_planner.ros.map_source import MapSource
from irg_planner.ros.markers import grid_message, markers_message, path_message
from irg_planner.ros.node import LATCHED, IrgNode, run_node
from irg_planner.ros.planner_settings import PlannerSettings, completed_agent
from irg_planner.ros.planning import Planning

MOST_GOALS = 16


class PlannerNode(IrgNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("irg_planner", **options)
        self._settings = settings = self.declare_settings(PlannerSettings)
        bounds_from_message(settings.bounds)
        self._maps = MapSource(self, settings.frame_id, self._on_map)
        self._agent = agent_from_message(completed_agent(Agent(), settings.agent))
        """That of the latest goal of the node's own kind."""
        has_map = bool(self._maps.settings.file or self._maps.settings.topic)
        for planner in (settings.planner, "auto"):  # A mission replans with the default one.
            prepare(self._agent, planner, self._say_compiling, has_map)

        self._jobs: dict[Goal, tuple[Planning, Future]] = {}
        self._solvers = {
            is_urgent: ThreadPoolExecutor(1, thread_name_prefix="irg-goal")
            for is_urgent in (False, True)
        }
        self._frames = Frames(self, settings.frame_id)
        self._painter = ThreadPoolExecutor(1, thread_name_prefix="irg-markers")
        self._painting: Future | None = None
        self._surveyor = ThreadPoolExecutor(1, thread_name_prefix="irg-map")
        self._surveying: Future | None = None
        self._job_ended = self.create_guard_condition(self._finish_ended_jobs)
        self._tour = self.create_publisher(Tour, "tour", LATCHED)
        self._path = self.create_publisher(Path, "tour_path", LATCHED)
        self._markers = self.create_publisher(MarkerArray, "tour_markers", LATCHED)
        self._grid = self.create_publisher(OccupancyGrid, "tour_map", LATCHED)
        self._shown: FloorMap | None = None
        self._on_map()
        self._server = GoalServer(self, PlanTour, "plan_tour", self._on_goal, self._on_cancel)
        self.watch(self._feed_back)
        self.get_logger().info("Ready to plan")

    def _say_compiling(self) -> None:
        self.get_logger().info("Compiling the planner. This takes up to a minute, and only once")

    def _on_map(self) -> None:
        if (floor := self._maps.current) is None:
            return
        if self._surveying is not None:
            self._surveying.cancel()
        self._surveying = self._surveyor.submit(self._survey, floor)
        self._painter.submit(self._show_map, floor, self._settings.frame_id)

    def _survey(self, floor: FloorMap) -> None:
        try:
            prepare_likely_part(self._agent, floor)
        except Exception as error:
            self.get_logger().warning(f"Cannot plan on the map: {self.fault_of(error)}")

    def _on_goal(self, goal: Goal) -> None:
        def refuse(fault: Fault) -> None:
            self.get_logger().warning(f"Refused a goal: {fault}")
            goal.finish(fault)

        header = goal.request.targets.header
        self._frames.place("targets", header, lambda pose: self._queue(goal, pose), refuse)

    def _queue(self, goal: Goal, pose: Transform | None) -> None:
        if goal.ended.done():
            return
        is_urgent = goal.request.urgent
        if sum(other.request.urgent == is_urgent for other in self._jobs) >= MOST_GOALS:
            raise Fault("BUSY", f"{MOST_GOALS} goals are already waiting for the planner")
        self._frames.move_tracks(goal.request.targets, pose)
        floor = self._maps.for_goal(goal.request.options.map)
        planning = Planning(goal.request, self._settings, floor)
        if planning.agent.type == self._agent.type:
            self._agent = planning.agent
        job = self._solvers[is_urgent].submit(planning.run, self.now_ns, self._say_compiling)
        self._jobs[goal] = planning, job
        job.add_done_callback(lambda _: self.closing or self._job_ended.trigger())

    def _on_cancel(self, goal: Goal) -> None:
        if goal not in self._jobs:
            goal.finish(Fault("CANCELED", "cancelled before planning began"))
        elif self._jobs[goal][0].solving:
            self._jobs[goal][0].cancel.set()
        else:
            self._drop(goal, Fault("CANCELED", "cancelled before planning began"))

    def _drop(self, goal: Goal, fault: Fault) -> None:
        planning, job = self._jobs.pop(goal)
        planning.cancel.set()
        job.cancel()
        goal.finish(fault)

    def on_fault(self, fault: Fault) -> None:
        for goal in list(self._jobs):
            self._drop(goal, fault)

    def _feed_back(self) -> None:
        for goal, (planning, _) in self._jobs.items():
            progress, planning.progress = planning.progress, None
            if progress is not None:
                elapsed, cost = map(float, progress)
                goal.feed_back(PlanTour.Feedback(elapsed=elapsed, best_cost=cost))

    def _finish_ended_jobs(self) -> None:
        self._feed_back()
        for goal in [goal for goal, (_, job) in self._jobs.items() if job.done()]:
            planning, job = self._jobs.pop(goal)
            error = job.exception()
            if error is None:
                self._deliver(goal, *job.result())
            elif isinstance(error, NoTourFound) and planning.cancel.is_set():
                goal.finish(Fault("CANCELED", "cancelled before a tour was found"))
            else:
                fault = self.fault_of(error)
                self.get_logger().warning(f"No tour: {fault}")
                goal.finish(fault)

    def _deliver(self, goal: Goal, stamped: StampedTour, message: Tour) -> None:
        goal.finish(tour=message)
        self._tour.publish(message)
        # Markers take long to build, and neither this result nor the next goal should wait.
        if self._painting is not None:
            self._painting.cancel()
        self._painting = self._painter.submit(self._paint, stamped)

    def _paint(self, stamped: StampedTour) -> None:
        try:
            self._show_map(stamped.scenario.map, stamped.frame)
            self._path.publish(path_message(stamped))
            self._markers.publish(markers_message(stamped))
        except Exception as error:
            self.get_logger().warning(f"Could not draw the tour: {self.fault_of(error)}")

    def _show_map(self, floor: FloorMap | None, frame: str) -> None:
        if (floor and floor.digest) != (self._shown and self._shown.digest):
            self._shown = floor
            self._grid.publish(grid_message(floor, frame or "map"))

    def destroy_node(self) -> None:
        for threads in (self._painter, self._surveyor, *self._solvers.values()):
            threads.shutdown(cancel_futures=True)
        super().destroy_node()


def main() -> int:
    return run_node(PlannerNode)
