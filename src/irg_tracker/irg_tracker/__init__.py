"""Follows tours and runs missions. Only nodes import ROS."""

from irg_planner.moved import alias_modules
from irg_tracker.moved import MOVED_MODULES

alias_modules(__name__, MOVED_MODULES)
