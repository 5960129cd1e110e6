"""Starts the nodes of a robot, from a launch file or as child processes.

`ros2 launch` may run on the system's Python, so nothing here imports what comes from pip.
"""

from irg_planner.moved import names_moved_to

__getattr__ = names_moved_to(f"{__name__}.actions")
