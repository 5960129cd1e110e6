# The end of one leg of a tour.

# The target that is met here. Empty for the return or the end.
string target_id

# When the agent must be here.
builtin_interfaces/Time stamp

# point: x, y. dubins: x, y, heading. arm: seven joint angles.
float64[] configuration

# dubins: the speed of the leg that ends here, in m/s.
float64 speed

# dubins: the leg's segments, by signed curvature in 1/m (left positive) and length in metres.
float64[] segment_curvatures
float64[] segment_lengths

# The configuration when the target's dwell ends. It begins at `stamp`. Empty: there is no dwell.
float64[] departure
