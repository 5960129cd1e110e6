# The robot as the node that follows tours measures it.

# stamp: when the robot was there, on that node's clock. frame_id: the frame of its tours.
std_msgs/Header header

# As in Visit.
float64[] configuration

# The pose of the base, or of the arm's tool.
geometry_msgs/Pose pose

# What the robot is doing. TurtleBot: idle, approaching, rotating, driving, waiting, escorting
# (through a dwell), blocked (held by something in its way, or by a collision monitor) or blind
# (stopped until its pose or scan is back).
string phase

# TurtleBot: how far the true position may be from this one, in metres. 0: not stated.
float64 position_doubt

# TurtleBot: by how many seconds the stamp may be wrong, since a link's delay is only estimated.
float64 time_doubt

# TurtleBot: the seconds to add to a stamp from the robot's own clock, to have it on this one.
float64 clock_offset

# TurtleBot: x and y of the sum of all jumps of the pose that its stated error cannot explain.
float64[] jumped
