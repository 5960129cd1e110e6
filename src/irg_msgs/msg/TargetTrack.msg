# One target: where it will be, and when and how closely it must be met.
# Times are seconds after the stamp of the TargetTrackArray that holds it.

uint8 LINEAR=0
uint8 CUBIC=1

# Unique within the array.
string id

# Strictly increasing, one for each position. A static target needs none.
float64[] times

# The centre, in metres. One position is a static target. Only the arm reads z.
geometry_msgs/Point[] positions

# For the arm: the tool's orientation, one for each position, joined by slerp.
geometry_msgs/Quaternion[] orientations

# How positions are joined: LINEAR, or CUBIC for the not-a-knot spline.
uint8 interpolation

# The true radius in metres. The planner takes the robot's own errors off it.
float64 radius

# How far the track may be from the truth, in metres. The planner takes this off the radius too.
float64 margin

# [opens, closes]. Empty: the span of the track, or always for a static target.
float64[] window

# Where targets may be skipped, one of higher priority outweighs any number of lower ones.
float64 priority

# Several windows, in place of `window`: opens, closes, opens, closes and so on. Any one will do.
float64[] windows

# The seconds that the agent stays with the target. A window bounds only the beginning, but the
# track must last to the end.
float64 dwell

# Where targets may be skipped, the sum of prizes is maximised within each priority.
float64 prize 1.0

# The metres that the agent's centre keeps from the target's, for as long as its track is known,
# visited or not. 0: the target is no obstacle.
float64 keep_clear
