"""Scenario, tour and map files. Tables and bags have their own modules here."""

from irg_planner.io.maps import read_map, write_map
from irg_planner.io.messages import InputWarning
from irg_planner.io.scenario_file import (
    read_scenario,
    scenario_from_dict,
    scenario_to_dict,
    write_scenario,
)
from irg_planner.io.tour_file import read_tour, tour_from_dict, tour_to_dict, write_tour

__all__ = [
    "InputWarning",
    "read_map",
    "read_scenario",
    "read_tour",
    "scenario_from_dict",
    "scenario_to_dict",
    "tour_from_dict",
    "tour_to_dict",
    "write_map",
    "write_scenario",
    "write_tour",
]
