"""Real ROS processes, and the tests' side of them."""
