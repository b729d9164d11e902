# What a driver reports about its robot, on /<robot>/watchman_status, ten times a second.

# It has no route.
uint8 IDLE=0
# It lacks a pose in the map's frame, or Nav2 takes no goals.
uint8 NOT_READY=1
# It drives what it was granted.
uint8 DRIVING=3
# It stands at the end of what it was granted.
uint8 YIELDING=4
# Nav2 has given up on the current leg, retries included.
uint8 BLOCKED=5
# It has arrived at a route of one pose.
uint8 STANDING=6
# Its pose has jumped, and it stands until that is steady again.
uint8 RELOCALIZING=7

# The frame is that of the route.
std_msgs/Header header
uint8 state

# The pose means nothing unless the robot is localized.
bool localized
geometry_msgs/Pose pose

# Laps driven of the current route: 1.5 is halfway through the second.
float64 laps

# How many blocked legs were given up since the driver started, and where the robot stood last time.
uint32 skipped_legs
geometry_msgs/Point last_skipped

# The course that the driver follows (see Grant), or 0, and the metres of it that lie behind.
uint64 course
float64 course_driven
