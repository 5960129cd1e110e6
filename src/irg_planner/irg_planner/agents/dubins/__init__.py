"""The variable-speed Dubins car."""

from irg_planner.moved import names_moved_to

__getattr__ = names_moved_to(f"{__name__}.kernels")
