"""The arm's tours: checking them, and where its joints and its tool are at any time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.agents.arm import kernels as arm
from irg_planner.agents.arm.dwell import Posture, Tracking, fill_nodes, step_count
from irg_planner.agents.arm.floor import SAG
from irg_planner.agents.arm.ik import SINGULAR, Geometry
from irg_planner.agents.arm.profile import joint_states, least_durations, ramp_times
from irg_planner.agents.arm.reach import narrow_to_reach
from irg_planner.agents.arm.spatial import orientations_at
from irg_planner.agents.effort import Effort, Mix
from irg_planner.agents.interface import CONFIGURATION
from irg_planner.agents.motion import TOLERANCE, Motion, describe, require_each
from irg_planner.agents.tracks import Tracks, pack_tracks, positions_at
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.model import (
    ArmAgent,
    InputError,
    InvalidTour,
    Scenario,
    Target,
    Track,
    Transform,
    Visit,
)

_TRACKING_TOLERANCE = 1e-3  # metres and radians, between the nodes of a dwell
_ROUNDING = 1e-4  # of a dwell, whose joints are solved for again
_FLOOR_CHECKS = 24  # along each leg
_ROOM_TO_LEAVE = 0.9  # of its distance from the start, which a keep-out ball may fill


class ArmMotion(Motion):
    sample_width = arm.WIDTH
    supports_dwell = True
    # Eight sign choices, an arm angle and a time take many samples to cover.
    effort = Effort(
        visits=28,
        first=Mix(uniform=112),
        first_beam=4,
        passes=30,
        fresh=Mix(uniform=125, guided=8),
        combined=Mix(uniform=10, nearby=2),
        beam=6,
        refinements=2,
    )

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        agent = scenario.agent
        assert isinstance(agent, ArmAgent)
        self.agent, self.origins = agent, iiwa.joint_origins(agent.model)
        self.limits = arm_limits(agent)
        if self.dwelling:
            geometry = self.limits.geometry._replace(entry_column=arm.ENTRY, exit_column=arm.EXIT)
            self.limits = self.limits._replace(geometry=geometry, dwells=True)
            self.sample_width = arm.DWELLING_WIDTH
        self._check_rest("agent.start", self.start)
        if scenario.end is not None:
            self._check_rest("end", np.array(scenario.end))

    def _check_rest(self, field: str, joints: Floats) -> None:
        """It may lie within the margin, as a real arm's joints might."""
        for joint in np.flatnonzero(np.abs(joints) > iiwa.JOINT_LIMITS + TOLERANCE):
            raise InputError(
                f"{field}[{joint}] is {joints[joint]:g}, beyond the joint's limit of "
                f"±{iiwa.JOINT_LIMITS[joint]:.4f} rad"
            )
        clearance = iiwa.clearances(self.agent, joints)[0]
        if clearance < -TOLERANCE:
            raise InputError(f"{field} puts the arm {-clearance:.3g} m below floor_height")

    @classmethod
    def example(cls) -> Scenario:
        down = [[0.0, 1.0, 0.0, 0.0]] * 2
        line = [[0.5, -0.1, 0.3], [0.5, 0.1, 0.3]]
        tracks = [Track(line, [5 * k, 5 * k + 20], orientations=down) for k in range(4)]
        targets = [Target(f"t{k}", track, dwell=0.05 * k) for k, track in enumerate(tracks)]
        return Scenario(ArmAgent((0.0,) * 7, "iiwa7", (5.0,) * 7), targets)

    def kernel_agent(self, hasty: bool = False) -> arm.ArmLimits:
        return self.limits._replace(hasty=hasty)

    def start_sample(self) -> Floats:
        return self._described(super().start_sample())

    def samples(
        self, tracks: Tracks, targets: Ints, times: Floats, configurations: Floats
    ) -> Floats:
        samples = self._described(super().samples(tracks, targets, times, configurations))
        centres = positions_at(tracks, targets, times)
        samples[:, arm.OFFSET : arm.WIDTH] -= centres
        return samples

    def _described(self, samples: Floats) -> Floats:
        """Fill in what follows from the joints alone."""
        joints = _joints(samples)
        samples[:, arm.CLEARANCE] = np.maximum(iiwa.clearances(self.agent, joints), 0.0)
        samples[:, arm.ARM_ANGLE] = _arm_angles(*iiwa.frames(self.origins, joints))
        samples[:, arm.SIGNS] = (joints[:, 1::2] < 0) @ np.array([1, 2, 4])
        samples[:, arm.OFFSET : arm.WIDTH] = self._tool_frames(joints)[0]
        if self.dwelling:
            samples[:, arm.ENTRY : arm.NODE] = np.tile(joints, 2)
        return samples

    def visits(self, route: Floats, names: Sequence[str | None]) -> list[Visit]:
        visits = super().visits(route, names)
        for index, tracking in self._trackings(visits).items():
            visits[index] = replace(visits[index], departure=_floats(tracking.nodes[-1]))
        return visits

    def _trackings(self, stops: Sequence[Visit]) -> dict[int, Tracking]:
        """The motion of each stop that has a dwell, by its index."""
        trackings = {}
        for index, target in self.dwells_among(stops).items():
            stop, tracks = stops[index], pack_tracks([target])
            joints, first = np.array([stop.configuration]), np.zeros(1, np.int64)
            sample = self.samples(tracks, first, np.array([stop.time]), joints)[0]
            offset = _floats(sample[arm.OFFSET : arm.WIDTH])
            posture = Posture(offset, float(sample[arm.ARM_ANGLE]), int(sample[arm.SIGNS]))
            nodes = joints.repeat(2 if target.track.is_static else step_count(target.dwell) + 1, 0)
            if not target.track.is_static:
                # Margins are for planning. Whether a tour keeps to them is checked afterwards.
                loose = self.limits.geometry._replace(joint_limits=(math.pi,) * 7, floor=-math.inf)
                fill_nodes(
                    loose._replace(nearest=1e-3), tracks, 0, float(stop.time), posture, nodes
                )
                nodes[0] = joints
            trackings[index] = Tracking(self.agent, stop.time, target.dwell, nodes)
        return trackings

    def rests(self, stops: Sequence[Visit]) -> tuple[Floats, Floats]:
        """The times and joints at which each leg begins and ends, in turn, and the last rest."""
        return self._rests(stops, self._trackings(stops))

    def _rests(
        self, stops: Sequence[Visit], trackings: dict[int, Tracking]
    ) -> tuple[Floats, Floats]:
        times = np.repeat([0.0, *(stop.time for stop in stops)], 2)[1:]
        path = np.repeat([self.start, *(stop.configuration for stop in stops)], 2, axis=0)[1:]
        for index, tracking in trackings.items():
            rows = [2 * index + 1, 2 * index + 2]
            times[rows], path[rows] = tracking.times[[0, -1]], [tracking.entry, tracking.exit]
        return times, path

    def phase_ends(self, stops: Sequence[Visit]) -> Floats:
        """The sorted times at which the acceleration may jump. At the last, the arm is at rest."""
        trackings = self._trackings(stops)
        times, path = self._rests(stops, trackings)
        leaves, enters = times[:-1:2], times[1::2]
        ramps = ramp_times(self.agent, path[1::2] - path[:-1:2], enters - leaves)
        phases = [times, leaves + ramps, enters - ramps, *(t.times for t in trackings.values())]
        return np.unique(np.concatenate(phases))

    def narrow_windows(self, tracks: Tracks) -> dict[int, str]:
        return narrow_to_reach(self.limits.geometry, tracks)

    def _tool_frames(self, configurations: Floats) -> tuple[Floats, Floats]:
        return iiwa.tool_frames(self.origins, configurations, self.agent.base, self.agent.tool)

    def tool_poses(self, configurations: Floats) -> tuple[Floats, Floats]:
        """The tool's positions and quaternions in the tracks' frame."""
        from scipy.spatial.transform import Rotation

        positions, rotations = self._tool_frames(configurations)
        return positions, Rotation.from_matrix(rotations).as_quat()

    def misses(
        self, tracks: Tracks, targets: Ints, times: Floats, configurations: Floats
    ) -> Floats:
        positions, rotations = self._tool_frames(configurations)
        wanted = iiwa.matrices(orientations_at(tracks, targets, times))
        angles = iiwa.angles_between(rotations, wanted)
        for row in np.flatnonzero(angles > TOLERANCE):
            name = self.scenario.targets[targets[row]].id
            raise InvalidTour(f"target {name!r}: the orientation is off by {angles[row]:.3g} rad")
        return np.linalg.norm(positions - positions_at(tracks, targets, times), axis=1)

    def leg_costs(self, stops: Sequence[Visit], path: Floats, durations: Floats) -> Floats:
        visited = path[1 : 1 + sum(stop.target is not None for stop in stops)]
        within = np.abs(visited) <= np.array(self.limits.geometry.joint_limits) + TOLERANCE
        require_each(np.all(within, axis=1), stops, "a joint is beyond its limit, less the margin")
        trackings = self._trackings(stops)
        times, rests = self._rests(stops, trackings)
        path, steps, durations = rests[::2], np.diff(rests, axis=0)[::2], np.diff(times)[::2]
        sizes = np.maximum(np.abs(steps) - TOLERANCE, 0.0)
        reach = np.maximum(durations, 0.0)[:, None] * self.agent.max_joint_speeds
        slow = np.all(sizes <= reach, axis=1)
        require_each(slow, stops, "a joint is faster than max_joint_speeds allows")
        gentle = least_durations(self.agent, sizes) <= durations + TOLERANCE
        require_each(gentle, stops, "the leg needs more than max_joint_accelerations allows")
        if self.agent.floor_height is not None:
            shares = np.linspace(0, 1, _FLOOR_CHECKS + 1)[1:]
            lowest = np.min(
                [iiwa.clearances(self.agent, path[:-1] + share * steps) for share in shares], 0
            )
            require_each(lowest >= -SAG - TOLERANCE, stops, "the leg goes below floor_height")
        lengths = np.linalg.norm(steps, axis=1)
        for *centre, radius in self.limits.keep_out:
            offsets = centre - path[:-1]
            nearest = np.clip((offsets * steps).sum(axis=1) / (lengths**2 + 1e-300), 0, 1)
            gaps = np.linalg.norm(offsets - nearest[:, None] * steps, axis=1)
            require_each(gaps >= radius - TOLERANCE, stops, "the leg enters a keep_out ball")
        for index, tracking in trackings.items():
            self._check_tracking(stops[index], tracking)
            lengths[index] += tracking.length
            lengths[index + 1 : index + 2] += tracking.run_out
        return lengths

    def _check_tracking(self, stop: Visit, tracking: Tracking) -> None:
        target, agent = self.dwelling[str(stop.target)], self.agent
        times = np.linspace(stop.time, stop.time + target.dwell, 2 * len(tracking.nodes) - 1)
        joints = np.vstack([tracking.entry, *tracking.states(times)[0], tracking.exit])
        positions, rotations = self._tool_frames(joints[1:-1])
        tracks, first = pack_tracks([target]), np.zeros(len(times), np.int64)
        misses = np.linalg.norm(positions - positions_at(tracks, first, times), axis=1)
        twists = iiwa.angles_between(
            rotations, iiwa.matrices(orientations_at(tracks, first, times))
        )
        changes = np.diff(tracking.speeds, axis=0) / tracking.step
        balls = self.limits.keep_out
        faults = {
            "loses the pose": max(misses.max() - target.radius, twists.max()) - _TRACKING_TOLERANCE,
            "passes a joint's limit": np.abs(joints) - self.limits.geometry.joint_limits,
            "passes max_joint_speeds": np.abs(tracking.speeds) / agent.max_joint_speeds - 1,
            "passes max_joint_accelerations": np.abs(changes)
            / (agent.max_joint_accelerations or np.inf)
            - 1,
            "goes below floor_height": -SAG - iiwa.clearances(agent, joints),
            "enters a keep_out ball": balls[:, 7]
            - np.linalg.norm(tracking.nodes[:, None] - balls[:, :7], axis=2),
            "ends elsewhere than its departure": np.abs(
                tracking.nodes[-1] - (stop.departure or tracking.nodes[-1])
            ),
        }
        for fault, excess in faults.items():
            if np.max(excess, initial=0.0) > _ROUNDING:
                raise InvalidTour(f"{describe(stop)}: the dwell {fault}")

    def start_position(self) -> Floats:
        return self._tool_frames(self.start)[0][0]

    def least_time(self, distances: Floats) -> Floats:
        """No joint is further from the tool than the whole arm is long."""
        points = iiwa.skeleton(self.agent, self.start)[0]
        length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
        return np.maximum(distances, 0.0) / (length * sum(self.agent.max_joint_speeds))

    def longest_leg_time(self, tracks: Tracks) -> float:
        return float(least_durations(self.agent, 2.0 * iiwa.JOINT_LIMITS[None])[0])

    def states(self, stops: Sequence[Visit], times: Floats) -> tuple[Floats, Floats]:
        trackings = self._trackings(stops)
        ends, path = self._rests(stops, trackings)
        joints, rates = joint_states(self.agent, np.maximum.accumulate(ends), path, times)
        for tracking in trackings.values():
            during = (times >= tracking.times[0]) & (times < tracking.times[-1])
            joints[during], rates[during] = tracking.states(times[during])
        return joints, rates


