# What became of one target, judged from the robot's own sensors.

uint8 PENDING=0  # Not due yet, or the goal ended first.
uint8 HIT=1      # Met within the tolerance, inside the window.
uint8 MISSED=2   # Planned, but the robot was late or too far away.
uint8 SKIPPED=3  # Not planned: impossible, or given up for other targets.
uint8 WITHDRAWN=4  # It left the live targets before its visit.
uint8 UNCONFIRMED=5  # It seems to have been met, but the evidence falls short.

string target_id

uint8 status

# For people to read. Empty for PENDING and HIT.
string reason

# When the visit was due. Zero if none was planned.
builtin_interfaces/Time planned_stamp

# The rest is filled in for HIT and MISSED.

# When the target was met or, for a miss, when the robot came closest.
builtin_interfaces/Time stamp

# Where the robot, or the arm's tool, was then.
geometry_msgs/Point position

# Its distance from the target's centre, in metres.
float64 position_error

# The largest position_error that counts as a hit.
float64 position_tolerance

# arm: the angle between the tool's orientation and the target's, in radians.
float64 angle_error
