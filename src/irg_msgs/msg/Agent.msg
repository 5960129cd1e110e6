# The robot as the planner sees it. In a goal, a field that keeps its default value takes the
# planner node's parameter agent.<field>. In a Tour, every field that applies is filled in.

# point, diff_drive, dubins or arm.
string type

# The configuration when the tour starts. point: x, y. dubins and diff_drive: x, y, heading.
# arm: seven angles.
float64[] start

# point: the speed limit in m/s. diff_drive: each wheel's.
float64 max_speed

# point: the seconds that each moving leg spends turning first. -1: use the parameter.
float64 rotation_time -1.0

# dubins: the allowed speeds in m/s.
float64[] speeds

# dubins and diff_drive: the turn rate limit in rad/s.
float64 max_turn_rate

# arm: iiwa7 or iiwa14.
string model

# arm: seven limits in rad/s.
float64[] max_joint_speeds

# arm: seven limits in rad/s^2. With them, every leg starts and ends at rest.
float64[] max_joint_accelerations

# arm: radians kept clear of each joint limit. -1: use the parameter.
float64 joint_limit_margin -1.0

# arm, optional: the tool's pose on the flange.
geometry_msgs/Pose[<=1] tool

# arm, optional: the pose of the arm's base in the tracks' frame.
geometry_msgs/Pose[<=1] base

# arm, optional: a z in the tracks' frame that elbow, wrist and flange stay above.
float64[<=1] floor_height

# arm, optional: balls that no leg enters. One that holds the start is shrunk to leave it out.
KeepOut[] keep_out

# diff_drive: each wheel's acceleration limit in m/s^2.
float64 max_acceleration

# diff_drive: the metres between the wheels.
float64 wheel_separation

# diff_drive: the forward speed when the tour starts, in m/s.
float64 start_speed
