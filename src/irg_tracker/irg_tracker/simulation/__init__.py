"""Simulated robots and their surroundings, and whole runs in one process. ROS is in `nodes`."""