def arm_limits(agent: ArmAgent) -> arm.ArmLimits:
    accelerations = agent.max_joint_accelerations or (math.inf,) * 7
    inverses = (_floats(np.reciprocal(row)) for row in (agent.max_joint_speeds, accelerations))
    return arm.ArmLimits(next(inverses), next(inverses), _geometry(agent), _keep_out(agent))


def _keep_out(agent: ArmAgent) -> Floats:
    balls = np.reshape([(*b.configuration, b.radius) for b in agent.keep_out or ()], (-1, 8))
    room = _ROOM_TO_LEAVE * np.linalg.norm(balls[:, :7] - agent.start, axis=1)
    balls[:, 7] = np.minimum(balls[:, 7], room)
    return balls


def _geometry(agent: ArmAgent) -> Geometry:
    limits = iiwa.JOINT_LIMITS - agent.joint_limit_margin
    if limits.min() <= 0:
        raise InputError(
            f"agent.joint_limit_margin is {agent.joint_limit_margin:g} rad, which leaves no range"
        )
    base, tool = agent.base or Transform(), agent.tool or Transform()
    pedestal, upper, fore, hand = iiwa.LINKS[agent.model]
    mount, conjugate = iiwa.matrices(base.orientation), np.array([-1.0, -1.0, -1.0, 1.0])
    shoulder = base.position + pedestal * mount[:, 2]
    return Geometry(
        upper,
        fore,
        hand,
        nearest=math.sqrt(upper**2 + fore**2 + 2 * upper * fore * math.cos(limits[3])),
        joint_limits=_floats(limits),
        shoulder=_floats(shoulder),
        base_inverse=_floats(conjugate * base.orientation),
        tool_inverse=_floats(conjugate * tool.orientation),
        wrist=_floats(-np.add(tool.position, (0.0, 0.0, hand))),
        up=_floats(mount[2]),
        floor=-math.inf if agent.floor_height is None else float(agent.floor_height - shoulder[2]),
    )


def _joints(samples: Floats) -> Floats:
    return samples[:, CONFIGURATION : CONFIGURATION + 7]


def _floats(values: Floats) -> Any:
    return tuple(values.tolist())


def _arm_angles(positions: Floats, rotations: Floats) -> Floats:
    """How far each elbow's axis is turned from where `ik.reference_axes` puts it."""
    line = positions[:, iiwa.WRIST] - positions[:, iiwa.SHOULDER]
    line /= np.maximum(np.linalg.norm(line, axis=1, keepdims=True), 1e-300)
    normal = np.cross((0.0, 0.0, 1.0), line)
    normal[np.linalg.norm(normal, axis=1) <= SINGULAR / 100] = (0.0, 1.0, 0.0)
    axis = rotations[:, iiwa.ELBOW, :, 1]
    return np.arctan2((axis * np.cross(line, normal)).sum(axis=1), (axis * normal).sum(axis=1))
