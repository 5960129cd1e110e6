# One sighting of a target. The mission filters its sightings, and predicts its track.

# The same for every sighting of this target, or empty if perception cannot tell targets apart.
string id

# The centre, in metres.
geometry_msgs/Point position

# For the arm: the tool's orientation at the target.
geometry_msgs/Quaternion orientation

# The true radius in metres. 0: the mission node's observation.radius.
float64 radius

# When a visit counts. Zero: from now, and as far ahead as the mission predicts.
builtin_interfaces/Time opens
builtin_interfaces/Time closes

# As in TargetTrack.
float64 priority
float64 dwell
float64 prize 1.0
float64 keep_clear
