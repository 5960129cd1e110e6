"""Drives one tour after another. The commanded velocity never jumps, except to stop on a fault."""

import math

from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.turtlebot.drift import OdometryDrift
from irg_tracker.turtlebot.drive import STEERINGS, Drive
from irg_tracker.turtlebot.kinematics import STILL, Pose, Velocity, clamped
from irg_tracker.turtlebot.lidar.lookout import Lookout
from irg_tracker.turtlebot.monitor import CollisionMonitor
from irg_tracker.turtlebot.prediction import PosePredictor, Reading, TimedPose
from irg_tracker.turtlebot.progress import HoldWatch, ProgressWatch, SpeedWatch, no_progress
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.steering import Steering

_MOVING = 0.02  # m/s
_LONGEST_STEP = 0.1
_PREDICTION_STEP = 0.05
_MOST_PREDICTION_STEPS = 1200
_ANOTHER_TRY = 0.06  # metres that a robot may drive whose pose stood still on its last tour
_DISPLACED = 0.5  # metres, beyond the localisation's error


class Pilot:
    """A `pose` is the latest `Reading`, a bare `Pose` that holds now, or None for no news.

    `wheel_mismatch` is for poses from dead reckoning, and makes their doubt grow with distance.
    """

    def __init__(self, settings: DriveSettings, wheel_mismatch: float = 0.0) -> None:
        self.velocity = STILL
        self.speed_limit = math.inf
        """A limit on the forward speed, which may change at any time."""
        self.pose_origin = ""
        """Where the poses come from, for messages."""
        self.monitor = CollisionMonitor()
        gains, error = settings.controller, settings.shrink.localisation_error
        self.predictor = PosePredictor(gains.acceleration, gains.latency, error)
        self.lookout = Lookout(settings, self.predictor)
        """Give it the lidar's scans."""
        self._settings = settings
        self._own_steering = STEERINGS[settings.agent.type]
        self._drift = OdometryDrift(wheel_mismatch)
        self._progress = ProgressWatch(settings.progress_timeout)
        self._speed = SpeedWatch(settings.agent.max_speed)
        self._hold = HoldWatch(settings)
        self._jumped_before: complex | None = None
        """The sum of the pose's jumps when the robot set off."""
        self._excused, self._unseen_since = 0.0, math.inf
        """What the pose had not shown when the robot set off, and since when there is more."""
        self._stepped: float | None = None
        self._blind_at: Pose | None = None
        self._blind_since = math.inf

    @property
    def position_doubt(self) -> float:
        """How far the true position may be from the measured one."""
        return max(self._settings.shrink.localisation_error, self._drift.error) + self._slip

    @property
    def _slip(self) -> float:
        """Nothing tells on which side of a jump the pose was right."""
        before = self._jumped_before
        return 0.0 if before is None else abs(self.predictor.plausibility.jumped - before)

    def observe(self, now: float, pose: Pose | Reading | None) -> None:
        """Take the latest pose. Call this between tours too, since they share its drift."""
        self.predictor.is_overridden = self.monitor.is_acting
        if pose is not None:
            self.predictor.observe(pose if isinstance(pose, Reading) else Reading(pose, now, now))
        if self.predictor.has_pose:
            self._drift.update(self.predictor.measured)

    def look_around(self, now: float) -> None:
        """Call this between tours, so that what stands and what moves is known when one begins."""
        if not self._is_lost(now):
            self.lookout.update(now, None)

    def configuration(self, pose: Pose) -> tuple[float, ...]:
        """The pose as the agent that missions plan for has it."""
        return tuple(map(float, pose if self._own_steering.is_timed else pose[:2]))

    def is_blind(self, now: float) -> bool:
        """Whether the latest pose or scan is too old to drive by."""
        return self._is_lost(now) or self.lookout.is_stale(now)

    def _is_lost(self, now: float) -> bool:
        return self.predictor.age(now) > self._settings.pose_timeout

    def require_sight(self, now: float) -> None:
        """Raise a `Fault` that says why the robot is blind, if it is."""
        if self.is_blind(now):
            raise self._blindness(now)

    def _blindness(self, now: float) -> Fault:
        if not self._is_lost(now):
            return self.lookout.intake.fault(now)
        predictor, origin = self.predictor, self.pose_origin and f" from {self.pose_origin}"
        since = f" for {predictor.age(now):.1f} s" if predictor.has_pose else ""
        cause = predictor.complaint(now, self._settings.pose_timeout)
        message = f"no usable pose has arrived{origin}{since}" + (cause and f": {cause}")
        return Fault("STALE_STATE" if predictor.has_pose else "NOT_READY", message)

    def prepare(
        self,
        stamped: StampedTour,
        now: float,
        pose: Pose | Reading | None,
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
        self, drive: Drive, now: float, pose: Pose | Reading | None, successor: Drive | None = None
    ) -> Velocity:
        """The command for now. Raises `Fault` if the earlier ones had no effect.

        `successor` is the tour that awaits its handover.
        """
        if self._jumped_before is None:
            self._jumped_before = self.predictor.plausibility.jumped
            self._excused = self.predictor.plausibility.unseen
            self.predictor.overdue.forgive()
        self.observe(now, pose)
        ahead, measured = self.predictor.predict(now), self.predictor.measured
        leading = drive.leading(successor, ahead.time)
        leading.controller.max_speed = min(leading.max_speed, self.speed_limit)
        self._look(now, leading.steering)
        if self.is_blind(now):
            return self._wait_for_sight(drive, now, ahead)
        self._require_in_place(ahead.pose)
        self._require_progress(now)
        seconds = _PREDICTION_STEP if self._stepped is None else now - self._stepped
        seconds, moving = min(seconds, _LONGEST_STEP), self.velocity.linear > _MOVING
        # The pose's time rests on an estimate of the link's delay.
        doubt = self.position_doubt + self.predictor.delay * self.velocity.linear
        steering = leading.steering
        hits = _hits(drive)
        wanted = drive.step(now, measured.pose, moving, ahead, measured.time, doubt, steering)
        if _hits(drive) > hits:
            self._hold.reset()
        steering.require_way_back(ahead)
        is_blocked = steering.phase == "blocked"
        if self.predictor.overdue.is_waiting:
            wanted, is_blocked, drive.phase = STILL, True, "blocked"
        self._note_hold(drive, now, seconds, is_blocked, wanted)
        self.velocity = self._limited(self.velocity, wanted, seconds, steering.clear_speed)
        self.predictor.commanded(now, self.velocity)
        if not self.monitor.is_acting:
            self.lookout.intake.stir(self.velocity.wheel_speed * seconds)
        self._stepped = now
        drive.finished = drive.is_complete and self.velocity == STILL
        return self.velocity

    def _look(self, now: float, steering: Steering) -> None:
        if not self._is_lost(now):
            self.lookout.update(now, steering)
        unseen = self.predictor.plausibility.unseen
        self._excused = min(self._excused, unseen)
        is_lagging = unseen > self._excused + (_ANOTHER_TRY if self._excused else 0.0)
        is_lagging |= self.predictor.overdue.is_waiting
        self._unseen_since = min(self._unseen_since, now) if is_lagging else math.inf
        # A pose that does not follow the commands may be frozen, or as late as the scans.
        steering.clear_speed = (
            0.0 if is_lagging else self.lookout.clearway.top_speed(self._settings)
        )
        steering.shift = self.lookout.clearway.shift

    def _require_progress(self, now: float) -> None:
        if self.monitor.is_acting:
            self._progress.reset()
            self._speed.interrupt()
        measured = self.predictor.measured
        self._progress.check(now, measured.pose, self.velocity)
        self._speed.check(measured, self.velocity, self.predictor.lag)
        if now - self._unseen_since > self._settings.progress_timeout:
            raise no_progress("drive", self._settings.progress_timeout)

    def _note_hold(
        self, drive: Drive, now: float, seconds: float, is_blocked: bool, wanted: Velocity
    ) -> None:
        pose, cause = self.predictor.latest.pose, "something in its way" if is_blocked else ""
        if is_blocked and self._unseen_since < math.inf:
            cause = "a pose that does not show its motion"
        if wanted != STILL and self.monitor.holds(now, pose):
            drive.phase, cause = "blocked", self.monitor.cause
        drive.reason = cause and f"the robot is held by {cause}"
        if cause:
            self._hold.note(now, pose.place, seconds, cause)

    def _wait_for_sight(self, drive: Drive, now: float, ahead: TimedPose) -> Velocity:
        stopped_at, fault = self._blind_at or ahead.pose, self._blindness(now)
        self._stand(now)
        self._blind_at = stopped_at
        self._blind_since = min(self._blind_since, now)
        drive.phase, drive.delay = "blind", drive.steering.delay(now, ahead)
        drive.reason = str(fault)
        if now - self._blind_since >= drive.patience:
            raise fault
        return STILL

    def _require_in_place(self, pose: Pose) -> None:
        """A base that has restarted counts from a new origin, and must not drive on."""
        stopped, self._blind_at, self._blind_since = self._blind_at or pose, None, math.inf
        jump = pose.distance_to(stopped.x, stopped.y)
        if jump > _DISPLACED + 2 * self._settings.shrink.localisation_error:
            raise Fault(
                "STALE_STATE",
                f"the pose came back {jump:.2f} m from where the robot stopped. Was the robot "
                "carried, or its odometry reset?",
            )

    def stop(self, now: float | None = None) -> None:
        """A zero command is sent at `now`, or else at about the last step."""
        self._stand(self._stepped if now is None else now)
        self._blind_at, self._blind_since, self._jumped_before = None, math.inf, None

    def _stand(self, now: float | None) -> None:
        if now is not None:
            self.predictor.commanded(now, STILL)
        self.velocity, self._stepped, self._unseen_since = STILL, None, math.inf
        self._progress.reset()
        self._speed.interrupt()

    def predict(
        self, drive: Drive | None, now: float, pose: Pose | Reading | None, until: float
    ) -> Pose:
        """Where the robot is when a tour that is stamped `until` begins, up to a minute ahead.

        A trajectory begins at that very time. The paper's controller sends its first command then.
        """
        return self.predict_motion(drive, now, pose, until)[0]

    def predict_motion(
        self, drive: Drive | None, now: float, pose: Pose | Reading | None, until: float
    ) -> tuple[Pose, Velocity]:
        """The same, with its velocity. Raises `Fault` if the pose or the scan is too old."""
        self.observe(now, pose)
        self.require_sight(now)
        ahead = self.predictor.predict(now)
        if drive is None or (self.monitor.is_acting and drive.phase == "blocked"):
            return ahead.pose, STILL
        steering, velocity, step = drive.steering.copy(), self.velocity, _PREDICTION_STEP
        seconds, driven = until - (ahead.time if self._own_steering.is_timed else now), 0.0
        steps = min(round(seconds / step), _MOST_PREDICTION_STEPS)
        for _ in range(steps):
            while steering.controller.waypoint is not None and steering.may_leave(now, ahead):
                steering.advance()
            steering.clear_speed = self.lookout.clearway.top_speed(self._settings, driven)
            wanted = steering.command(ahead, velocity.linear > _MOVING)
            velocity = self._limited(velocity, wanted, step, steering.clear_speed)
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
        if self._slip:
            found.append(
                f"the pose has jumped by {self._slip:.2f} m, which shrink.localisation_error "
                f"({allowed:g} m) cannot explain, so visits may be unconfirmed"
            )
        return found

    def _limited(
        self, velocity: Velocity, wanted: Velocity, seconds: float, clear_speed: float
    ) -> Velocity:
        """Braking to `clear_speed` comes first, since a turn would take half the wheels' effort."""
        change = self._settings.controller.acceleration * max(seconds, 0.0)
        braked = min(max(velocity.linear - max(clear_speed, wanted.linear), 0.0), change)
        slower = Velocity(velocity.linear - braked, velocity.angular)
        return slower.towards(wanted.within(self._settings.agent.max_speed), change - braked)


def _hits(drive: Drive) -> int:
    return sum(outcome.status == Status.HIT for outcome in drive.outcomes)
