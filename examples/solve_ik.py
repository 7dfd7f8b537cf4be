"""Calls `solve_ik` with plain rclpy, and prints every solution.

Run `ik-solvers serve ur5e --sim`, then: python examples/solve_ik.py [NAMESPACE]
"""

import sys

import rclpy
from geometry_msgs.msg import Point, Quaternion

import ik_solvers.ros  # noqa: F401  (Finds ik_solvers_msgs where colcon has not built it.)
from ik_solvers_msgs.srv import SolveIK

rclpy.init()
node = rclpy.create_node("solve_ik_example", namespace="".join(sys.argv[1:2]))
client = node.create_client(SolveIK, "solve_ik")
if not client.wait_for_service(timeout_sec=60.0):
    sys.exit("No node offers solve_ik.")

request = SolveIK.Request()
request.target.pose.position = Point(x=0.4, y=0.1, z=0.3)
request.target.pose.orientation = Quaternion(x=1.0, y=0.0, z=0.0, w=0.0)  # The tool points down.
future = client.call_async(request)
while not future.done():
    rclpy.spin_once(node)
reply = future.result()
node.destroy_node()
rclpy.shutdown()

if reply.status.code != reply.status.OK:
    sys.exit(reply.status.message)
for solution in reply.solutions:
    print(f"{solution.branch:20}", *(f"{q:7.3f}" for q in solution.positions))
