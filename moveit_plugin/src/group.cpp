#include "group.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace ik_solvers
{
using moveit::core::JointModel;
using moveit::core::LinkModel;
using moveit::core::RobotState;

namespace
{
// What the worker allows where no tolerance is given: its TOLERANCE, and its MOST_ALLOWANCE for an
// arm of 4 or 5 joints whose file rounds its right angles.
constexpr double USUAL_METRES = 1e-6, USUAL_RADIANS = 1e-4;
constexpr double ROUNDING = 1e-9;  // Between the worker's FK and MoveIt's.

// From the link up to the root link.
std::vector<const JointModel*> joints_above(const LinkModel* link)
{
  std::vector<const JointModel*> joints;
  for (; link->getParentLinkModel(); link = link->getParentLinkModel())
    joints.push_back(link->getParentJointModel());
  return joints;
}

// MoveIt holds a joint to its numbers, whether or not it calls them bounds, unless it is
// continuous.
std::pair<double, double> range_of(const JointModel& joint)
{
  if (joint.getVariableCount() != 1)
    return { 0.0, 0.0 };
  const moveit::core::VariableBounds& bounds = joint.getVariableBounds()[0];
  const bool is_endless =
      !bounds.position_bounded_ && joint.getType() == JointModel::REVOLUTE &&
      static_cast<const moveit::core::RevoluteJointModel&>(joint).isContinuous();
  const double far = std::numeric_limits<double>::infinity();
  return is_endless ? std::pair(-far, far) : std::pair(bounds.min_position_, bounds.max_position_);
}
}  // namespace

Matrix matrix_of(const Eigen::Isometry3d& pose)
{
  Matrix numbers;
  Eigen::Map<Eigen::Matrix<double, 4, 4, Eigen::RowMajor>>(numbers.data()) = pose.matrix();
  return numbers;
}

Group::Group(const moveit::core::RobotModelConstPtr& robot, const std::string& name,
             const std::string& base, const std::string& tip, const Settings& settings)
    : robot_(*robot), settings_(settings), rest_(robot)
{
  if (!robot_.hasJointModelGroup(name))
    throw std::invalid_argument("the robot has no such group");
  joints_ = robot_.getJointModelGroup(name);
  for (const JointModel* joint : joints_->getJointModels())
  {
    if (joint->getVariableCount() > 1)
      throw std::invalid_argument("joint '" + joint->getName() + "' is planar or floating");
  }
  if (joints_->getActiveJointModels().empty())
    throw std::invalid_argument("it has no joint that moves by itself");
  // The model's frame may be no link, but the parent of a virtual joint.
  const bool is_root = base == robot_.getModelFrame() && !robot_.hasLinkModel(base);
  if (is_root && robot_.getRootJoint()->getVariableCount() > 0)
    throw std::invalid_argument("a virtual joint moves the robot in its base, '" + base + "'");
  base_ = is_root ? robot_.getRootLink() : link_named(base);
  tip_ = placed_link(tip);
  rest_.setToDefaultValues();
  rest_.updateLinkTransforms();

  std::vector<const LinkModel*> links = joints_->getLinkModels();
  links.insert(links.end(), { base_, tip_ });
  for (const LinkModel* link : links)
  {
    for (const JointModel* joint : joints_above(link))
    {
      if (std::find(described_.begin(), described_.end(), joint) != described_.end())
        break;
      described_.push_back(joint);
      description_.joints.push_back(describe(*joint));
    }
  }
  description_.group = name;
  description_.base = base_->getName();
  description_.tip = tip_->getName();
  description_.variables = joints_->getVariableNames();
  description_.position_only = settings.position_only;
  description_.tolerance = settings.tolerance;
}

Model Group::model()
{
  const std::lock_guard lock(mutex_);
  for (std::size_t index = 0; index < described_.size(); ++index)
  {
    Joint& joint = description_.joints[index];
    if (const auto range = range_of(*described_[index]);
        range != std::pair(joint.lower, joint.upper))
    {
      std::tie(joint.lower, joint.upper) = range;
      model_.reset();
    }
  }
  if (!model_)
    model_ = std::make_shared<const std::string>(packet_of(description_));
  return model_;
}

bool Group::all_move_the_tip() const
{
  const std::vector<const JointModel*> way = joints_to(tip_);
  const auto& active = joints_->getActiveJointModels();
  return std::all_of(active.begin(), active.end(),
                     [&](const JointModel* joint)
                     {
                       return std::any_of(way.begin(), way.end(),
                                          [&](const JointModel* passed) {
                                            return passed == joint || passed->getMimic() == joint;
                                          });
                     });
}

bool Group::has_spare_joints() const
{
  return joints_->getActiveJointModels().size() > (settings_.position_only ? 3u : 6u);
}

Joints Group::with_mimics(const Joints& active, double filler) const
{
  Joints values(joints_->getVariableCount(), filler);
  auto value = active.begin();
  for (const std::string& name : joints_->getActiveJointModelNames())
    values[joints_->getVariableGroupIndex(name)] = *value++;
  return values;
}

RobotState Group::state_at(const Joints& values, const RobotState* context) const
{
  RobotState state(context ? *context : rest_);
  state.setJointGroupPositions(joints_, values);
  state.updateLinkTransforms();
  return state;
}

const LinkModel* Group::placed_link(const std::string& name) const
{
  const LinkModel* link = link_named(name);
  for (const JointModel* joint : joints_to(link))
  {
    for (const JointModel* mover : { joint, joint->getMimic() })
    {
      if (mover && mover->getVariableCount() > 0 && !joints_->hasJointModel(mover->getName()))
      {
        throw std::invalid_argument("link '" + name + "' moves with joint '" + mover->getName() +
                                    "', which is not in the group");
      }
    }
  }
  return link;
}

Eigen::Isometry3d Group::pose_in_base(const RobotState& state, const LinkModel* link) const
{
  return state.getGlobalLinkTransform(base_).inverse() * state.getGlobalLinkTransform(link);
}

bool Group::confirms(const Joints& values, const Eigen::Isometry3d* target) const
{
  if (!joints_->satisfiesPositionBounds(values.data()))
    return false;
  if (!target)
    return true;
  const Eigen::Isometry3d miss = target->inverse() * pose_in_base(state_at(values), tip_);
  const double given = settings_.tolerance;
  return miss.translation().norm() <= (given ? given : USUAL_METRES) + ROUNDING &&
         (settings_.position_only ||
          Eigen::AngleAxisd(miss.linear()).angle() <= (given ? given : USUAL_RADIANS) + ROUNDING);
}

// Those between the base and the link, which need not lie below it.
std::vector<const JointModel*> Group::joints_to(const LinkModel* link) const
{
  std::vector<const JointModel*> up = joints_above(base_), down = joints_above(link);
  while (!up.empty() && !down.empty() && up.back() == down.back())
  {
    up.pop_back();
    down.pop_back();
  }
  up.insert(up.end(), down.rbegin(), down.rend());
  return up;
}

const LinkModel* Group::link_named(const std::string& name) const
{
  if (!robot_.hasLinkModel(name))
    throw std::invalid_argument("the robot has no link '" + name + "'");
  return robot_.getLinkModel(name);
}

// All but its range.
Joint Group::describe(const JointModel& joint) const
{
  Joint described;
  described.name = joint.getName();
  described.parent = joint.getParentLinkModel()->getName();
  described.child = joint.getChildLinkModel()->getName();
  described.origin = matrix_of(joint.getChildLinkModel()->getJointOriginTransform());
  described.slides = joint.getType() == JointModel::PRISMATIC;
  Eigen::Map<Eigen::Vector3d> axis(described.axis.data());
  if (described.slides)
    axis = static_cast<const moveit::core::PrismaticJointModel&>(joint).getAxis();
  else if (joint.getType() == JointModel::REVOLUTE)
    axis = static_cast<const moveit::core::RevoluteJointModel&>(joint).getAxis();
  if (const JointModel* leader = joint.getMimic();
      leader && joints_->hasJointModel(leader->getName()))
  {
    described.leader = leader->getName();
    described.multiplier = joint.getMimicFactor();
    described.offset = joint.getMimicOffset();
  }
  return described;
}
}  // namespace ik_solvers
