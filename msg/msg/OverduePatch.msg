# A connected piece of the floor that has gone unseen for too long, or all slivers together.

geometry_msgs/Point at  # A point of it.
float64 area            # In square metres.
float64 age             # The seconds since its oldest spot was seen.
