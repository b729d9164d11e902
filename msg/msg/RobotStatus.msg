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
string activity               # What it is doing, in a word such as patrolling. A later release may add words.
bool has_position
geometry_msgs/Point position  # Where it was last known to be, in the frame of FleetStatus.
uint32 failures               # How often it has failed or got stuck since the planner started.

bool has_route
float64 laps                  # Driven of its current route.
float64 lap_time              # The seconds that a lap takes it; 0 without a route.

bool has_battery              # Whether it has told its battery's level.
float64 battery               # That level, from 0 to 1.
