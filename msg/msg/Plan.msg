# Routes that keep the promise, with what was measured on them.

std_msgs/Header header
Route[] routes        # Empty when no robot patrols.
bool finished         # False for a first plan, which is valid but will give way to a shorter one.

string objective      # min-max or min-sum.
float64 robot_radius  # In metres.
float64 sensor_range  # In metres; 0 is unlimited.

float64 lower_bound   # No plan that guards the whole target costs less, in metres.
float64 guarded       # The share of the target that is guarded.
bool proven           # Whether every point is proven to be guarded, rather than sampled.
float64 clearance     # The least distance from a route to a wall, in metres.
Patch[] gaps          # Where the target is not guarded, largest first.
Patch[] left_out      # Free space that the robots cannot reach, largest first.
string[] warnings     # What a user should know about how the map was read.
