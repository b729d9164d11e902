# An office floor of 20 x 14 m. The door of the closet on the east side is too narrow for a robot.
image: office.png
mode: trinary
resolution: 0.05
origin: [-0.5, -0.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
