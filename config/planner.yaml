# Every parameter of watchman_planner, at its default. It is made from src/settings.
/**:
  ros__parameters:
    # The robots' namespaces, 1 to 16.
    robots: ["robot1", "robot2", "robot3"]

    # A map-server file or a polygon. The planner also takes a site from a topic.
    map_file: ""

    # The frame of map_file, and of a message that names none.
    frame_id: "map"

    # Take the time from /clock.
    use_sim_time: false

    # Minimise the longest route, or the total length.
    objective: "min-max"

    # The radius of a robot's body. [m]
    robot_radius: 0.22

    # How far a robot sees; 0 is unlimited. [m]
    sensor_range: 12.0

    # How far a robot may stray from its route or stop short of a turn. [m]
    driving_margin: 0.04

    # The gap between body and walls, wherever there is room for it. [m]
    wall_gap: 0.15

    # A passage must be 2 × (radius + slack) wide. [m]
    slack: 0.1

    # Free the unknown specks and slivers of a scanned map.
    clean_map: false

    # Patrol the part of the map nearest to this x and y, not the largest indoors. [m]
    # start: []

    # Read grey 205 and a grey background as Nav2 does, not as unknown.
    nav2_grey: false

    # A Nav2 keep-out mask, or polygons. Robots stay off them and see across them.
    keepout_file: ""

    # Names for places, which warnings, events and pages use.
    areas_file: ""

    # Each robot sees every spot; with opposite, the target is seen from two sides.
    promise: "opposite"

    # No wider disc of floor is hidden from any robot. [m]
    hidden: 0.3

    # Places that some robot must visit in each lap.
    checkpoints_file: ""

    # Keep the robots in step by timetables at this speed between corners. 0 is none. [m/s]
    patrol_speed: 0.4

    # How fast a robot turns on the spot; with 0, timetables count no time for that. 0 is none. [rad/s]
    turn_rate: 1.0

    # The method that suits the site, the paper's approximation, or the general search.
    method: "best"

    # Take the best plan found by then, which is not repeatable. 0 is none. [s]
    time_limit: 0.0

    # Another seed gives the search another run.
    seed: 0

    # The silence after which a robot has failed; 0 gives up no robot. [s]
    heartbeat_timeout: 10.0

    # How long a robot that was never heard counts as live, and is waited for. [s]
    startup_grace: 10.0

    # How long a robot may try to drive without moving; 0 is for ever. [s]
    stuck_timeout: 30.0

    # The longest wait, in timeouts, before a robot that keeps failing is taken back.
    flap_damping: 8.0

    # Plan round the place where a robot failed.
    stopped_robots_block: true

    # A robot whose driver was never heard has failed, even if it sends odometry.
    require_drivers: false

    # Grant drivers their paths so that robots never meet.
    right_of_way: true

    # The longest that any spot may go unseen; 0 takes it from the plan. [s]
    overdue_after: 0.0

    # The x, y and yaw of a robot on each dock, in one list. Without docks, none charges. [m, rad]
    # docks: []

    # The `sensor_msgs/BatteryState` topic in each robot's namespace.
    battery_topic: "battery_state"

    # How many robots charging leaves on patrol, where it can.
    min_on_duty: 2

    # The share of its battery with which a robot reaches its dock.
    battery_reserve: 0.15

    # The share of its battery with which a robot leaves its dock, unless it gains no more before.
    battery_full: 0.95

    # The patrol time in a full battery, until that has been measured. [s]
    battery_life: 7200.0

    # The time on a dock that fills an empty battery, until that has been measured. 0 is none. [s]
    charging_time: 0.0

    # The odometry topic in each robot's namespace.
    heartbeat_topic: "odom"

    # Keeps duty, pause, places and plans over a restart; "" keeps none.
    # state_file: under $ROS_HOME

    # Keeps tracks and events for reports; "" keeps none.
    # log_directory: under $ROS_HOME

    # The largest size of the log. The oldest part makes room.
    log_megabytes: 500.0
