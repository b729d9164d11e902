# A place that must be visited, not only seen.

string name
geometry_msgs/Point at
uint32 visits
uint32 misses
float64 age  # The seconds since the last visit.
