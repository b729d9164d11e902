# A connected piece of the site.

geometry_msgs/Point at  # A point of it.
float64 area            # In square metres.
