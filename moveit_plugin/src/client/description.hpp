// A group as the worker is told of it, in metres and radians.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace ik_solvers
{
using Matrix = std::array<double, 16>;  // A 4x4 pose, row by row.

struct Joint
{
  std::string name, parent, child;
  Matrix origin{};

  // The rest counts only for a joint that is one of the group's variables.
  bool slides = false;
  std::array<double, 3> axis{};
  double lower = 0.0, upper = 0.0;  // Infinite for a continuous joint.
  std::string leader;               // A variable that follows none; empty if this is no mimic.
  double multiplier = 1.0, offset = 0.0;
};

struct Description
{
  std::string group, base, tip;
  std::vector<Joint> joints;           // One tree, with the base, the tip and the variables.
  std::vector<std::string> variables;  // The joints of a seed and of a solution, in order.
  bool position_only = false;
  double tolerance = 0.0;  // 0 leaves it to the worker.
};

// The DESCRIBE packet. It is the same in any locale.
std::string packet_of(const Description& description);
}  // namespace ik_solvers
