# Six solid carts in a room with shelves and a partition. `make demo-map` runs this.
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
  - id: cart1
    radius: 0.95
    keep_clear: 0.45
    track: {times: [0, 40], positions: [[3.4, 0.5], [3.4, 1.9]]}
  - id: cart2
    radius: 0.95
    keep_clear: 0.45
    track: {times: [0, 30, 60], positions: [[0.5, 1.9], [0.5, 3.6], [1.6, 4.4]]}
  - id: cart3
    radius: 0.95
    keep_clear: 0.45
    track: {times: [20, 90], positions: [[2.4, 4.6], [6.0, 4.6]]}
  - id: cart4
    radius: 0.95
    keep_clear: 0.45
    track: {times: [30, 110], positions: [[7.5, 4.4], [7.5, 1.6]]}
  - id: cart5
    radius: 0.95
    keep_clear: 0.45
    track: {times: [40, 130], positions: [[6.8, 0.5], [5.4, 0.4]]}
  - id: cart6
    radius: 0.95
    keep_clear: 0.45
    track: {times: [50, 140], positions: [[4.5, 0.5], [4.5, 1.5]]}
