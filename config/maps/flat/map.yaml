# A furnished flat of 11 x 8 m, with six doors of 0.8 m.
image: flat.png
mode: trinary
resolution: 0.05
origin: [-0.5, -0.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
