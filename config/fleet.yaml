# One fleet, for every launch file. Copy it, and pass the copy as fleet:=FILE.
#
# Any parameter in docs/settings.md may be added here, or below in a node's own section such as
# /robot1/watchman_driver. `watchman-routes check FILE` shows what each node will get.
/**:
  ros__parameters:
    # Each robot's namespace.
    robots: [robot1, robot2, robot3]
    # A map-server file. A relative path starts from this file's folder.
    map_file: maps/office/map.yaml

    # In metres. The radius is that of Nav2's costmaps.
    robot_radius: 0.22
    # How far a robot may stray or stop short: at least Nav2's xy_goal_tolerance.
    driving_margin: 0.04
    # Between the body and the walls, wherever there is room: above the error of localization.
    wall_gap: 0.15
    # What a low-cost 2D lidar reaches.
    sensor_range: 12.0

    # Keeps the robots in step, so that no spot waits long. Metres a second, turns and waits included.
    patrol_speed: 0.4

    # In each robot's namespace. By the lidar, a driver keeps legs off the walls and backs away from
    # one that Nav2 is stuck on. Under nav2_bringup, steer through its smoother, on cmd_vel_nav.
    scan_topic: scan
    cmd_vel_topic: cmd_vel

    # The x, y and yaw of a robot on each dock, in one list, and places to visit.
    # docks: [0.6, 8.5, 3.14]
    # checkpoints_file: checkpoints.yaml

    # Your names for places, which warnings, events and reports use.
    # areas_file: areas.yaml

    # In seconds: the longest that any spot may go unseen, a full battery's patrol time, and the time
    # to charge an empty one. By these, `check` says how many robots and docks it takes.
    # overdue_after: 240.0
    # battery_life: 10800.0
    # charging_time: 3600.0

    # Where tracks and events are recorded for `watchman-routes report`, if not under $ROS_HOME.
    # log_directory: logs

    # Simulated robots get the errors of real ones.
    localization_error: 0.1
    odometry_error: 0.01
    inertia: true
    lidar_rays: 720
    lidar_noise: 0.01

    # Where each robot stands at first, as x, y and yaw: for the simulator, and for AMCL under
    # nav2:=true. Without it, the simulator finds places, and AMCL waits for an initial pose.
    # start_poses: [2.0, 8.5, 0.0, 3.0, 8.5, 0.0, 4.0, 8.5, 0.0]
