// MoveIt's interface for kinematics, in terms of a search by the Python worker.
#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <pluginlib/class_list_macros.hpp>
#include <rclcpp/logging.hpp>
#include <stdexcept>

#include "client/search.hpp"
#include "group.hpp"
#include "settings.hpp"

namespace ik_solvers
{
namespace
{
using geometry_msgs::msg::Pose;
using Code = moveit_msgs::msg::MoveItErrorCodes;
using Options = kinematics::KinematicsQueryOptions;

// Loading waits this long for the first compile, which then goes on while calls time out.
constexpr std::chrono::minutes LONGEST_LOAD(2);
constexpr double QUATERNION_SLACK = 0.01;  // One that was rounded is repaired, as in Python.
constexpr double ANY_DISTANCE = std::numeric_limits<double>::infinity();

Log log_to(const rclcpp::Logger& logger, const std::string& group)
{
  return [logger, group](Level level, const std::string& message)
  {
    const std::string line = "Group '" + group + "': " + message;
    if (level == Level::INFO)
      RCLCPP_INFO(logger, "%s", line.c_str());
    else if (level == Level::WARNING)
      RCLCPP_WARN(logger, "%s", line.c_str());
    else
      RCLCPP_ERROR(logger, "%s", line.c_str());
  };
}

Eigen::Isometry3d isometry_of(const Pose& pose, bool position_only)
{
  Eigen::Isometry3d isometry(
      Eigen::Translation3d(pose.position.x, pose.position.y, pose.position.z));
  if (!isometry.translation().allFinite())
    throw std::invalid_argument("the pose's position is not finite");
  if (position_only)
    return isometry;
  const auto& given = pose.orientation;
  const Eigen::Quaterniond turn(given.w, given.x, given.y, given.z);
  if (!(std::abs(turn.norm() - 1.0) <= QUATERNION_SLACK))
    throw std::invalid_argument("the pose's quaternion is not of length 1");
  return isometry * turn.normalized();
}

Pose message_of(const Eigen::Isometry3d& isometry)
{
  const Eigen::Quaterniond turn(isometry.linear());
  Pose pose;
  pose.position.x = isometry.translation().x();
  pose.position.y = isometry.translation().y();
  pose.position.z = isometry.translation().z();
  pose.orientation.x = turn.x();
  pose.orientation.y = turn.y();
  pose.orientation.z = turn.z();
  pose.orientation.w = turn.w();
  return pose;
}

bool report(Result result, Code& code)
{
  code.val = result == Result::ACCEPTED    ? Code::SUCCESS
             : result == Result::EXHAUSTED ? Code::NO_IK_SOLUTION
             : result == Result::TIMED_OUT ? Code::TIMED_OUT
                                           : Code::FAILURE;
  return result == Result::ACCEPTED;
}
}  // namespace

class KinematicsPlugin : public kinematics::KinematicsBase
{
public:
  // A worker that is missing or slow to start is no reason to fail: a later call may find it ready.
  bool initialize(const rclcpp::Node::SharedPtr& node, const moveit::core::RobotModel& robot,
                  const std::string& group, const std::string& base,
                  const std::vector<std::string>& tips, double discretization) override
  {
    group_.reset();
    storeValues(robot, group, base, tips, discretization);
    const Log log = log_to(logger(), group);
    try
    {
      if (tips.size() != 1)
        throw std::invalid_argument("it must have one tip, not " + std::to_string(tips.size()));
      settings_ = node ? read_settings(*node, group) : Settings();
      group_ = std::make_unique<Group>(robot_model_, group, base_frame_, getTipFrame(), settings_);
    }
    catch (const std::invalid_argument& error)
    {
      log(Level::ERROR, error.what());
      return false;
    }
    for (const std::string& key : settings_.unused)
      log(Level::WARNING, "'" + key + "' is no option of this solver, and has no effect");
    names_ = group_->joints().getVariableNames();
    worker_ = std::make_unique<Worker>(worker_command(), log);
    if (await_worker(node) == Outcome::REFUSED)
    {
      group_.reset();
      worker_.reset();
    }
    return group_ != nullptr;
  }

  // MoveIt also asks this to learn whether a group of several arms must be solved arm by arm.
  bool supportsGroup(const moveit::core::JointModelGroup* group, std::string* why) const override
  {
    if (group_ && group == &group_->joints() && group_->all_move_the_tip())
      return true;
    return KinematicsBase::supportsGroup(group, why);
  }

  const std::vector<std::string>& getJointNames() const override { return names_; }
  const std::vector<std::string>& getLinkNames() const override { return tip_frames_; }

