# The ROS package watchman_routes: it has cargo build the crate, and installs the result.
# It is not at the top of the repository, where it would hide the package in msg/ from colcon.
cmake_minimum_required(VERSION 3.16)
project(watchman_routes)

find_package(ament_cmake REQUIRED)

# r2r finds message packages through the index. Without this check, a missing one would show only
# minutes later, as an error in our code.
foreach(package nav2_msgs tf2_msgs watchman_routes_msgs)
  ament_index_has_resource(found packages ${package})
  if(NOT found)
    message(FATAL_ERROR "${package} is missing. Run: rosdep install --from-paths src --ignore-src")
  endif()
endforeach()

find_program(CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT CARGO)
  message(FATAL_ERROR "cargo is missing. Install Rust from https://rustup.rs")
endif()

get_filename_component(here "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
get_filename_component(root "${here}" DIRECTORY)
set(target "${CMAKE_CURRENT_BINARY_DIR}/cargo")
if(NOT "$ENV{CARGO_TARGET_DIR}" STREQUAL "")
  get_filename_component(target "$ENV{CARGO_TARGET_DIR}" ABSOLUTE BASE_DIR "${root}")
endif()

# From the root, where cargo finds .cargo/config.toml. colcon shows whatever goes to standard error
# as if it were a warning, hence --quiet.
add_custom_target(executables ALL
  COMMAND "${CARGO}" build --quiet --release --locked --features ros --target-dir "${target}"
  WORKING_DIRECTORY "${root}"
  VERBATIM)

foreach(executable watchman-routes watchman_driver watchman_planner watchman_sim)
  install(PROGRAMS "${target}/release/${executable}" DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS "${target}/release/watchman-routes" DESTINATION bin)
install(DIRECTORY "${root}/config" "${root}/launch"
  DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

ament_package()
