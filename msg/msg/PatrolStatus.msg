# The patrol as it is really driven, measured from the poses that robots report. Sent once a second.
# Times are in seconds. The revisit time is the longest time for which no robot saw a spot, at the
# 99th percentile over the floor.

std_msgs/Header header
bool paused

bool measured            # False until a robot on patrol has reported a pose in the map's frame.
float64 lap_time         # What a lap takes the median robot.
float64 revisit          # Since the planner started.
float64 recent_revisit   # Over the last three to six laps.

# What the plan states; 0 unless it has timetables.
float64 planned_longest_wait
float64 planned_revisit
float64 planned_lap_time

float64 overdue_after             # A patch that goes unseen for longer is overdue.
OverduePatch[] overdue            # Largest first.
geometry_msgs/Point[] blockages   # Where robots were stopped by something, and none has passed since.
RobotStatus[] robots              # As in FleetStatus.
Checkpoint[] checkpoints          # The places that must be visited, if there are any.
