# How one robot gets on.

string name
# One of the words in docs/record.md, such as patrolling. A later release may add some.
string activity
float64 laps      # Of its current route, under right of way.
float64 lap_time  # The seconds that a lap takes it; 0 without a route.

# Further figures by name. A later release may add some.
rcl_interfaces/Parameter[] details
