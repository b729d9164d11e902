# Nav2 for a differential-drive robot that drives watchman routes. See docs/deployment.md.
#
# It is laid out as nav2_bringup's own file, so sections can be copied there. Under nav2:=true, the
# launch files add robot_radius, the map, the keep-out mask and AMCL's first pose from the fleet file.
# The progress checker is Nav2's default, left unnamed since distributions spell it differently.

controller_server:
  ros__parameters:
    controller_frequency: 20.0
    # Seconds without a valid command before a leg fails. Most people step aside sooner.
    failure_tolerance: 3.0
    controller_plugins: [FollowPath]
    goal_checker_plugins: [goal_checker]

    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      # Legs end at the viewpoints, so Nav2's usual 0.25 m would leave corners unseen.
      xy_goal_tolerance: 0.03
      # Any heading will do: the next leg turns the robot.
      yaw_goal_tolerance: 3.15

    progress_checker:
      # A robot that follows another is granted its way 0.2 m at a time.
      required_movement_radius: 0.2
      movement_time_allowance: 10.0

    # It keeps to the path. MPPI and DWB swerve round what they see, out of their right of way.
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      # Or it takes itself for arrived while the goal checker disagrees, and stalls.
      stateful: false
      # A bend is cut by up to a quarter of this, which must stay within the driving margin.
      lookahead_dist: 0.2
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: true
      # With more, a robot that turns back at a corner sets off towards the wall.
      rotate_to_heading_min_angle: 0.3
      rotate_to_heading_angular_vel: 1.8
      allow_reversing: false
      # Routes round every door jamb, and a flat has one every few metres.
      regulated_linear_scaling_min_radius: 0.5
      regulated_linear_scaling_min_speed: 0.3
      # The driver renews a leg before this is reached, so the robot brakes only where it must stop.
      approach_velocity_scaling_dist: 0.15
      min_approach_linear_velocity: 0.2
      # Routes keep their own distance from walls.
      use_cost_regulated_linear_velocity_scaling: false
      use_collision_detection: true

local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      update_frequency: 10.0
      rolling_window: true
      width: 3
      height: 3
      # Half the driving margin, or a wall's cells alone would use it up.
      resolution: 0.025
      plugins: [obstacles, inflation]
      obstacles:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: lidar
        lidar: {topic: /scan, data_type: LaserScan, marking: true, clearing: true, max_obstacle_height: 2.0}
      inflation:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.5

amcl:
  ros__parameters:
    base_frame_id: base_link
    # Frequent updates make small corrections, and each correction counts against the margin.
    update_min_d: 0.1
    update_min_a: 0.1
    # For odometry that errs by a percent or two. Nav2's own values allow for twenty, and err more.
    alpha1: 0.02
    alpha2: 0.02
    alpha3: 0.02
    alpha4: 0.02
    max_beams: 180
    sigma_hit: 0.08
    z_hit: 0.9
    z_rand: 0.1
