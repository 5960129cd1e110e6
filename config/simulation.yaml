# What sim:=true lays over a robot's config.
/**:
  ros__parameters:
    use_sim_time: true
    # The simulated base has no dock, bumper or e-stop.
    monitor_base: false
    # Its estimate is a localised one, whose error does not grow, unless base.wheel_mismatch is set.
    wheel_mismatch: 0.0
    # Heartbeats go by real time, and a busy computer should not end a simulated run.
    heartbeat_timeout: 15.0