  bool getPositionFK(const std::vector<std::string>& links, const Joints& joints,
                     std::vector<Pose>& poses) const override
  {
    try
    {
      check_joints(joints, "the joint vector");
      const moveit::core::RobotState state = group_->state_at(joints);
      poses.clear();
      for (const std::string& link : links)
        poses.push_back(message_of(group_->pose_in_base(state, group_->placed_link(link))));
      return true;
    }
    catch (const std::invalid_argument& error)
    {
      refuse(error.what());
      return false;
    }
  }

  bool getPositionIK(const Pose& pose, const Joints& seed, Joints& solution, Code& code,
                     const Options& options) const override
  {
    const auto take = [&](const Joints& joints)
    {
      solution = joints;
      return true;
    };
    return report(solve(pose, plain(seed, Wanted::NEAREST, 0.0), options, take), code);
  }

  bool getPositionIK(const std::vector<Pose>& poses, const Joints& seed,
                     std::vector<Joints>& solutions, kinematics::KinematicsResult& result,
                     const Options& options) const override
  {
    namespace Errors = kinematics::KinematicErrors;
    solutions.clear();
    const auto keep = [&](const Joints& joints)
    {
      solutions.push_back(joints);
      return false;
    };
    if (!is_one(poses))
      result.kinematic_error =
          poses.empty() ? Errors::EMPTY_TIP_POSES : Errors::MULTIPLE_TIPS_NOT_SUPPORTED;
    else if (solve(poses[0], plain(seed, Wanted::ALL, 0.0), options, keep) == Result::EXHAUSTED)
      result.kinematic_error = solutions.empty() ? Errors::NO_SOLUTION : Errors::OK;
    else if (options.discretization_method != kinematics::DiscretizationMethods::NO_DISCRETIZATION)
      result.kinematic_error = Errors::UNSUPORTED_DISCRETIZATION_REQUESTED;
    else
      result.kinematic_error = Errors::SOLVER_NOT_ACTIVE;
    result.solution_percentage = solutions.empty() ? 0.0 : 1.0;
    return !solutions.empty();
  }

  bool searchPositionIK(const Pose& pose, const Joints& seed, double timeout, Joints& solution,
                        Code& code, const Options& options) const override
  {
    return searchPositionIK(pose, seed, timeout, {}, solution, {}, code, options);
  }

  bool searchPositionIK(const Pose& pose, const Joints& seed, double timeout, const Joints& reach,
                        Joints& solution, Code& code, const Options& options) const override
  {
    return searchPositionIK(pose, seed, timeout, reach, solution, {}, code, options);
  }

  bool searchPositionIK(const Pose& pose, const Joints& seed, double timeout, Joints& solution,
                        const IKCallbackFn& callback, Code& code,
                        const Options& options) const override
  {
    return searchPositionIK(pose, seed, timeout, {}, solution, callback, code, options);
  }

  bool searchPositionIK(const Pose& pose, const Joints& seed, double timeout, const Joints& reach,
                        Joints& solution, const IKCallbackFn& callback, Code& code,
                        const Options& options) const override
  {
    return searchPositionIK({ pose }, seed, timeout, reach, solution, callback, {}, code, options,
                            nullptr);
  }

  bool searchPositionIK(const std::vector<Pose>& poses, const Joints& seed, double timeout,
                        const Joints& reach, Joints& solution, const IKCallbackFn& callback,
                        Code& code, const Options& options,
                        const moveit::core::RobotState* context) const override
  {
    return searchPositionIK(poses, seed, timeout, reach, solution, callback, {}, code, options,
                            context);
  }

  bool searchPositionIK(const std::vector<Pose>& poses, const Joints& seed, double timeout,
                        const Joints& reach, Joints& solution, const IKCallbackFn& callback,
                        const IKCostFn& cost, Code& code, const Options& options,
                        const moveit::core::RobotState* context) const override
  {
    if (!is_one(poses))
      return report(Result::FAILED, code);
    Query query = plain(seed, callback || cost ? Wanted::EACH : Wanted::ANY, timeout);
    query.reach = reach;
    if (cost)
    {
      query.cost = [&](const Joints& joints)
      {
        moveit::core::RobotState state = group_->state_at(joints, context);
        state.update();
        return cost(poses[0], state, &group_->joints(), seed);
      };
    }
    const auto offer = [&](const Joints& joints)
    {
      code.val = Code::NO_IK_SOLUTION;
      if (callback)
        callback(poses[0], joints, code);
      if (callback && code.val != Code::SUCCESS)
        return false;
      solution = joints;
      return true;
    };
    return report(solve(poses[0], std::move(query), options, offer), code);
  }

private:
  static rclcpp::Logger logger() { return rclcpp::get_logger("ik_solvers"); }

