"""Runs a bag's targets again, with a simulated robot."""

from irg_planner.moved import names_moved_to

__getattr__ = names_moved_to(f"{__name__}.stack")
