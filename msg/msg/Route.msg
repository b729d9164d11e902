# The closed route of one robot.

string robot                  # Its namespace; empty in the result of PlanRoutes.
geometry_msgs/Point[] points  # The turning points. The last leads to the first; one alone means stand there.
float64 length                # Of one lap, in metres.
float64 seen                  # The share of the floor that this robot alone sees.
