# The demo's cell, for the bundled ur5e: a part on a table, a bin, and a wall between them.
# With the tool pointing down, the part is picked at [-0.45, 0.42, 0.062], and placed at
# [-0.45, -0.35, 0.062]. It stands 2 mm clear of the table, since a motion must end free.
version: 1
objects:
  - {name: table,     box: [1.2, 1.2, 0.04],  xyz: [-0.35, 0.03, -0.022]}
  - {name: wall,      box: [0.5, 0.03, 0.35], xyz: [-0.55, 0.17, 0.173]}
  - {name: part,      box: [0.06, 0.06, 0.06], xyz: [-0.45, 0.42, 0.03]}
  - {name: bin_front, box: [0.01, 0.24, 0.08], xyz: [-0.585, -0.35, 0.038]}
  - {name: bin_back,  box: [0.01, 0.24, 0.08], xyz: [-0.315, -0.35, 0.038]}
  - {name: bin_left,  box: [0.26, 0.01, 0.08], xyz: [-0.45, -0.235, 0.038]}
  - {name: bin_right, box: [0.26, 0.01, 0.08], xyz: [-0.45, -0.465, 0.038]}
