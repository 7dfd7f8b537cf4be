"""What surrounds the kinematics: starting, reading files, and the node."""
