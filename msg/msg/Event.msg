# Something that has happened to the patrol.

std_msgs/Header header
string kind     # One of the words in docs/ros-interface.md. A later release may add some.
uint8 level     # As in FleetStatus.
string text     # The same as a sentence.

string robot    # Empty if it is about no robot.
string subject  # The name of anything else that it is about.
string area     # The name of the area that holds its pose, if there is one.
bool has_pose
geometry_msgs/Pose pose
