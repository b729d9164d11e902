/**:
  ros__parameters:
    clean_map: false
    cmd_vel_topic: cmd_vel
    driving_margin: 0.04
    enable_stamped_cmd_vel: false
    hidden: 0.3
    inertia: true
    lidar_noise: 0.01
    lidar_rays: 720
    localization_error: 0.1
    map_file: ell.wkt
    method: best
    nav2_grey: false
    objective: min-max
    odometry_error: 0.01
    patrol_speed: 0.4
    promise: opposite
    robot_radius: 0.22
    robots:
    - robot1
    - robot2
    scan_topic: scan
    seed: 0
    sensor_range: 0.0
    slack: 0.1
    start_poses:
    - 10.5076
    - 5.7684
    - 2.9765
    - 0.4301
    - 4.7521
    - -1.5708
    startup_grace: 60.0
    time_limit: 0.0
    use_sim_time: true
    wall_gap: 0.15
