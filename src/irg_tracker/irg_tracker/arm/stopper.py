"""Stops the arm, and then makes sure that it has stopped.

A controller joins a trajectory with a past stamp at the present moment. So a stop is the running
trajectory once more, the same until a little later and slowing from there, and it takes over
without a jolt whenever it arrives. It goes straight to the controller under either back end.
"""

import math

import numpy as np

from irg_planner.model import ArmAgent
from irg_planner.model.validation import Floats
from irg_tracker.arm.backend import Backend
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.lag import LagCompensation
from irg_tracker.arm.settings import ExecutorSettings
from irg_tracker.arm.stopping import slowed
from irg_tracker.arm.trajectory import Trajectory, braking
from irg_tracker.execution import Clock

_OVERLAP = 0.6  # seconds of the past that a stop repeats, for a controller whose clock is behind
_PATIENCE = 0.15  # seconds for a stop to show
_MOVEIT_PATIENCE = 1.0  # seconds for MoveIt to see it too. Its `stop` would hang it meanwhile.
_ATTEMPTS = 3  # After these the arm is left alone, since someone else may be moving it.
_OLDEST_STATE = 0.1  # seconds
_SAME_TIME = 1e-3
_GENTLE_RETURN = 1_200_000_000  # nanoseconds


class Stopper:
    """Call `check` many times a second of real time."""

    def __init__(
        self,
        clock: Clock,
        backend: Backend,
        joints: JointHistory,
        agent: ArmAgent,
        settings: ExecutorSettings,
    ) -> None:
        self._clock, self._backend, self._joints = clock, backend, joints
        self._agent, self._settings = agent, settings
        self._compensation = LagCompensation()
        self._motions: list[Trajectory] = []
        """What the controller was given since the arm set off. It may have missed the later."""
        self._attempts, self._next_check, self._is_withdrawn = 0, math.inf, False
        self._pause: float | None = None
        self.rests_at = -math.inf
        """When the last stop ends."""

    def guard(self, motion: Trajectory, compensation: LagCompensation) -> None:
        """The arm has been told to make `motion`."""
        self.release()
        self._motions, self._compensation = [motion], compensation
        self._joints.commanded = motion

    def release(self) -> None:
        """The arm needs no more stopping."""
        self._next_check, self.rests_at, self._is_withdrawn = math.inf, -math.inf, False
        self._pause = None

    @property
    def soonest(self) -> float:
        """When the arm could begin to slow down."""
        return self._now + self._settings.stop_lead + self._compensation.ahead

    @property
    def _now(self) -> float:
        return self._joints.controller_time(self._clock.now())

    def ends_by(self, pause: float) -> bool:
        """Whether the arm will stay at rest from `pause` on, as things are."""
        return min(self._motions[-1].end_time, self._pause or math.inf) <= pause + _SAME_TIME

    def stop(self, pause: float | None = None) -> Trajectory:
        """Slow down from `pause` on, or as soon as can be. Returns what the arm will now do."""
        self._attempts, self._pause = _ATTEMPTS, pause
        self._next_check = self._clock.real_time() + _PATIENCE
        has_begun = self.soonest > self._motions[0].start_time
        if not self._backend.can_brake:
            self.rests_at = pause or self._clock.now()
            self._next_check = 0.0
            self.check()
        elif pause is None and not has_begun:
            self._brake()
            self._withdraw()  # MoveIt may yet hand its trajectory on.
        elif pause is None and not self._backend.may_be_running:
            # The latest states may not show yet that it was stopped. Resuming would be a jump.
            self.rests_at = self._clock.now()
            self._withdraw()
        else:
            self._brake(pause)
        return self._motions[-1]

    @property
    def is_braking(self) -> bool:
        return self._joints.time < self.rests_at

    @property
    def resting_place(self) -> Floats:
        is_known = self.is_braking and self._motions[-1].end_time <= self.rests_at + _SAME_TIME
        return self._motions[-1].positions[-1] if is_known else self._joints.latest

    def _withdraw(self) -> None:
        if not self._is_withdrawn:
            self._is_withdrawn = True
            self._backend.cancel()

    def check(self) -> None:
        """A message may have been lost, or MoveIt may not have noticed the end."""
        if self._clock.real_time() < self._next_check:
            return
        self._joints.catch_up()
        now = self._clock.now()
        sees_arm = now - self._joints.due <= _OLDEST_STATE
        is_due = self._joints.time >= self.rests_at + _PATIENCE + 3 * self._compensation.lag
        if not self._backend.can_brake:
            is_over = now >= self.rests_at
        elif sees_arm and not self._joints.is_at_rest:
            is_over = is_due and not self._attempts
            if is_due and self._attempts:
                self._attempts, self._next_check = (
                    self._attempts - 1,
                    self._clock.real_time() + _PATIENCE,
                )
                self._brake()
        else:
            is_confirmed = is_due and not self._backend.is_busy
            is_over = is_confirmed or now >= self.rests_at + _MOVEIT_PATIENCE
        if is_over:
            self._next_check = math.inf
            self._withdraw()

    def _brake(self, pause: float | None = None) -> None:
        self._joints.catch_up()
        followed = next((m for m in reversed(self._motions) if self._joints.keeps_to(m)), None)
        for _ in range(_ATTEMPTS):
            now, begins = self._now, pause or self.soonest
            motion, command = self._stop_of(followed, now, begins)
            # After a hold-up in this node, the arm would be past the slowing and jerk back to it.
            if begins - self._compensation.ahead - self._now >= self._settings.stop_lead / 2:
                break
            pause = None
        if command.end_time > now:
            self._backend.brake(command)
        # An arm that seems at rest, though it should be under way, may be on its gentle return.
        may_return = followed is None and self._motions[0].start_time < now
        self.rests_at = motion.end_time if may_return or motion.velocities.any() else now
        # An arm that has left a motion may cross it again, and would jump if that were sent anew.
        self._motions = [motion] if followed is None else [*self._motions, motion]
        self._joints.commanded = motion

    def _stop_of(
        self, followed: Trajectory | None, now: float, begins: float
    ) -> tuple[Trajectory, Trajectory]:
        """The motion to rest, and the command for it."""
        if followed is not None:
            motion = slowed(self._agent, followed.since(now - 2 * _OVERLAP), begins)
            return motion, self._compensation.command(motion).since(now - _OVERLAP)
        position, velocity = self._joints.motion(now)
        if not velocity.any():
            # States that are frozen look the same. So the controller goes there from where it
            # knows the arm to be, which is no motion if they are right, and a gentle one if not.
            stamp, offsets = round(now * 1e9), np.array([0, _GENTLE_RETURN])
            rest, still = np.array([position, position]), np.zeros((2, len(position)))
            motion = Trajectory(stamp, offsets, rest, still)
            return motion, Trajectory(stamp, offsets[1:], rest[1:], still[1:])
        # The command that the arm is trailing is that much further on.
        position = position + self._compensation.lag * velocity
        motion = braking(self._agent, position, velocity, round(now * 1e9))
        return motion, motion
