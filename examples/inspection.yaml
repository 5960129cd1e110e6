# A TurtleBot scans tags and reads gauges, and is at its charger within 100 s. There is no time for
# everything, so it collects the largest prize that it can, and then finishes as early as possible.
format: irg-scenario/1
agent: {type: point, start: [0.0, 0.0], max_speed: 0.306, rotation_time: 3.5}
objective: time
end: [4.0, 0.0]
return_by: 100
allow_skips: true
targets:
  # The robot escorts a cart for the 3 s that a scan takes.
  - id: cart1
    radius: 0.51
    dwell: 3
    prize: 5
    track: {times: [0, 40], positions: [[0.5, 1.5], [3.0, 2.0]]}
  - id: cart2
    radius: 0.51
    dwell: 3
    prize: 5
    track: {times: [40, 70, 100], positions: [[0.5, -2.0], [2.5, -1.5], [4.5, -2.5]]}
  # The press may be photographed only while it stands open.
  - id: press
    radius: 0.51
    dwell: 2
    prize: 3
    windows: [[0, 5], [30, 35], [60, 65]]
    track: {positions: [[2.0, 0.0]]}
  - id: gauge1
    radius: 0.51
    dwell: 2
    track: {positions: [[-1.0, 1.0]]}
  - id: gauge2
    radius: 0.51
    dwell: 2
    track: {positions: [[-6.0, -4.0]]}
