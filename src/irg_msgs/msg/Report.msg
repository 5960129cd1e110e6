# How a tour or a mission ended. It repeats the action's result on a topic, which a bag can hold.

# stamp: when it ended. frame_id: the frame of the outcomes' positions.
std_msgs/Header header

# When its first tour started. Zero if there was none.
builtin_interfaces/Time start_stamp

# An ErrorCode, and its explanation.
uint16 error_code
string error_message

TargetOutcome[] outcomes

# Path lengths, in the unit of Tour.length, whatever the objective. For a mission, planned_cost is
# that of its first tour.
float64 planned_cost
float64 executed_cost
