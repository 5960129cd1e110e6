# A plan, with all that is needed to follow it, check it or plan it again.

# stamp: when the agent is at agent.start. frame_id: the frame of every position.
std_msgs/Header header

# The agent that it was planned for.
Agent agent

# In time order, without the start. The return or the end is a last visit with no target_id.
Visit[] visits

SkippedTarget[] skipped

# `length` or `finish`, whichever is options.objective.
float64 cost

# The targets as they were given, with their true radii, and with the stamp and frame filled in.
TargetTrackArray targets

# The metres that the planner took off every radius for the robot's own errors.
float64 radius_shrink

# The options as they were used, with the planner that ran.
PlanOptions options

# The best cost at each improvement, and the seconds of planning by then.
float64[] trace_seconds
float64[] trace_costs

# The path length: metres, or radians in joint space for the arm. -1: not stated.
float64 length -1.0

# The seconds from header.stamp until the last visit ends or the end is reached. -1: not stated.
float64 finish -1.0
