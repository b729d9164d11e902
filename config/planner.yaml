# Every parameter of watchman_planner, at its default. See docs/planner-node.md.
/**:
  ros__parameters:
    # The robots' namespaces, 1 to 16 of them. There is no default.
    robots: [robot1, robot2, robot3]
    use_sim_time: false

    # The site. Without a file, it comes from the topic map, polygon or domain.
    map_file: ""
    nav2_grey: false  # Read grey 205 by the file's thresholds, not as unknown.
    keepout_file: ""  # Polygons, or a mask as for Nav2's filter; the topic keepout takes one too.
    checkpoints_file: ""  # Places that must be visited, not only seen.
    clean_map: false  # Free the unknown specks and slivers of a scan.
    frame_id: map  # Of map_file, and of a message that names no frame.
    # start: [1.0, 2.0]  # Patrol the part of the map that is nearest to this, not the largest.

    # The robots, in metres.
    robot_radius: 0.22
    driving_margin: 0.0  # How far one may stray from its route, or stop short of a turn.
    wall_gap: 0.0  # Between its body and the walls, wherever there is room.
    slack: 0.1  # A passage must be twice the radius and this wide; at least 0.02.
    sensor_range: 0.0  # 0 is unlimited.

    # What is promised, and how long a spot waits. See docs/pacing.md.
    hidden: 0.3  # The widest disc of floor that a robot may miss, in metres.
    promise: opposite  # Or seen: all robots share the shortest route.
    patrol_speed: 0.0  # Metres a second; above 0, robots are kept in step.

    # The search.
    objective: min-max  # The longest route; min-sum is the total length.
    method: best  # Or paper, or search.
    time_limit: 0.0  # Seconds for each search; 0 is no limit, and makes plans repeatable.
    seed: 0

    # Watching the robots, in seconds.
    heartbeat_topic: odom  # A nav_msgs/Odometry in each robot's namespace.
    heartbeat_timeout: 2.0  # The silence after which a robot has failed; 0 gives up no robot.
    startup_grace: 10.0  # For this long, a robot that was never heard counts as live, and is waited for.
    stuck_timeout: 30.0  # For this long a driver may try to drive and get nowhere; 0 is for ever.
    flap_damping: 8.0  # The longest wait of a robot that keeps failing, in timeouts.
    stopped_robots_block: true  # Plan round the place where a robot failed.
    require_drivers: false  # A robot whose driver is not heard has failed, whatever its odometry does.

    # Grant each watchman_driver its way, so that robots never meet.
    right_of_way: true

    # Charging. See docs/unattended.md.
    # docks: [1.0, 2.0, 3.14]  # The x, y and yaw of a robot on each. Without any, none charges.
    min_on_duty: 2  # The robots that charging leaves on patrol, where it can.
    battery_reserve: 0.15  # The share of its battery with which a robot reaches its dock.
    battery_full: 0.95  # The share with which it leaves.
    battery_life: 7200.0  # Seconds of patrol in a full battery, until that has been measured.

    # The record, and what is kept on the disk. See docs/record.md.
    overdue_after: 0.0  # Seconds unseen after which a patch is reported; 0 is two laps.
    state_file: ""  # Keeps duty, pause, places and plans over a restart.
    log_directory: ""  # Keeps tracks and events, for watchman-routes report.
    log_megabytes: 500.0  # The most that the log takes; the oldest part makes room.
