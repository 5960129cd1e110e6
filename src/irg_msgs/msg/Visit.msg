# The end of one leg of a tour.

# The target that is met here. Empty for the return or the end.
string target_id

# When the agent must be here.
builtin_interfaces/Time stamp

# point: x, y. dubins and diff_drive: x, y, heading. arm: seven joint angles.
float64[] configuration

# dubins: the speed of the leg that ends here, in m/s.
float64 speed

# dubins: the leg's segments, by signed curvature in 1/m (left positive) and length in metres.
float64[] segment_curvatures
float64[] segment_lengths

# The configuration when the target's dwell ends. It begins at `stamp`. Empty: there is no dwell.
float64[] departure

# point: the corners of the leg that ends here, as time, x, y, time, x, y and so on. The velocity is
# constant between each two. Times are seconds after `stamp`, so none is above 0. Empty: straight.
float64[] waypoints

# diff_drive: the leg that ends here, as time, forward speed, turn rate, time and so on, each
# changing linearly to the next. Times are as in `waypoints`.
float64[] profile
