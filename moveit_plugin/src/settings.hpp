// What kinematics.yaml says about a group.
#pragma once

#include <rclcpp/node.hpp>
#include <string>
#include <vector>

namespace ik_solvers
{
struct Settings
{
  bool position_only = false;
  double tolerance = 0.0;           // Metres and radians; 0 if none is given.
  std::vector<std::string> unused;  // Keys that are another solver's.
};

// Declares no parameter. Throws std::invalid_argument for a value that makes no sense.
Settings read_settings(rclcpp::Node& node, const std::string& group);
}  // namespace ik_solvers
