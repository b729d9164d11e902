# The fleet and the planner's work. Sent on each change, and once a second.

uint8 OK=0     # A full fleet guards the site.
uint8 WARN=1   # The fleet is reduced, or something else needs a look.
uint8 ERROR=2  # No robot patrols, the newest input was refused, or the planner has met a bug.

std_msgs/Header header
uint8 level
string summary
RobotStatus[] robots

bool settled          # The robots hold the finished plan for the newest good input and the fleet as it is.
bool planning         # A plan is being computed, for now or for a smaller fleet.
float32 progress      # Of that plan, from 0 to 1.
string input_error    # Why the newest input was refused; empty if it was not.
float64 cut_off_area  # Of the target, in square metres, that robots cannot reach for now.
