# A moment of a visit, told visit_lead_time ahead so that a gripper or a camera can act on time.
# Events say when to act: whether the target was hit is in its TargetOutcome.

uint8 BEGINS=0
uint8 ENDS=1        # Its dwell is over. With no dwell, this follows BEGINS at once.
uint8 CALLED_OFF=2  # What was told will not happen, or not to its end. It may be told anew.

# stamp: when this was sent.
std_msgs/Header header

string target_id

uint8 kind

# When it happens.
builtin_interfaces/Time stamp
