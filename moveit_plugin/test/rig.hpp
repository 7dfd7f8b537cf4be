// Loads a plugin into a robot model that exists only in memory, as MoveIt's own loader does.
#pragma once

#include <gtest/gtest.h>
#include <urdf_parser/urdf_parser.h>

#if __has_include(<moveit/robot_state/robot_state.hpp>)
#include <moveit/robot_state/robot_state.hpp>
#else  // Humble
#include <moveit/robot_state/robot_state.h>
#endif

#include <fstream>
#include <map>
#include <pluginlib/class_loader.hpp>
#include <rclcpp/node.hpp>
#include <sstream>

using moveit::core::JointModelGroup;
using moveit::core::RobotState;
using Joints = std::vector<double>;

constexpr char OURS[] = "ik_solvers/KinematicsPlugin";

// Empty if there is no such file.
inline std::string read_file(const std::string& in_checkout)
{
  std::ostringstream text;
  text << std::ifstream(CHECKOUT "/" + in_checkout).rdbuf();
  return text.str();
}

// The SRDF of a group "arm".
inline std::string chain(const std::string& base, const std::string& tip)
{
  return "<group name='arm'><chain base_link='" + base + "' tip_link='" + tip + "'/></group>";
}

inline moveit::core::RobotModelPtr make_robot(const std::string& urdf, const std::string& groups)
{
  const urdf::ModelInterfaceSharedPtr links = urdf::parseURDF(urdf);
  for (const auto& [name, link] : links->links_)
  {
    link->collision_array.clear();  // The meshes are not installed.
    link->visual_array.clear();
    link->collision.reset();
    link->visual.reset();
  }
  const auto semantics = std::make_shared<srdf::Model>();
  semantics->initString(*links, "<robot name='" + links->getName() + "'>" + groups + "</robot>");
  return std::make_shared<moveit::core::RobotModel>(links, semantics);
}

// What differs from the loader's choices.
struct Choices
{
  std::string plugin = OURS, group = "arm", base, tip;
  std::map<std::string, rclcpp::ParameterValue> yaml;
};

// Null if the plugin does not initialize.
inline kinematics::KinematicsBasePtr load(moveit::core::RobotModel& robot, Choices choices = {})
{
  // Never destroyed: at exit, class_loader's own statics may have gone before it.
  static auto& loader = *new pluginlib::ClassLoader<kinematics::KinematicsBase>(
      "moveit_core", "kinematics::KinematicsBase");
  if (!rclcpp::ok())
    rclcpp::init(0, nullptr);
  rclcpp::NodeOptions options;
  for (const auto& [key, value] : choices.yaml)
    options.append_parameter_override("robot_description_kinematics." + choices.group + "." + key,
                                      value);
  static int count = 0;
  const auto node = std::make_shared<rclcpp::Node>("host_" + std::to_string(++count), options);

  JointModelGroup* group = robot.getJointModelGroup(choices.group);
  const auto* above = group->getLinkModels().front()->getParentLinkModel();
  if (choices.base.empty())
    choices.base = above ? above->getName() : robot.getModelFrame();
  if (choices.tip.empty())
    choices.tip = group->getLinkModelNames().back();
  kinematics::KinematicsBasePtr solver = loader.createUniqueInstance(choices.plugin);
  if (!solver->initialize(node, robot, choices.group, choices.base, { choices.tip }, 0.1))
    return nullptr;
  group->setSolverAllocators([solver](const JointModelGroup*) { return solver; });
  return solver;
}

// A group's seeded states, and the judge of its answers: MoveIt's own FK and bounds.
struct Rig
{
  explicit Rig(moveit::core::RobotModelPtr model, Choices choices = {})
      : robot(model), solver(load(*robot, choices)), group(robot->getJointModelGroup(choices.group))
  {
    if (!solver)
      throw std::runtime_error(choices.plugin + " did not initialize");
  }

  RobotState random_state()
  {
    RobotState state(robot);
    Joints values(robot->getVariableCount());
    robot->getVariableRandomPositions(random, values.data());
    state.setVariablePositions(values);
    state.update();
    return state;
  }

  // With only the group's joints elsewhere, so that the same poses are reachable.
  RobotState moved(RobotState state)
  {
    state.setToRandomPositions(group, random);
    state.update();
    return state;
  }

  Eigen::Isometry3d tip(RobotState& state) const
  {
    return state.getGlobalLinkTransform(solver->getTipFrame());
  }

  Joints joints(const RobotState& state) const
  {
    Joints values;
    state.copyJointGroupPositions(group, values);
    return values;
  }

  bool solve(RobotState& state, const Eigen::Isometry3d& pose, double timeout = 1.0,
             const moveit::core::GroupStateValidityCallbackFn& valid = {},
             const kinematics::KinematicsQueryOptions& options = {}) const
  {
    return state.setFromIK(group, pose, solver->getTipFrame(), timeout, valid, options);
  }

  bool reaches(RobotState& state, const Eigen::Isometry3d& pose, double tolerance = 1e-6) const
  {
    const Eigen::Isometry3d miss = pose.inverse() * tip(state);
    return state.satisfiesBounds(group) && miss.translation().norm() <= tolerance &&
           Eigen::AngleAxisd(miss.linear()).angle() <= tolerance;
  }

  moveit::core::RobotModelPtr robot;
  kinematics::KinematicsBasePtr solver;
  const JointModelGroup* group;
  random_numbers::RandomNumberGenerator random{ 1 };
};

inline double distance(const Joints& one, const Joints& other)
{
  using View = Eigen::Map<const Eigen::VectorXd>;
  return (View(one.data(), one.size()) - View(other.data(), other.size())).norm();
}

template <typename Work>
double seconds_for(const Work& work)
{
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}
