"""The process that solves for the MoveIt plugin in `moveit_plugin/`. It needs no ROS."""
