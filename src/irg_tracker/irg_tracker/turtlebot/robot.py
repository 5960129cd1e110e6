"""The TurtleBot as its follower moves it."""

import math
from collections.abc import Callable, Iterable

from irg_planner.io.ros_messages import StampedTour
from irg_tracker.execution import Clock, ExpectedVisit, Measurement, Start
from irg_tracker.following import Robot
from irg_tracker.turtlebot.drive import Drive
from irg_tracker.turtlebot.kinematics import STILL, Velocity
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import AGENT_TYPES

_STOP_REPEATS = 5  # The base subscribes best effort, so a single stop could be lost.


class TurtleBot(Robot[Drive]):
    """Give the poses and the scans to `pilot`.

    `require_free` raises a `Fault` while the base cannot be reached, or may not move.
    """

    agent_types = AGENT_TYPES

    def __init__(
        self,
        pilot: Pilot,
        clock: Clock,
        send: Callable[[Velocity], None],
        require_free: Callable[[], None] = lambda: None,
    ) -> None:
        self.pilot = pilot
        self._clock, self._send, self._require_free = clock, send, require_free
        self._stops_left = 0
        self._driving: Drive | None = None

    def measure(self) -> Measurement | None:
        pilot, predictor = self.pilot, self.pilot.predictor
        if not predictor.has_pose:
            return None
        if self._driving is None:
            pilot.look_around(self._clock.now())
        (time, pose), jumped = predictor.measured, predictor.plausibility.jumped
        return Measurement(
            time,
            pilot.configuration(pose),
            pose[:2],
            (0.0, 0.0, math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)),
            position_doubt=pilot.position_doubt,
            time_doubt=predictor.delay,
            clock_offset=predictor.clock_offset,
            jumped=(jumped.real, jumped.imag),
        )

    def require_ready(self) -> None:
        self._require_free()
        self.pilot.require_sight(self._clock.now())

    def prepare(self, stamped: StampedTour, after: Drive | None, patience: float) -> Drive:
        return self.pilot.prepare(stamped, self._clock.now(), None, after, patience)

    def step(self, execution: Drive, now: float, successor: Drive | None) -> None:
        self._stops_left, self._driving = 0, execution
        self._send(self.pilot.step(execution, now, None, successor))

    def takes_over(self, queued: Drive, stamp: float, now: float) -> bool:
        return now >= stamp and not (self._driving and self._driving.is_concluding(stamp))

    def expected_visits(self, execution: Drive, stamped: StampedTour) -> Iterable[ExpectedVisit]:
        return () if self.pilot.is_blind(self._clock.now()) else execution.expected_visits()

    def stop(self) -> None:
        self._send(STILL)
        self.pilot.stop(self._clock.now())
        self._stops_left, self._driving = _STOP_REPEATS, None

    def see_to_stop(self) -> None:
        if self._stops_left:
            self._stops_left -= 1
            self._send(STILL)

    def predict(self, execution: Drive | None, earliest: float) -> Start:
        time = earliest if execution is None else execution.handover_time(earliest)
        pose, velocity = self.pilot.predict_motion(execution, self._clock.now(), None, time)
        return Start(time, self.pilot.configuration(pose), (pose.yaw,), velocity.linear)

    def warnings(self) -> list[str]:
        return self.pilot.warnings()

    def readings(self) -> dict[str, str]:
        predictor, scans = self.pilot.predictor, self.pilot.lookout.intake
        readings = {
            "link lag (s)": predictor.lag,
            "clock offset (s)": predictor.clock_offset,
            "position doubt (m)": self.pilot.position_doubt,
        }
        if scans.is_in_use:
            readings["scan age (s)"] = scans.age(self._clock.now())
        return {name: f"{value:.2f}" for name, value in readings.items()}
