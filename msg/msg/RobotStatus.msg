# What the planner knows of one robot.

uint8 EXPECTED=0   # Not heard yet, and counted as live during the startup grace; or added, and without a plan yet.
uint8 LIVE=1
uint8 STUCK=2      # Heard, but getting nowhere.
uint8 FAILED=3     # It, or its driver, is silent for longer than the timeout.
uint8 RETURNING=4  # Heard again, but it failed before and must first stay up for a while.
uint8 OFF_DUTY=5   # Taken out through SetDuty or Park.
uint8 CHARGING=6   # On a break at a dock, or on its way there.

string name
uint8 state
bool has_route
bool has_position
geometry_msgs/Point position  # Where it was last known to be, in the frame of FleetStatus.
uint32 failures               # How often it has failed or got stuck since the planner started.
