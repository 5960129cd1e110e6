# Twenty parts ride a belt past an iiwa 7 at 0.15 m/s, each at its own angle. The gripper meets
# them from above, and moves with each for 0.3 s. `make demo-arm` runs this.
format: irg-scenario/1
agent:
  type: arm
  model: iiwa7
  start: [0.0, 0.4, 0.0, -1.4, 0.0, 1.34, 0.0]
  max_joint_speeds: [1.36, 1.36, 1.39, 1.81, 1.95, 2.51, 2.51]
  max_joint_accelerations: [5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
  joint_limit_margin: 0.05
  tool: {position: [0.0, 0.0, 0.12]}
  floor_height: 0.2
targets:
  - id: part1
    dwell: 0.3
    track:
      times: [0.6, 10.6]
      positions: [[0.54, -0.75, 0.16], [0.54, 0.75, 0.16]]
      orientations: [[-0.482, 0.876, 0, 0], [-0.482, 0.876, 0, 0]]
  - id: part2
    dwell: 0.3
    track:
      times: [1.5, 11.5]
      positions: [[0.51, -0.75, 0.15], [0.51, 0.75, 0.15]]
      orientations: [[-0.381, 0.925, 0, 0], [-0.381, 0.925, 0, 0]]
  - id: part3
    dwell: 0.3
    track:
      times: [2.7, 12.7]
      positions: [[0.55, -0.75, 0.15], [0.55, 0.75, 0.15]]
      orientations: [[-0.027, 1.0, 0, 0], [-0.027, 1.0, 0, 0]]
  - id: part4
    dwell: 0.3
    track:
      times: [3.6, 13.6]
      positions: [[0.61, -0.75, 0.16], [0.61, 0.75, 0.16]]
      orientations: [[-0.156, 0.988, 0, 0], [-0.156, 0.988, 0, 0]]
  - id: part5
    dwell: 0.3
    track:
      times: [5.0, 15.0]
      positions: [[0.64, -0.75, 0.11], [0.64, 0.75, 0.11]]
      orientations: [[0.13, 0.991, 0, 0], [0.13, 0.991, 0, 0]]
  - id: part6
    dwell: 0.3
    track:
      times: [5.9, 15.9]
      positions: [[0.65, -0.75, 0.14], [0.65, 0.75, 0.14]]
      orientations: [[-0.426, 0.905, 0, 0], [-0.426, 0.905, 0, 0]]
  - id: part7
    dwell: 0.3
    track:
      times: [6.9, 16.9]
      positions: [[0.54, -0.75, 0.13], [0.54, 0.75, 0.13]]
      orientations: [[0.523, 0.852, 0, 0], [0.523, 0.852, 0, 0]]
  - id: part8
    dwell: 0.3
    track:
      times: [7.9, 17.9]
      positions: [[0.47, -0.75, 0.13], [0.47, 0.75, 0.13]]
      orientations: [[0.169, 0.986, 0, 0], [0.169, 0.986, 0, 0]]
  - id: part9
    dwell: 0.3
    track:
      times: [9.4, 19.4]
      positions: [[0.56, -0.75, 0.12], [0.56, 0.75, 0.12]]
      orientations: [[0.493, 0.87, 0, 0], [0.493, 0.87, 0, 0]]
  - id: part10
    dwell: 0.3
    track:
      times: [10.2, 20.2]
      positions: [[0.58, -0.75, 0.13], [0.58, 0.75, 0.13]]
      orientations: [[-0.333, 0.943, 0, 0], [-0.333, 0.943, 0, 0]]
  - id: part11
    dwell: 0.3
    track:
      times: [11.4, 21.4]
      positions: [[0.6, -0.75, 0.11], [0.6, 0.75, 0.11]]
      orientations: [[-0.048, 0.999, 0, 0], [-0.048, 0.999, 0, 0]]
  - id: part12
    dwell: 0.3
    track:
      times: [12.3, 22.3]
      positions: [[0.46, -0.75, 0.11], [0.46, 0.75, 0.11]]
      orientations: [[0.527, 0.85, 0, 0], [0.527, 0.85, 0, 0]]
  - id: part13
    dwell: 0.3
    track:
      times: [13.7, 23.7]
      positions: [[0.51, -0.75, 0.14], [0.51, 0.75, 0.14]]
      orientations: [[-0.522, 0.853, 0, 0], [-0.522, 0.853, 0, 0]]
  - id: part14
    dwell: 0.3
    track:
      times: [14.8, 24.8]
      positions: [[0.55, -0.75, 0.15], [0.55, 0.75, 0.15]]
      orientations: [[-0.266, 0.964, 0, 0], [-0.266, 0.964, 0, 0]]
  - id: part15
    dwell: 0.3
    track:
      times: [15.6, 25.6]
      positions: [[0.5, -0.75, 0.16], [0.5, 0.75, 0.16]]
      orientations: [[-0.085, 0.996, 0, 0], [-0.085, 0.996, 0, 0]]
  - id: part16
    dwell: 0.3
    track:
      times: [16.8, 26.8]
      positions: [[0.65, -0.75, 0.15], [0.65, 0.75, 0.15]]
      orientations: [[-0.126, 0.992, 0, 0], [-0.126, 0.992, 0, 0]]
  - id: part17
    dwell: 0.3
    track:
      times: [17.8, 27.8]
      positions: [[0.61, -0.75, 0.11], [0.61, 0.75, 0.11]]
      orientations: [[-0.129, 0.992, 0, 0], [-0.129, 0.992, 0, 0]]
  - id: part18
    dwell: 0.3
    track:
      times: [19.2, 29.2]
      positions: [[0.64, -0.75, 0.11], [0.64, 0.75, 0.11]]
      orientations: [[-0.484, 0.875, 0, 0], [-0.484, 0.875, 0, 0]]
  - id: part19
    dwell: 0.3
    track:
      times: [20.3, 30.3]
      positions: [[0.57, -0.75, 0.11], [0.57, 0.75, 0.11]]
      orientations: [[0.007, 1.0, 0, 0], [0.007, 1.0, 0, 0]]
  - id: part20
    dwell: 0.3
    track:
      times: [20.9, 30.9]
      positions: [[0.59, -0.75, 0.13], [0.59, 0.75, 0.13]]
      orientations: [[0.243, 0.97, 0, 0], [0.243, 0.97, 0, 0]]
