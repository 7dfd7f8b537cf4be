cmake_minimum_required(VERSION 3.21)
project(ik_solvers_moveit)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)  # Unoptimised, Eigen takes longer to check than Python to solve.
endif()
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra)

find_package(ament_cmake REQUIRED)
find_package(moveit_core QUIET)
if(NOT moveit_core_FOUND)
  message(WARNING "MoveIt (moveit_core) was not found, so the kinematics plugin is not built.")
  ament_package()
  return()
endif()
find_package(pluginlib REQUIRED)
find_package(rclcpp REQUIRED)

set(moveit ${moveit_core_TARGETS} pluginlib::pluginlib rclcpp::rclcpp)

add_library(${PROJECT_NAME} SHARED
  src/client/description.cpp
  src/client/process.cpp
  src/client/search.cpp
  src/client/worker.cpp
  src/group.cpp
  src/plugin.cpp
  src/settings.cpp
)
target_link_libraries(${PROJECT_NAME} PRIVATE ${moveit})
install(TARGETS ${PROJECT_NAME} LIBRARY DESTINATION lib)
pluginlib_export_plugin_description_file(moveit_core plugin.xml)

if(BUILD_TESTING)
  find_package(ament_cmake_gtest REQUIRED)
  # The real robots are beside the checkout, not beside the link that leads colcon here.
  file(REAL_PATH "${CMAKE_CURRENT_SOURCE_DIR}" source)
  foreach(name IN ITEMS test_plugin test_trial)
    ament_add_gtest(${name} test/${name}.cpp TIMEOUT 1800
      ENV ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_LOCALHOST_ONLY=1 ROS_DOMAIN_ID=49)
    target_link_libraries(${name} ${moveit})
    target_compile_options(${name} PRIVATE -O0)  # They take minutes to optimise.
    target_compile_definitions(${name} PRIVATE CHECKOUT="${source}/..")
  endforeach()
endif()

ament_package()
