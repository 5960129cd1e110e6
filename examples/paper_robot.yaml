# The robot experiment of Bhat et al.: 50 targets with 20 s windows, at 0.46 m/s.
# From `irg generate turtlebot --radius 0.51 --seed 1`, rounded, and in order of time.
format: irg-scenario/1
agent: {type: point, start: [0.041, 0.831], max_speed: 0.46, rotation_time: 3.5}
targets:
  - id: t4
    radius: 0.51
    track:
      interpolation: cubic
      times: [0.0, 6.32, 14.505, 20.0]
      positions: [[-1.013, 1.24], [-1.243, 0.828], [-1.541, 0.294], [-1.889, 0.144]]
  - id: t30
    radius: 0.51
    track:
      interpolation: cubic
      times: [0.0, 5.012, 12.306, 20.0]
      positions: [[-0.971, 0.484], [-0.939, 0.062], [-0.657, -0.141], [-0.36, -0.356]]
  - id: t22
    radius: 0.51
    track:
      interpolation: cubic
      times: [4.178, 10.571, 19.763, 24.178]
      positions: [[1.335, -0.109], [1.145, -0.612], [1.145, -0.168], [1.144, 0.046]]
  - id: t45
    radius: 0.51
    track:
      interpolation: cubic
      times: [18.744, 25.897, 32.066, 38.744]
      positions: [[-0.014, -1.438], [0.173, -0.872], [0.335, -0.383], [0.523, 0.177]]
  - id: t21
    radius: 0.51
    track:
      interpolation: cubic
      times: [21.204, 28.57, 31.99, 41.204]
      positions: [[1.139, 0.513], [0.798, 0.317], [0.885, 0.07], [1.12, -0.595]]
  - id: t27
    radius: 0.51
    track:
      interpolation: cubic
      times: [24.836, 39.464, 43.766, 44.836]
      positions: [[-0.136, -0.346], [-0.953, 0.098], [-0.687, -0.086], [-0.621, -0.132]]
  - id: t19
    radius: 0.51
    track:
      interpolation: cubic
      times: [34.361, 38.894, 43.331, 54.361]
      positions: [[-0.885, 0.612], [-0.595, 0.532], [-0.311, 0.454], [-0.235, -0.273]]
  - id: t42
    radius: 0.51
    track:
      interpolation: cubic
      times: [43.201, 48.579, 52.592, 63.201]
      positions: [[-1.666, -0.324], [-1.278, -0.179], [-0.989, -0.07], [-0.888, -0.649]]
  - id: t31
    radius: 0.51
    track:
      interpolation: cubic
      times: [47.236, 52.859, 60.127, 67.236]
      positions: [[-1.37, -0.541], [-1.036, -0.439], [-0.603, -0.306], [-1.02, -0.591]]
  - id: t12
    radius: 0.51
    track:
      interpolation: cubic
      times: [58.237, 60.554, 72.879, 78.237]
      positions: [[0.866, -0.253], [0.874, -0.405], [0.92, -1.213], [1.015, -1.473]]
  - id: t18
    radius: 0.51
    track:
      interpolation: cubic
      times: [60.107, 70.595, 74.843, 80.107]
      positions: [[1.716, -0.414], [1.908, 0.212], [1.612, 0.415], [1.246, 0.666]]
  - id: t24
    radius: 0.51
    track:
      interpolation: cubic
      times: [61.904, 67.545, 75.158, 81.904]
      positions: [[-0.453, 0.572], [-0.052, 0.887], [0.49, 1.312], [-0.035, 1.32]]
  - id: t9
    radius: 0.51
    track:
      interpolation: cubic
      times: [68.481, 78.226, 82.043, 88.481]
      positions: [[-0.403, -0.328], [0.316, -0.707], [0.144, -0.412], [-0.146, 0.086]]
  - id: t32
    radius: 0.51
    track:
      interpolation: cubic
      times: [86.276, 89.592, 99.39, 106.276]
      positions: [[-1.332, 1.131], [-1.185, 0.867], [-0.753, 0.087], [-0.76, -0.293]]
  - id: t28
    radius: 0.51
    track:
      interpolation: cubic
      times: [89.725, 97.497, 100.352, 109.725]
      positions: [[-0.413, -0.465], [0.056, -0.709], [0.228, -0.798], [-0.075, -0.284]]
  - id: t39
    radius: 0.51
    track:
      interpolation: cubic
      times: [94.903, 104.721, 107.873, 114.903]
      positions: [[0.896, 1.393], [0.544, 0.826], [0.395, 0.77], [0.061, 0.645]]
  - id: t46
    radius: 0.51
    track:
      interpolation: cubic
      times: [95.221, 103.798, 107.981, 115.221]
      positions: [[1.029, 0.731], [0.431, 0.51], [0.14, 0.403], [-0.265, 0.307]]
  - id: t40
    radius: 0.51
    track:
      interpolation: cubic
      times: [106.837, 116.044, 121.166, 126.837]
      positions: [[-1.74, 0.734], [-1.608, 0.053], [-1.535, -0.327], [-1.203, -0.469]]
  - id: t16
    radius: 0.51
    track:
      interpolation: cubic
      times: [111.719, 123.276, 126.154, 131.719]
      positions: [[0.071, 0.227], [-0.142, -0.807], [-0.195, -1.065], [-0.333, -1.397]]
  - id: t5
    radius: 0.51
    track:
      interpolation: cubic
      times: [114.154, 127.392, 130.268, 134.154]
      positions: [[1.418, 0.328], [0.423, 0.807], [0.494, 0.651], [0.59, 0.439]]
  - id: t36
    radius: 0.51
    track:
      interpolation: cubic
      times: [122.121, 127.812, 136.197, 142.121]
      positions: [[0.25, -0.112], [-0.077, -0.044], [0.325, -0.443], [0.608, -0.724]]
  - id: t23
    radius: 0.51
    track:
      interpolation: cubic
      times: [134.274, 141.844, 145.532, 154.274]
      positions: [[1.106, 0.458], [1.187, 0.018], [1.227, -0.197], [1.806, -0.724]]
  - id: t14
    radius: 0.51
    track:
      interpolation: cubic
      times: [138.982, 148.053, 150.72, 158.982]
      positions: [[0.854, 0.398], [0.038, 0.467], [-0.202, 0.487], [-0.615, 0.957]]
  - id: t8
    radius: 0.51
    track:
      interpolation: cubic
      times: [146.731, 154.349, 161.081, 166.731]
      positions: [[-0.933, 0.254], [-1.23, 0.59], [-1.492, 0.886], [-1.654, 0.472]]
  - id: t6
    radius: 0.51
    track:
      interpolation: cubic
      times: [158.982, 161.957, 168.174, 178.982]
      positions: [[0.496, 0.613], [0.64, 0.53], [0.942, 0.357], [1.396, -0.118]]
  - id: t15
    radius: 0.51
    track:
      interpolation: cubic
      times: [164.57, 169.228, 173.438, 184.57]
      positions: [[-0.999, 0.237], [-1.077, 0.558], [-1.148, 0.848], [-1.679, 1.331]]
  - id: t37
    radius: 0.51
    track:
      interpolation: cubic
      times: [169.54, 175.648, 177.785, 189.54]
      positions: [[-0.898, -0.438], [-1.078, -0.772], [-1.141, -0.889], [-0.959, 0.163]]
  - id: t43
    radius: 0.51
    track:
      interpolation: cubic
      times: [178.485, 185.14, 188.972, 198.485]
      positions: [[1.333, 1.013], [1.241, 0.667], [1.188, 0.467], [1.422, -0.199]]
  - id: t25
    radius: 0.51
    track:
      interpolation: cubic
      times: [183.591, 190.225, 197.195, 203.591]
      positions: [[1.632, -0.064], [1.315, -0.052], [0.982, -0.039], [0.661, -0.032]]
  - id: t29
    radius: 0.51
    track:
      interpolation: cubic
      times: [187.334, 192.455, 198.715, 207.334]
      positions: [[-0.381, -0.992], [-0.768, -1.257], [-0.789, -0.909], [-0.818, -0.431]]
  - id: t13
    radius: 0.51
    track:
      interpolation: cubic
      times: [187.782, 194.432, 206.272, 207.782]
      positions: [[-0.175, 1.463], [0.383, 1.338], [0.509, 0.406], [0.525, 0.287]]
  - id: t26
    radius: 0.51
    track:
      interpolation: cubic
      times: [197.124, 204.594, 212.068, 217.124]
      positions: [[1.418, -0.1], [1.405, -0.678], [1.172, -0.402], [1.014, -0.216]]
  - id: t2
    radius: 0.51
    track:
      interpolation: cubic
      times: [205.3, 214.684, 220.54, 225.3]
      positions: [[-0.706, 0.269], [-1.224, -0.056], [-0.995, 0.257], [-0.808, 0.511]]
  - id: t17
    radius: 0.51
    track:
      interpolation: cubic
      times: [214.084, 221.867, 228.751, 234.084]
      positions: [[0.384, 1.139], [0.81, 1.332], [1.065, 0.855], [1.263, 0.486]]
  - id: t41
    radius: 0.51
    track:
      interpolation: cubic
      times: [225.89, 237.636, 240.186, 245.89]
      positions: [[-0.864, 0.703], [-1.221, -0.033], [-1.298, -0.193], [-1.381, -0.513]]
  - id: t35
    radius: 0.51
    track:
      interpolation: cubic
      times: [229.33, 236.404, 246.848, 249.33]
      positions: [[0.225, -0.322], [0.717, -0.238], [1.379, -0.143], [1.536, -0.12]]
  - id: t11
    radius: 0.51
    track:
      interpolation: cubic
      times: [239.777, 248.379, 253.191, 259.777]
      positions: [[0.054, -1.107], [0.231, -0.634], [0.313, -0.877], [0.424, -1.21]]
  - id: t3
    radius: 0.51
    track:
      interpolation: cubic
      times: [250.365, 260.372, 264.032, 270.365]
      positions: [[0.909, 1.353], [0.606, 0.773], [0.495, 0.561], [0.361, 0.154]]
  - id: t48
    radius: 0.51
    track:
      interpolation: cubic
      times: [261.653, 271.445, 275.894, 281.653]
      positions: [[0.56, -1.173], [0.56, -0.469], [0.56, -0.15], [1.033, -0.299]]
  - id: t47
    radius: 0.51
    track:
      interpolation: cubic
      times: [262.668, 265.055, 276.964, 282.668]
      positions: [[1.335, 0.673], [1.142, 0.711], [0.174, 0.902], [0.089, 1.324]]
  - id: t44
    radius: 0.51
    track:
      interpolation: cubic
      times: [270.955, 275.786, 278.893, 290.955]
      positions: [[0.694, -0.425], [0.938, -0.532], [1.094, -0.601], [0.536, -0.854]]
  - id: t7
    radius: 0.51
    track:
      interpolation: cubic
      times: [273.863, 283.973, 286.916, 293.863]
      positions: [[0.415, -0.577], [1.137, -0.619], [1.347, -0.631], [1.057, -1.042]]
  - id: t38
    radius: 0.51
    track:
      interpolation: cubic
      times: [275.849, 284.278, 290.981, 295.849]
      positions: [[0.365, 0.277], [-0.134, -0.163], [-0.436, -0.338], [-0.655, -0.465]]
  - id: t33
    radius: 0.51
    track:
      interpolation: cubic
      times: [276.669, 280.058, 289.668, 296.669]
      positions: [[1.175, -0.59], [1.157, -0.807], [1.107, -1.421], [1.099, -1.787]]
  - id: t34
    radius: 0.51
    track:
      interpolation: cubic
      times: [288.0, 294.317, 302.838, 308.0]
      positions: [[0.099, -1.895], [-0.388, -1.663], [-0.362, -0.912], [-0.347, -0.457]]
  - id: t10
    radius: 0.51
    track:
      interpolation: cubic
      times: [290.659, 296.969, 299.14, 310.659]
      positions: [[0.821, -0.168], [0.668, -0.593], [0.616, -0.739], [1.096, -0.158]]
  - id: t49
    radius: 0.51
    track:
      interpolation: cubic
      times: [297.847, 308.309, 311.344, 317.847]
      positions: [[-0.793, -0.732], [-0.83, -0.145], [-0.84, 0.025], [-0.64, -0.261]]
  - id: t0
    radius: 0.51
    track:
      interpolation: cubic
      times: [300.553, 308.68, 318.923, 320.553]
      positions: [[-0.138, 0.043], [0.349, 0.102], [-0.418, 0.416], [-0.54, 0.466]]
  - id: t1
    radius: 0.51
    track:
      interpolation: cubic
      times: [309.602, 313.285, 316.068, 329.602]
      positions: [[-1.451, 0.561], [-1.376, 0.246], [-1.32, 0.007], [-1.024, -0.65]]
  - id: t20
    radius: 0.51
    track:
      interpolation: cubic
      times: [316.605, 324.835, 327.136, 336.605]
      positions: [[0.96, 0.168], [0.537, -0.127], [0.419, -0.209], [1.096, -0.214]]
