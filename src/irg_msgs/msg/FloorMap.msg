# The floor that a planar agent drives on: a grid of square cells, each free or blocked.
# A goal gives `file`, or the cells, or neither to take the node's own map. A Tour holds the cells,
# and with none it has no map.

# A map_server YAML file on the node's machine. It is read only if there are no cells.
string file

# The metres that the agent's centre keeps from blocked cells and from the edge.
# -1: the node's parameter map.clearance.
float64 clearance -1.0

# Let a tour that starts within the clearance begin by driving out of it, instead of refusing it.
bool may_leave_wall

# The side of a cell in metres, and the outer corner of the cell at the lowest x and y.
float64 resolution
float64 origin_x
float64 origin_y

# The number of cells along x and along y.
uint32 width
uint32 height

# One bit for each cell, set if it is blocked, in the order of nav_msgs/OccupancyGrid. Each byte is
# filled from its highest bit, and the whole is compressed with zlib, so that a map of millions of
# cells adds a few kilobytes to a tour.
uint8[] cells

# The cells that were never seen, packed in the same way. Empty: none.
uint8[] unknown_cells

# Plan through unknown cells, and beyond the edge. For a file or the node's own map, false leaves
# that to the parameter map.unknown.
bool allow_unknown
