<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>ik_solvers_moveit</name>
  <version>0.1.0</version>
  <description>A MoveIt kinematics plugin that hands its requests to ik_solvers.</description>
  <maintainer email="maintainers@ik-solvers.invalid">The ik_solvers maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <depend>moveit_core</depend>
  <depend>pluginlib</depend>
  <depend>rclcpp</depend>

  <exec_depend>ik_solvers</exec_depend>

  <test_depend>ament_cmake_gtest</test_depend>
  <test_depend>moveit_kinematics</test_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
