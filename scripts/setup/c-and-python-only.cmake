# Shortens the build of the message packages for the ROS 2 wheels, which have no C++ client library.

# r2r and rclpy use only the C type supports.
find_package(rosidl_default_generators REQUIRED)
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")

# The sources of this one spend their time on the same headers, so they are compiled as one.
cmake_language(DEFER CALL set_target_properties ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
  PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
