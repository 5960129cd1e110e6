# A TurtleBot that keeps moving, laid over turtlebot4.yaml: config:=turtlebot4_smooth
# Any map implies it.
/**:
  ros__parameters:
    agent:
      type: diff_drive
      # The base's own limits. The acceleration is each wheel's, as max_speed is.
      max_acceleration: 0.9
      max_turn_rate: 1.9
      wheel_separation: 0.233

    # The shares of those limits that plans leave to the controller, for its corrections.
    shrink:
      speed_reserve: 0.08
      acceleration_reserve: 0.2

    # The body's 0.175 m, the localisation's 0.13 m, and a little for tracking.
    map:
      clearance: 0.35

    # A new tour costs no turn, so only a visit that is just ahead is kept from a replan.
    replan:
      commit_time: 3.0
