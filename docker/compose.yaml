# docker compose -f docker/compose.yaml run --rm simulator
# docker compose -f docker/compose.yaml --profile robot up robot
x-irg: &irg
  image: irg:${ROS_DISTRO:-jazzy}
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      ROS_DISTRO: ${ROS_DISTRO:-jazzy}
  init: true
  # `ros2 launch` passes SIGINT on, so that the tracker sends its stop. SIGTERM would end it alone.
  stop_signal: SIGINT

services:
  simulator:
    <<: *irg
    network_mode: none
    command: >-
      ros2 launch irg_bringup turtlebot_ce.launch.py sim:=true exit_when_done:=true
      scenario:=/opt/irg/examples/turtlebot.yaml

  robot:
    <<: *irg
    profiles: [robot]
    network_mode: host
    environment:
      - ROS_DOMAIN_ID
      - ROS_DISCOVERY_SERVER
      # Shared memory does not reach nodes that run as another user on the host.
      - FASTDDS_BUILTIN_TRANSPORTS=UDPv4
    command: ros2 launch irg_bringup turtlebot_ce.launch.py namespace:=${ROBOT_NAMESPACE:-/}
