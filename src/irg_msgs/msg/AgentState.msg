# The robot as the node that follows tours measures it.

# stamp: when the robot was there, on that node's clock. frame_id: the frame of its tours.
std_msgs/Header header

# As in Visit.
float64[] configuration

# The pose of the base, or of the arm's tool.
geometry_msgs/Pose pose

# What the robot is doing. TurtleBot: idle, approaching, rotating, driving, waiting, escorting
# (through a dwell) or blind (stopped until its pose is back).
string phase

# TurtleBot: how far the true position may be from this one, in metres. 0: not stated.
float64 position_doubt
