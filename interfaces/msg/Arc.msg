# Makes the move to one waypoint a circular arc.

# The waypoint's index, from 0.
uint32 waypoint
# A point on the way there, in the waypoints' frame.
geometry_msgs/Point via
