# Where a robot may drive, on /<robot>/watchman_grant: reliable and transient-local.
#
# A course is a path that begins where the robot stood and grows at its far end: onto the route,
# along it, into a passing place and out again. Each grant repeats the part of the course that the
# robot has yet to drive, so a lost one does no harm. The robot stops at the last point.

# The frame is that of the route.
std_msgs/Header header

# A new number starts a new course. 0 is no course: the robot stays where it is.
uint64 course

# The metres of the course that lie before the first point.
float64 start
geometry_msgs/Point[] points

# Laps of the current route that the robot has driven.
float64 laps
