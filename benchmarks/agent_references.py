"""Compares Dubins distances with OMPL's, and forward kinematics with yourdfpy's.

Usage: python benchmarks/agent_references.py [--urdf FILE --description NAME]

Needs `pip install ompl yourdfpy`. FILE is an iiwa's URDF, expanded from its xacro, and NAME the
description that it should match.
"""

import argparse
import math

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.agents.dubins.paths import shortest_lengths


def compare_dubins(random, count=200_000, radius=2.5):
    from ompl.base import DubinsStateSpace

    space = DubinsStateSpace(radius)
    starts, ends = random.uniform(-1, 1, (2, count, 3)) * (4 * radius, 4 * radius, math.pi)
    states, expected = (space.allocState(), space.allocState()), []
    for pair in zip(starts.tolist(), ends.tolist(), strict=True):
        for state, (x, y, heading) in zip(states, pair, strict=True):
            state.setXY(x, y)
            state.setYaw(heading)
        expected.append(space.distance(*states))
    worst = np.abs(shortest_lengths(starts, ends, radius) - expected).max()
    print(f"Dubins distances of {count:,} pairs: within {worst:.1e} m of OMPL's")


def compare_arm(random, path, description, count=2000):
    from yourdfpy import URDF

    robot = URDF.load(path, load_meshes=False)
    joints = robot.actuated_joints
    flange = next(j.child for j in robot.robot.joints if j.child.endswith(("_ee", "tool0")))
    configurations, poses = random.uniform(-1, 1, (count, 7)) * iiwa.JOINT_LIMITS, []
    for configuration in configurations:
        robot.update_cfg(configuration)
        poses.append(robot.get_transform(flange, joints[0].parent))
    positions, rotations = iiwa.tool_frames(iiwa.joint_origins(description), configurations)
    distance = np.linalg.norm(positions - np.array(poses)[:, :3, 3], axis=1).max()
    angle = iiwa.angles_between(rotations, np.array(poses)[:, :3, :3]).max()
    print(f"{description}, {count:,} poses: within {distance:.1e} m and {angle:.1e} rad of {path}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--urdf", metavar="FILE")
    parser.add_argument("--description", choices=iiwa.DESCRIPTIONS, default="iiwa7")
    arguments = parser.parse_args()
    if arguments.urdf:
        compare_arm(np.random.default_rng(0), arguments.urdf, arguments.description)
    else:
        compare_dubins(np.random.default_rng(0))
