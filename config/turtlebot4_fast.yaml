# The paper's 0.46 m/s, laid over turtlebot4.yaml: config:=turtlebot4_fast
#
# The base allows this speed only with
#   ros2 param set --include-hidden-nodes /_do_not_use/motion_control safety_override full
# (on Humble without a discovery server, the node is /motion_control),
# which also turns off its cliff safety and its backup limit. Keep the robot away from drops.
/**:
  ros__parameters:
    agent:
      max_speed: 0.46

    # The simulated base's stand-in for that setting.
    base:
      max_wheel_speed: 0.46
