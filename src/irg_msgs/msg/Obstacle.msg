# A body that is no target, which a planar agent keeps clear of. It is there from its first time to
# its last. Times are seconds after the stamp of the TargetTrackArray that holds it.

uint8 LINEAR=0
uint8 CUBIC=1

# Unique among the array's targets and obstacles.
string id

# Strictly increasing, one for each position. An obstacle that always stands needs none.
float64[] times

# The centre, in metres. One position stands for ever. z is not read.
geometry_msgs/Point[] positions

# How positions are joined: LINEAR, or CUBIC for the not-a-knot spline.
uint8 interpolation

# The metres that the agent's centre keeps from its centre. The planner adds the robot's own errors.
float64 keep_clear

# How far the track may be from the truth, in metres. The planner adds this too.
float64 margin
