# A stretch of a target's track on which the robot cannot be with it without a collision.

string target_id

# The last time before the stretch at which it was found free, and the first after it. Where there
# is none, zero and the largest time.
builtin_interfaces/Time begins
builtin_interfaces/Time ends
