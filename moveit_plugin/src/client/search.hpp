// One IK request: asks the worker for round after round of solutions, and offers them in turn.
#pragma once

#include <functional>
#include <vector>

#include "description.hpp"
#include "worker.hpp"

namespace ik_solvers
{
using Joints = std::vector<double>;  // A value for each of the description's variables.

struct Query
{
  Matrix pose{};  // Of the tip, in the base.
  Joints seed;
  Joints reach;  // How far each joint may be from the seed; empty for any distance.
  Wanted wanted = Wanted::ANY;
  bool approximate = false;  // Whether the closest pose will do where there is no solution.
  double timeout = 0.0;      // In seconds.
  bool one_round = false;    // All of it is offered, however long that takes.

  // Both are called with the worker free, so they may take long, throw, or search too.
  std::function<bool(const Joints&, bool is_approximate)> accept;
  std::function<double(const Joints&)> cost;  // If given, the cheapest comes before the nearest.
};

enum class Result
{
  ACCEPTED,
  EXHAUSTED,
  TIMED_OUT,
  FAILED
};

Result search(Worker& worker, const Model& model, const Query& query);
}  // namespace ik_solvers
