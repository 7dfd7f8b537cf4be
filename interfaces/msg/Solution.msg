# Joint positions that reach a target, checked by forward kinematics.

# Radians or metres, in the order of the reply's joint_names.
float64[] positions
# Such as "front/up/noflip".
string branch
bool singular
# How far the tip is from the target, in metres and radians.
float64 position_error
float64 angle_error
