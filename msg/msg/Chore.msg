# What a robot is to do where it stands, on /<robot>/watchman_chore: reliable and transient-local.
# It drives nothing else until the chore is done or withdrawn.

# The frame is that of the route.
std_msgs/Header header

# A new number is a new chore. 0 withdraws the last.
uint64 number

# face: turn to the heading of the pose. dock: drive onto the dock, at the pose. undock: leave it.
# A later release may add some.
string kind
geometry_msgs/Pose pose
