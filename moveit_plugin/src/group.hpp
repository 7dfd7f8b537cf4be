// A group of MoveIt's model, from a base to a tip. All that is known of the robot comes from here.
#pragma once

#if __has_include(<moveit/robot_state/robot_state.hpp>)
#include <moveit/robot_state/robot_state.hpp>
#else  // Humble
#include <moveit/robot_state/robot_state.h>
#endif

#include <mutex>
#include <string>
#include <vector>

#include "client/search.hpp"
#include "settings.hpp"

namespace ik_solvers
{
Matrix matrix_of(const Eigen::Isometry3d& pose);

class Group
{
public:
  // Throws std::invalid_argument if the group's joints do not fix where the tip is in the base.
  Group(const moveit::core::RobotModelConstPtr& robot, const std::string& name,
        const std::string& base, const std::string& tip, const Settings& settings);

  const moveit::core::JointModelGroup& joints() const { return *joints_; }

  // The same pointer until MoveIt's bounds change.
  Model model();

  // Whether each of the group's independent joints moves the tip.
  bool all_move_the_tip() const;

  // Whether it has more joints than the task has dimensions.
  bool has_spare_joints() const;

  // A value for each variable, from one for each independent joint.
  Joints with_mimics(const Joints& active, double filler) const;

  // `context`, or else the default state, with the group at these values.
  moveit::core::RobotState state_at(const Joints& values,
                                    const moveit::core::RobotState* context = nullptr) const;

  // Throws std::invalid_argument if there is no such link, or a joint of another group moves it.
  const moveit::core::LinkModel* placed_link(const std::string& name) const;

  Eigen::Isometry3d pose_in_base(const moveit::core::RobotState& state,
                                 const moveit::core::LinkModel* link) const;

  // By MoveIt's own bounds and FK. With no target, by the bounds alone.
  bool confirms(const Joints& values, const Eigen::Isometry3d* target) const;

private:
  std::vector<const moveit::core::JointModel*> joints_to(const moveit::core::LinkModel* link) const;
  const moveit::core::LinkModel* link_named(const std::string& name) const;
  Joint describe(const moveit::core::JointModel& joint) const;

  const moveit::core::RobotModel& robot_;
  const moveit::core::JointModelGroup* joints_;
  const moveit::core::LinkModel *base_, *tip_;
  const Settings settings_;
  moveit::core::RobotState rest_;

  std::mutex mutex_;  // Guards the two below.
  Description description_;
  Model model_;
  std::vector<const moveit::core::JointModel*> described_;  // For each of the description's joints.
};
}  // namespace ik_solvers
