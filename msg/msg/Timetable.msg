# Where a robot should be on its route at each second of a lap, linear in between.

float64[] seconds
float64[] metres  # Along the route from its first point.
