# What every iiwa shares. iiwa7.yaml, iiwa14.yaml or iiwa_ros2.yaml is laid over it.
# To change a value, put it in a file of the same shape and launch with config:=FILE.
/**:
  ros__parameters:
    backend: moveit

    agent:
      type: arm
      # lbr-stack cuts the connection a degree before a joint's limit.
      joint_limit_margin: 0.05
      # The gripper's tip on the flange, as x y z qx qy qz qw.
      # tool: [0.0, 0.0, 0.12, 0.0, 0.0, 0.0, 1.0]
      # The centres of elbow, wrist and flange stay above this z, so add the links' thickness.
      # floor_height: [0.1]

    rate: 50.0
    time_limit: 1.0
    # Covers the collision check, which asks MoveIt about each 0.05 rad of the tour.
    start_delay: 1.0

    replan:
      threshold: 0.001
      commit_time: 2.0
      attempts: 5

    # A sighting that states no radius must be met exactly.
    observation:
      radius: 0.0
      # A new part in an old part's place is a new part.
      trust_ids: true