  Outcome await_worker(const rclcpp::Node::SharedPtr& node)
  {
    const auto deadline = Clock::now() + LONGEST_LOAD;
    Outcome outcome = Outcome::LATE;
    while (outcome == Outcome::LATE && Clock::now() < deadline &&
           (!node || node->get_node_base_interface()->get_context()->is_valid()))  // Until Ctrl-C.
    {
      outcome = worker_->load(group_->model(), Clock::now() + std::chrono::milliseconds(100));
    }
    return outcome;
  }

  // No timeout means one attempt, as in KDL's plugin; the default one then bounds the wait for it.
  Query plain(const Joints& seed, Wanted wanted, double timeout) const
  {
    Query query;
    query.seed = seed;
    query.wanted = wanted;
    query.one_round = !(timeout > 0.0);
    query.timeout = query.one_round ? std::max(0.0, default_timeout_) : timeout;
    return query;
  }

  // Completes the query, and passes `accept` each solution that MoveIt's own model confirms.
  Result solve(const Pose& pose, Query query, const Options& options,
               const std::function<bool(const Joints&)>& accept) const
  {
    Eigen::Isometry3d target;
    try
    {
      check_joints(query.seed, "the seed");
      apply(options, query);
      target = isometry_of(pose, settings_.position_only);
    }
    catch (const std::invalid_argument& error)
    {
      refuse(error.what());
      return Result::FAILED;
    }
    query.pose = matrix_of(target);
    query.accept = [&](const Joints& joints, bool is_approximate)
    {
      if (group_->confirms(joints, is_approximate ? nullptr : &target))
        return accept(joints);
      refuse("a solution was dropped, because MoveIt's own model does not confirm it");
      return false;
    };
    return search(*worker_, group_->model(), query);
  }

  void apply(const Options& options, Query& query) const
  {
    Joints& reach = query.reach;
    if (options.discretization_method != kinematics::DiscretizationMethods::NO_DISCRETIZATION)
      throw std::invalid_argument("the only discretization method is NO_DISCRETIZATION");
    if (reach.size() == group_->joints().getActiveJointModels().size())
      reach = group_->with_mimics(reach, ANY_DISTANCE);  // As MoveIt's Cartesian paths give them.
    if (!reach.empty())
      check_size(reach, "the consistency limits");
    if (!std::all_of(reach.begin(), reach.end(), [](double limit) { return limit >= 0.0; }))
      throw std::invalid_argument("the consistency limits must be zero or more");
    const auto& redundant = redundant_joint_indices_;
    if (options.lock_redundant_joints && redundant.empty() && group_->has_spare_joints())
      throw std::invalid_argument("lock_redundant_joints needs setRedundantJoints to say which");
    // For the form that returns all solutions, that is what NO_DISCRETIZATION means.
    if ((options.lock_redundant_joints || query.wanted == Wanted::ALL) && !redundant.empty())
    {
      reach.resize(names_.size(), ANY_DISTANCE);
      for (const unsigned int index : redundant)
      {
        if (index >= reach.size())
          throw std::invalid_argument("a redundant joint is not one of the group's");
        reach[index] = 0.0;
      }
    }
    query.approximate = options.return_approximate_solution;
  }

  void check_joints(const Joints& joints, const std::string& name) const
  {
    if (!group_)
      throw std::invalid_argument("the plugin is not initialized");
    check_size(joints, name);
    if (!std::all_of(joints.begin(), joints.end(), [](double x) { return std::isfinite(x); }))
      throw std::invalid_argument(name + " is not finite");
  }

  void check_size(const Joints& values, const std::string& name) const
  {
    if (values.size() != names_.size())
    {
      throw std::invalid_argument(name + " must have " + std::to_string(names_.size()) +
                                  " values, not " + std::to_string(values.size()));
    }
  }

  bool is_one(const std::vector<Pose>& poses) const
  {
    if (poses.size() != 1)
      refuse("a request must have one pose, not " + std::to_string(poses.size()));
    return poses.size() == 1;
  }

  void refuse(const std::string& cause) const
  {
    if (worker_)
      worker_->note(Level::ERROR, cause);
    else
      log_to(logger(), group_name_)(Level::ERROR, cause);
  }

  Settings settings_;
  std::vector<std::string> names_;
  std::unique_ptr<Group> group_;  // Null unless initialized.
  std::unique_ptr<Worker> worker_;
};
}  // namespace ik_solvers

PLUGINLIB_EXPORT_CLASS(ik_solvers::KinematicsPlugin, kinematics::KinematicsBase)
