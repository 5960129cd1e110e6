"""Maps as Nav2 keeps them: map_server's files, and occupancy grids."""

from irg_planner.io.maps.files import read_grid, read_map, write_map
from irg_planner.io.maps.grid import Grid, floor_map, grid_from_message, with_keep_out

__all__ = [
    "Grid",
    "floor_map",
    "grid_from_message",
    "read_grid",
    "read_map",
    "with_keep_out",
    "write_map",
]
