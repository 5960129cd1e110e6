# Ten carts that cross the storeroom, each for 20 to 30 s. This is the README's animation.
format: irg-scenario/1
agent:
  type: diff_drive
  start: [0.7, 0.7, 0.0]
  max_speed: 0.306
  max_acceleration: 0.9
  max_turn_rate: 1.9
  wheel_separation: 0.233
map: {file: maps/storeroom.yaml, clearance: 0.35}
objective: time
targets:
  - {id: a, radius: 0.51, track: {times: [0, 18], positions: [[3.4, 0.4], [1.4, 1.4]]}}
  - {id: b, radius: 0.51, track: {times: [3, 24], positions: [[3.3, 4.2], [3.3, 1.0]]}}
  - {id: c, radius: 0.51, track: {times: [8, 22, 34], positions: [[0.5, 1.2], [0.5, 3.4], [2.6, 3.5]]}}
  - {id: d, radius: 0.51, track: {times: [14, 42], positions: [[1.4, 4.5], [4.8, 4.5]]}}
  - {id: e, radius: 0.51, track: {times: [20, 48], positions: [[7.4, 3.6], [4.4, 3.6]]}}
  - {id: f, radius: 0.51, track: {times: [27, 56], positions: [[4.7, 0.5], [4.7, 2.8]]}}
  - {id: g, radius: 0.51, track: {times: [35, 64], positions: [[7.4, 1.5], [4.7, 0.6]]}}
  - {id: h, radius: 0.51, track: {times: [44, 73], positions: [[7.5, 3.6], [7.4, 1.2]]}}
  - {id: i, radius: 0.51, track: {times: [52, 82], positions: [[5.2, 3.5], [7.5, 3.7]]}}
  - {id: j, radius: 0.51, track: {times: [58, 88], positions: [[1.8, 4.3], [6.0, 4.4]]}}
