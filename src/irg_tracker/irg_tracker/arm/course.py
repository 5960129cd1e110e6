"""A tour's whole motion, dwells included, and whether this arm can make it."""

import dataclasses

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.agents.arm.motion import ArmMotion
from irg_planner.agents.arm.profile import least_durations
from irg_planner.agents.trajectory import sample_tour
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent, InputError, Tour, Visit
from irg_planner.ros.faults import Fault
from irg_tracker.arm.probes import Probes, require_radians
from irg_tracker.arm.trajectory import Trajectory, point_offsets

_ROUNDING = 1e-6
_FLOOR_SAG = 2e-4  # metres; the planner lets a leg dip by half of this
_SLACK = 1.001  # on a dwell's speeds and accelerations, whose joints are solved for anew


class Course:
    """Construction raises if the tour is beyond `own`'s limits. MoveIt checks none of them.

    The arm rests at each end of a leg. Between two legs it makes a visit: in an instant, or by
    running up to a part's speed, tracking it, and running out. Times count from the tour's stamp.
    """

    def __init__(self, stamped: StampedTour, own: ArmAgent, collision_step: float) -> None:
        self.agent = _stricter(stamped.scenario.agent, own)
        self._epoch, self._tour, self._stops = stamped.epoch, stamped.tour, stamped.tour.stops
        self._scenario = dataclasses.replace(stamped.scenario, agent=self.agent)
        require_radians(np.array([self.agent.start, *(s.configuration for s in self._stops)]))
        motion = ArmMotion(self._scenario)
        times, rests = motion.rests(self._stops)
        self.enters, self.entries = times[1::2], rests[1::2]
        """When and where each leg ends."""
        self.leaves, self.exits = times[::2], rests[::2]
        """When and where each leg begins, and then when and where the arm rests for good."""
        self._check_legs()
        self._phases = motion.phase_ends(self._stops)
        joints, rates = sample_tour(self._scenario, self._tour, self._phases)
        dwells = {}
        for leg in np.flatnonzero(self.leaves[1:] > self.enters).tolist():
            during = (self._phases >= self.enters[leg]) & (self._phases <= self.leaves[leg + 1])
            self._check_dwell(leg, self._phases[during], rates[during])
            dwells[leg] = joints[during]
        path, names = np.vstack([rests[0], self.entries]), [stop.target for stop in self._stops]
        self.probes = Probes(path, names, collision_step, dwells)
        self._check_room(own)

    def after_first_leg(self) -> Trajectory | None:
        """The rest of the motion, if there is any."""
        begins = round(self.enters[0] * 1e9)
        offsets = point_offsets(self._phases[self._phases >= self.enters[0]] - begins / 1e9)
        if len(offsets) < 2:
            return None
        positions, velocities = sample_tour(self._scenario, self._tour, (begins + offsets) / 1e9)
        positions[[0, -1]], velocities[[0, -1]] = [self.entries[0], self.exits[-1]], 0.0
        return Trajectory(self._epoch + begins, offsets, positions, velocities)

    def refusal(self, leg: int, reason: str) -> Fault:
        """That blames the stop at the end of `leg`."""
        name = self._stops[leg].target
        place = f"target {name!r}" if name else "the end"
        return Fault("UNREACHABLE_TOUR", f"{place}: {reason}", [name] if name else [])

    def _check_legs(self) -> None:
        needed = least_durations(self.agent, self.entries - self.exits[:-1])
        given = self.enters - self.leaves[:-1]
        for leg in np.flatnonzero(needed > given + _ROUNDING).tolist():
            raise self.refusal(
                leg, f"the leg has {given[leg]:.3f} s, but this arm needs {needed[leg]:.3f} s"
            )

    def _check_dwell(self, leg: int, times: np.ndarray, rates: np.ndarray) -> None:
        spans = np.diff(times)[:, None]
        for name, values, limits in (
            ("speed", rates, np.array(self.agent.max_joint_speeds)),
            ("acceleration", np.diff(rates, axis=0), spans * self.agent.max_joint_accelerations),
        ):
            for _, joint in np.argwhere(np.abs(values) > _SLACK * limits + _ROUNDING):
                raise self.refusal(
                    leg, f"tracking it takes joint {joint + 1} past its {name} limit"
                )

    def _check_room(self, own: ArmAgent) -> None:
        states, legs = self.probes.states, self.probes.legs
        # The arm may go back to where it started, even if that is within the margin.
        limits = np.maximum(iiwa.JOINT_LIMITS - own.joint_limit_margin, np.abs(states[0]))
        for probe, joint in np.argwhere(np.abs(states) > limits + 100 * _ROUNDING):
            reason = f"joint {joint + 1} is beyond its limit, less the margin"
            raise self.refusal(legs[probe], reason)
        for agent in (own, self.agent):
            for probe in np.flatnonzero(iiwa.clearances(agent, states) < -_FLOOR_SAG):
                if probe:
                    raise self.refusal(legs[probe], "the leg goes below floor_height")


def warm_up() -> None:
    """Compile what a dwell needs, which would otherwise hold up the first tour that has one."""
    example = ArmMotion.example()
    target = dataclasses.replace(example.targets[0], dwell=0.1)
    visit = Visit(target.id, 5.0, example.agent.start)
    sample_tour(dataclasses.replace(example, targets=[target]), Tour((visit,), 0.0), 5.0)


def _stricter(planned: object, own: ArmAgent) -> ArmAgent:
    """The tour's agent, with no limit above this arm's own."""
    assert isinstance(planned, ArmAgent) and own.max_joint_accelerations is not None
    if planned.model != own.model:
        raise InputError(f"tour.agent.model is {planned.model}, but this arm is an {own.model}")
    accelerations = planned.max_joint_accelerations or own.max_joint_accelerations
    return dataclasses.replace(
        planned,
        max_joint_speeds=tuple(map(min, planned.max_joint_speeds, own.max_joint_speeds)),
        max_joint_accelerations=tuple(map(min, accelerations, own.max_joint_accelerations)),
    )
