"""Drives one tour after another. The commanded velocity never jumps, except to stop on a fault."""

import math

from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_tracker.turtlebot.drift import OdometryDrift
from irg_tracker.turtlebot.drive import STEERINGS, Drive
from irg_tracker.turtlebot.kinematics import STILL, Pose, Velocity, clamped
from irg_tracker.turtlebot.lidar.lookout import Lookout
from irg_tracker.turtlebot.prediction import PosePredictor, Reading, TimedPose
from irg_tracker.turtlebot.progress import ProgressWatch, SpeedWatch
from irg_tracker.turtlebot.settings import DriveSettings

_MOVING = 0.02  # m/s
_LONGEST_STEP = 0.1
_PREDICTION_STEP = 0.05
_MOST_PREDICTION_STEPS = 1200
_DISPLACED = 0.5  # metres, beyond the localisation's error


class Pilot:
    """A `pose` is the latest `Reading` from the link, or a bare `Pose` that holds now.

    `wheel_mismatch` is for poses from dead reckoning, and makes their doubt grow with distance.
    """

    def __init__(self, settings: DriveSettings, wheel_mismatch: float = 0.0) -> None:
        self.velocity = STILL
        self.speed_limit = math.inf
        """A limit on the forward speed, which may change at any time."""
        self.is_overridden = False
        """Whether a collision monitor is slowing the base down, which is no lack of progress."""
        gains = settings.controller
        self.predictor = PosePredictor(gains.acceleration, gains.latency)
        self.lookout = Lookout(settings)
        """Give it the lidar's scans."""
        self._settings = settings
        self._own_steering = STEERINGS[settings.agent.type]
        self._drift = OdometryDrift(wheel_mismatch)
        self._progress = ProgressWatch(settings.progress_timeout)
        self._speed = SpeedWatch(settings.agent.max_speed)
        self._stepped: float | None = None
        self._blind_at: Pose | None = None

    @property
    def position_doubt(self) -> float:
        """How far the true position may be from the measured one."""
        return max(self._settings.shrink.localisation_error, self._drift.error)

    def observe(self, now: float, pose: Pose | Reading) -> Reading:
        """Take the latest pose. Call this between tours too, since they share its drift."""
        reading = pose if isinstance(pose, Reading) else Reading(pose, now, now)
        self.predictor.observe(reading)
        self._drift.update(self.predictor.measured)
        return reading

    def look_around(self, now: float) -> None:
        """Call this between tours, so that what stands and what moves is known when one begins."""
        if not self._is_lost(now):
            self.lookout.update(now, self.predictor, None)

    def configuration(self, pose: Pose) -> tuple[float, ...]:
        """The pose as the agent that missions plan for has it."""
        return tuple(map(float, pose if self._own_steering.is_timed else pose[:2]))

    def is_blind(self, now: float) -> bool:
        """Whether the latest pose or scan is too old to drive by."""
        return self._is_lost(now) or self.lookout.is_stale(now)

    def _is_lost(self, now: float) -> bool:
        reading = self.predictor.reading
        return reading is None or abs(now - reading.arrived) > self._settings.pose_timeout

    def prepare(
        self,
        stamped: StampedTour,
        now: float,
        pose: Pose | Reading,
        after: Drive | None = None,
        patience: float = 0.0,
    ) -> Drive:
        """`after` is driven until the tour's stamp. Raises `Fault` if the tour cannot be met."""
        begins = now if after is None else max(now, stamped.start_time)
        there = self.predict(after, now, pose, begins)
        route = STEERINGS[stamped.scenario.agent.type].route
        waypoints = route(stamped, begins, there, self._settings)
        return Drive(stamped, waypoints, self._settings, patience)

    def step(
        self, drive: Drive, now: float, pose: Pose | Reading, successor: Drive | None = None
    ) -> Velocity:
        """The command for now. Raises `Fault` if the earlier ones had no effect.

        `successor` is the tour that awaits its handover.
        """
        reading = self.observe(now, pose)
        ahead, measured = self.predictor.predict(now), self.predictor.measured
        leading = drive.leading(successor, ahead.time)
        leading.controller.max_speed = min(leading.max_speed, self.speed_limit)
        if self.is_blind(now):
            return self._wait_for_pose(drive, now, reading, ahead)
        self._require_in_place(ahead.pose)
        if self.is_overridden:
            self._progress.reset()
            self._speed.interrupt()
        self._progress.check(now, measured.pose, self.velocity)
        self._speed.check(measured, self.velocity, self.predictor.lag)
        seconds = _PREDICTION_STEP if self._stepped is None else now - self._stepped
        moving = self.velocity.linear > _MOVING
        steering, doubt = leading.steering, self.position_doubt
        self.lookout.update(now, self.predictor, steering)
        steering.clear_speed = self.lookout.clearway.top_speed(self._settings)
        steering.shift = self.lookout.clearway.shift
        wanted = drive.step(now, measured.pose, moving, ahead, measured.time, doubt, steering)
        steering.require_way_back(ahead)
        if steering.phase == "blocked":
            self.lookout.note_hold(ahead.pose.place, min(seconds, _LONGEST_STEP))
        self.velocity = self._limited(self.velocity, wanted, min(seconds, _LONGEST_STEP))
        self.predictor.commanded(now, self.velocity)
        self._stepped = now
        drive.finished = drive.is_complete and self.velocity == STILL
        return self.velocity

    def _wait_for_pose(self, drive: Drive, now: float, last: Reading, ahead: TimedPose) -> Velocity:
        self.stop(now)
        self._blind_at = ahead.pose
        drive.phase, drive.delay = "blind", drive.steering.delay(now, ahead)
        if abs(now - last.arrived) > self._settings.pose_timeout + drive.patience:
            raise _no_pose(now, last)
        if self.lookout.is_stale(now, drive.patience):
            raise self.lookout.no_scan(now)
        return STILL

    def _require_in_place(self, pose: Pose) -> None:
        """A base that has restarted counts from a new origin, and must not drive on."""
        stopped, self._blind_at = self._blind_at or pose, None
        jump = pose.distance_to(stopped.x, stopped.y)
        if jump > _DISPLACED + 2 * self._settings.shrink.localisation_error:
            raise Fault(
                "STALE_STATE",
                f"the pose came back {jump:.2f} m from where the robot stopped. Was the robot "
                "carried, or its odometry reset?",
            )

    def stop(self, now: float | None = None) -> None:
        """A zero command is sent at `now`, or else at about the last step."""
        if (time := self._stepped if now is None else now) is not None:
            self.predictor.commanded(time, STILL)
        self.velocity, self._stepped, self._blind_at = STILL, None, None
        self._progress.reset()
        self._speed.interrupt()

    def predict(self, drive: Drive | None, now: float, pose: Pose | Reading, until: float) -> Pose:
        """Where the robot is when a tour that is stamped `until` begins, up to a minute ahead.

        A trajectory begins at that very time. The paper's controller sends its first command then.
        """
        return self.predict_motion(drive, now, pose, until)[0]

    def predict_motion(
        self, drive: Drive | None, now: float, pose: Pose | Reading, until: float
    ) -> tuple[Pose, Velocity]:
        """The same, with its velocity. Raises `Fault` if the pose or the scan is too old."""
        reading = self.observe(now, pose)
        if self.is_blind(now):
            raise _no_pose(now, reading) if self._is_lost(now) else self.lookout.no_scan(now)
        ahead = self.predictor.predict(now)
        if drive is None:
            return ahead.pose, STILL
        steering, velocity, step = drive.steering.copy(), self.velocity, _PREDICTION_STEP
        seconds, driven = until - (ahead.time if self._own_steering.is_timed else now), 0.0
        steps = min(round(seconds / step), _MOST_PREDICTION_STEPS)
        for _ in range(steps):
            while steering.controller.waypoint is not None and steering.may_leave(now, ahead):
                steering.advance()
            steering.clear_speed = self.lookout.clearway.top_speed(self._settings, driven)
            wanted = steering.command(ahead, velocity.linear > _MOVING)
            velocity = self._limited(velocity, wanted, step)
            now, ahead = now + step, TimedPose(ahead.time + step, ahead.pose.after(velocity, step))
            driven += velocity.linear * step
        return ahead.pose.after(velocity, clamped(seconds - max(steps, 0) * step, step)), velocity

    def warnings(self) -> list[str]:
        """What the robot's motion has shown to be amiss."""
        found, allowed = self._speed.warnings(), self._settings.shrink.localisation_error
        if self._drift.error > allowed:
            found.append(
                f"odometry may have drifted {self._drift.error:.2f} m in {self._drift.driven:.0f} "
                f"m, more than shrink.localisation_error ({allowed:g} m), so visits may be missed "
                "or unconfirmed. Localise the robot, and set pose_source to tf or mocap"
            )
        return found

    def _limited(self, velocity: Velocity, wanted: Velocity, seconds: float) -> Velocity:
        change = self._settings.controller.acceleration * max(seconds, 0.0)
        return velocity.towards(wanted.within(self._settings.agent.max_speed), change)


def _no_pose(now: float, last: Reading) -> Fault:
    return Fault("STALE_STATE", f"no usable pose has arrived for {abs(now - last.arrived):.1f} s")
