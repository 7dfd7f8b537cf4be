// What MoveIt's callers may ask of the plugin, and the kinds of group that it must take.
#include <atomic>
#include <cstdlib>
#include <thread>

#include "rig.hpp"

namespace
{
using geometry_msgs::msg::Pose;
using Code = moveit_msgs::msg::MoveItErrorCodes;
using Options = kinematics::KinematicsQueryOptions;
using Value = rclcpp::ParameterValue;

// A joint and its child link, which has the same name.
std::string joint(const std::string& name, const std::string& parent, const std::string& type,
                  const std::string& xyz, const std::string& axis = "0 0 1",
                  const std::string& more = "")
{
  return "<link name='" + name + "'/><joint name='" + name + "' type='" + type +
         "'><parent link='" + parent + "'/><child link='" + name + "'/><origin xyz='" + xyz +
         "'/><axis xyz='" + axis + "'/><limit lower='-3' upper='3' velocity='1' effort='1'/>" +
         more + "</joint>";
}

// Joints PREFIX1 to PREFIX6 with a spherical wrist, and a fixed PREFIXtool.
std::string six_joints(const std::string& p, const std::string& parent, const std::string& type)
{
  return joint(p + "1", parent, type, "0.1 0.2 0.3") +
         joint(p + "2", p + "1", "revolute", "0.05 0 0.1", "0 1 0") +
         joint(p + "3", p + "2", "revolute", "0 0 0.4", "0 1 0") +
         joint(p + "4", p + "3", type, "0.35 0 0.03", "1 0 0") +
         joint(p + "5", p + "4", "revolute", "0 0 0", "0 1 0") +
         joint(p + "6", p + "5", type, "0 0 0", "1 0 0") +
         joint(p + "tool", p + "6", "fixed", "0.1 0 0.02");
}

moveit::core::RobotModelPtr robot_of(const std::string& joints, const std::string& groups)
{
  return make_robot("<robot name='r'><link name='root'/>" + joints + "</robot>", groups);
}

moveit::core::RobotModelPtr six_joint_robot(const std::string& type = "revolute")
{
  return robot_of(six_joints("a", "root", type), chain("root", "atool"));
}

Pose tip_message(const Rig& rig, const Joints& joints)
{
  std::vector<Pose> poses;
  EXPECT_TRUE(rig.solver->getPositionFK(rig.solver->getLinkNames(), joints, poses));
  return poses.at(0);
}

void expect_round_trips(Rig& rig, int count = 100)
{
  for (; count > 0; --count)
  {
    RobotState goal = rig.random_state(), state = rig.moved(goal);
    ASSERT_TRUE(rig.solve(state, rig.tip(goal)));
    ASSERT_TRUE(rig.reaches(state, rig.tip(goal)));
  }
}

// Tests of one arm share its worker.
template <int JOINTS>
class Shared : public testing::Test
{
protected:
  static void SetUpTestSuite()
  {
    rig = std::make_unique<Rig>(
        JOINTS == 6 ? six_joint_robot()
                    : make_robot(read_file("urdf/arm7.urdf"), chain("base_link", "tool0")));
    rig->solver->setDefaultTimeout(1.0);
  }
  static void TearDownTestSuite() { rig.reset(); }

  static inline std::unique_ptr<Rig> rig;
  Joints seed = Joints(JOINTS, 0.7), solution;
  Pose pose = tip_message(*rig, seed);
  Code code;
  kinematics::KinematicsResult result{};
  std::vector<Joints> all;
};
using SixJoints = Shared<6>;
using SevenJoints = Shared<7>;

TEST_F(SixJoints, TheCallbackGetsEachBranchNearestFirst)
{
  ASSERT_TRUE(rig->solver->getPositionIK({ pose }, seed, all, result, {}));
  ASSERT_GE(all.size(), 4u);
  EXPECT_LT(distance(all[0], seed), 1e-9);
  for (std::size_t wanted = 0; wanted <= all.size(); ++wanted)
  {
    std::vector<Joints> offered;
    const auto callback = [&](const Pose&, const Joints& joints, Code& verdict)
    {
      verdict.val = offered.size() == wanted ? Code::SUCCESS : Code::GOAL_IN_COLLISION;
      offered.push_back(joints);
    };
    const bool found = rig->solver->searchPositionIK(pose, seed, 5.0, solution, callback, code);
    EXPECT_EQ(found, wanted < all.size());
    EXPECT_EQ(code.val, found ? Code::SUCCESS : Code::NO_IK_SOLUTION);
    EXPECT_EQ(offered, std::vector(all.begin(), all.begin() + wanted + found));
    EXPECT_EQ(solution, offered.back());
  }
  for (std::size_t index = 1; index < all.size(); ++index)
    EXPECT_GT(distance(all[index], seed), distance(all[index - 1], seed));
}

TEST_F(SixJoints, ConsistencyLimitsBindEachJoint)
{
  seed[2] += 0.1;
  EXPECT_FALSE(rig->solver->searchPositionIK(pose, seed, 1.0, Joints(6, 0.09), solution, code));
  EXPECT_EQ(code.val, Code::NO_IK_SOLUTION);
  EXPECT_TRUE(rig->solver->searchPositionIK(pose, seed, 1.0, Joints(6, 0.11), solution, code));
}

TEST_F(SixJoints, NoTimeoutIsOneAttempt)
{
  EXPECT_TRUE(rig->solver->searchPositionIK(pose, Joints(6, 0.5), 0.0, solution, code));
  EXPECT_TRUE(rig->solver->getPositionIK(pose, Joints(6, 0.5), solution, code));
  EXPECT_LT(distance(solution, seed), 1e-9);
}

TEST_F(SixJoints, AnApproximateSolutionIsGivenOnlyOnRequest)
{
  RobotState state = rig->random_state();
  const Eigen::Isometry3d far(Eigen::Translation3d(2.0, 0.2, 0.4));
  Options options;
  EXPECT_FALSE(rig->solve(state, far, 1.0, {}, options));
  options.return_approximate_solution = true;
  ASSERT_TRUE(rig->solve(state, far, 1.0, {}, options));
  EXPECT_TRUE(state.satisfiesBounds());
  EXPECT_NEAR(rig->tip(state).translation().x(), 1.0, 0.02);  // At full stretch towards it.
}

TEST_F(SixJoints, ACostFunctionChoosesTheBranch)
{
  ASSERT_TRUE(rig->solver->getPositionIK({ pose }, seed, all, result, {}));
  const auto cost = [&](const Pose&, const RobotState& state, const JointModelGroup*,
                        const Joints& from) { return -distance(rig->joints(state), from); };
  ASSERT_TRUE(rig->solver->searchPositionIK({ pose }, seed, 1.0, {}, solution, {}, cost, code));
  EXPECT_EQ(solution, all.back());
}

TEST_F(SixJoints, WhatCannotBeHonouredIsRefused)
{
  const auto& solver = *rig->solver;
  Pose no_turn = pose, nowhere = pose;
  no_turn.orientation.x = no_turn.orientation.y = no_turn.orientation.z = no_turn.orientation.w = 0;
  nowhere.position.x = NAN;
  Options sampled;
  sampled.discretization_method = kinematics::DiscretizationMethods::ALL_RANDOM_SAMPLED;
  EXPECT_FALSE(solver.getPositionIK(no_turn, seed, solution, code));
  EXPECT_FALSE(solver.getPositionIK(nowhere, seed, solution, code));
  EXPECT_FALSE(solver.getPositionIK(pose, Joints(5), solution, code));
  EXPECT_FALSE(solver.getPositionIK(pose, Joints(6, NAN), solution, code));
  EXPECT_FALSE(solver.searchPositionIK(pose, seed, 1.0, Joints(5, 1.0), solution, code));
  EXPECT_FALSE(solver.searchPositionIK(pose, seed, 1.0, Joints(6, -1.0), solution, code));
  EXPECT_FALSE(solver.searchPositionIK({ pose, pose }, seed, 1.0, {}, solution, {}, code));
  EXPECT_FALSE(solver.getPositionIK({ pose }, seed, all, result, sampled));
  EXPECT_EQ(result.kinematic_error,
            kinematics::KinematicErrors::UNSUPORTED_DISCRETIZATION_REQUESTED);
  EXPECT_FALSE(solver.getPositionIK({}, seed, all, result, {}));
  EXPECT_EQ(result.kinematic_error, kinematics::KinematicErrors::EMPTY_TIP_POSES);
  EXPECT_EQ(code.val, Code::FAILURE);
  EXPECT_TRUE(solution.empty());
  EXPECT_TRUE(solver.getPositionIK(pose, seed, solution, code));
}

TEST_F(SevenJoints, RefusalsLeadAlongTheSelfMotion)
{
  RobotState goal = rig->random_state();
  goal.setJointGroupPositions(rig->group, seed);
  for (const double away : { 0.05, 0.5, 1.5 })
  {
    RobotState state = goal;
    const auto valid = [&](RobotState*, const JointModelGroup*, const double* values)
    { return distance(seed, Joints(values, values + 7)) > away; };
    ASSERT_TRUE(rig->solve(state, rig->tip(goal), 5.0, valid));
    EXPECT_TRUE(rig->reaches(state, rig->tip(goal)));
    EXPECT_LT(distance(seed, rig->joints(state)), 2 * away);
  }
}

TEST_F(SevenJoints, ASearchEndsAtItsTimeout)
{
  const auto refuse = [](const Pose&, const Joints&, Code&) {};
  const double seconds =
      seconds_for([&] { rig->solver->searchPositionIK(pose, seed, 0.2, solution, refuse, code); });
  EXPECT_EQ(code.val, Code::TIMED_OUT);
  EXPECT_NEAR(seconds, 0.35, 0.15);
}

TEST_F(SevenJoints, RedundantJointsAreLockedOnlyOnceTheyAreNamed)
{
  Options locked;
  locked.lock_redundant_joints = true;
  seed[2] += 0.2;
  ASSERT_TRUE(rig->solver->getPositionIK({ pose }, seed, all, result, {}));
  EXPECT_EQ(all.size(), 16u);
  EXPECT_FALSE(rig->solver->searchPositionIK(pose, seed, 1.0, solution, code, locked));
  ASSERT_TRUE(rig->solver->setRedundantJoints(std::vector<std::string>{ "joint_3" }));
  ASSERT_TRUE(rig->solver->searchPositionIK(pose, seed, 1.0, solution, code, locked));
  ASSERT_TRUE(rig->solver->getPositionIK({ pose }, seed, all, result, {}));
  all.push_back(solution);
  for (const Joints& joints : all)
    EXPECT_EQ(joints[2], seed[2]);
  rig->solver->setRedundantJoints(std::vector<unsigned int>{});
}

TEST(Groups, TwoArmsOnAMovingTorsoSolveTogetherAndFromManyThreads)
{
  const auto robot =
      robot_of(joint("torso", "root", "prismatic", "0 0 1") + six_joints("l", "torso", "revolute") +
                   six_joints("r", "torso", "continuous"),
               "<virtual_joint name='drive' type='planar' parent_frame='map' child_link='root'/>"
               "<group name='left'><chain base_link='torso' tip_link='ltool'/></group>"
               "<group name='right'><chain base_link='torso' tip_link='rtool'/></group>"
               "<group name='both'><group name='left'/><group name='right'/></group>");
  Choices left, right;
  left.group = "left";
  right.group = "right";
  Rig arms[] = { Rig(robot, left), Rig(robot, right) };
  RobotState goal = arms[0].random_state(), state = arms[1].moved(arms[0].moved(goal));
  ASSERT_TRUE(state.setFromIK(robot->getJointModelGroup("both"),
                              { arms[0].tip(goal), arms[1].tip(goal) }, { "ltool", "rtool" }, 1.0));
  for (const Rig& arm : arms)
    EXPECT_TRUE(arm.reaches(state, arm.tip(goal)));

  std::atomic<int> right_answers = 0;
  std::vector<std::thread> threads;
  for (int index = 0; index < 8; ++index)
  {
    Rig& arm = arms[index % 2];
    threads.emplace_back(
        [&, goal = arm.moved(goal), seed = arm.moved(goal)]() mutable
        {
          for (int count = 0; count < 200; ++count)
          {
            RobotState mine = seed;
            right_answers +=
                arm.solve(mine, arm.tip(goal), 5.0) && arm.reaches(mine, arm.tip(goal));
          }
        });
  }
  for (std::thread& thread : threads)
    thread.join();
  EXPECT_EQ(right_answers, 8 * 200);

  std::vector<Pose> poses;
  EXPECT_FALSE(arms[0].solver->getPositionFK({ "rtool" }, Joints(6), poses));
  ASSERT_TRUE(arms[0].solver->getPositionFK({ "l3", "ltool" }, Joints(6), poses));
  EXPECT_NEAR(poses[0].position.z, 0.8, 1e-12);
  EXPECT_NEAR(poses[1].position.x, 0.6, 1e-12);
}

TEST(Groups, ContinuousJointsStayOnTheSeedsTurn)
{
  Rig rig(six_joint_robot("continuous"));
  const Joints seed{ 20.0, 0.5, 0.5, -9.0, 0.5, 3.1 }, goal{ 20.1, 0.5, 0.5, -9.1, 0.5, 3.2 };
  Joints solution;
  Code code;
  ASSERT_TRUE(rig.solver->searchPositionIK(tip_message(rig, goal), seed, 1.0, solution, code));
  EXPECT_LT(distance(solution, goal), 1e-9);
}

TEST(Groups, BoundsAreTheModelsEvenOnceTheyChange)
{
  Rig rig(six_joint_robot());
  const Joints wide{ 3.1, 0.5, 0.5, 0.5, 0.5, 0.5 };
  const Pose pose = tip_message(rig, wide);
  for (const double upper : { 3.0, 3.12, 0.5 })
  {
    auto bounds = rig.robot->getVariableBounds("a1");
    bounds.max_position_ = upper;
    rig.robot->getJointModel("a1")->setVariableBounds("a1", bounds);
    Joints solution;
    Code code;
    ASSERT_TRUE(rig.solver->searchPositionIK(pose, wide, 5.0, solution, code));
    EXPECT_EQ(distance(solution, wide) < 1e-9, upper > wide[0]);
    expect_round_trips(rig);
  }
}

TEST(Groups, ARailWhoseAxisIsNoUnitVectorUnderAVirtualJoint)
{
  Rig rig(robot_of(
      joint("rail", "root", "prismatic", "0 0 0", "0.707 0.707 0") +
          six_joints("a", "rail", "revolute"),
      "<virtual_joint name='bolt' type='fixed' parent_frame='map' child_link='root'/>"
      "<group name='arm'><joint name='bolt'/><chain base_link='root' tip_link='atool'/></group>"));
  expect_round_trips(rig);
}

TEST(Groups, APalletizerWithAMimicJointAndALeaderOffTheChain)
{
  Rig rig(robot_of(
      joint("turn", "root", "revolute", "0 0 0.2") +
          joint("crank", "turn", "revolute", "0 0 0.1", "0 1 0") +
          joint("lift", "turn", "revolute", "0.1 0 0.1", "0 1 0") +
          joint("elbow", "lift", "revolute", "0 0 0.4", "0 1 0",
                "<mimic joint='crank' multiplier='0.5' offset='0.2'/>") +
          joint("level", "elbow", "revolute", "0.4 0 0", "0 1 0",
                "<mimic joint='lift' multiplier='-1'/>") +
          joint("tool", "level", "fixed", "0.05 0 -0.1"),
      "<group name='arm'><joint name='crank'/><chain base_link='root' tip_link='tool'/></group>"));
  EXPECT_TRUE(rig.solver->supportsGroup(rig.group));
  EXPECT_EQ(rig.solver->getJointNames().size(), 5u);
  expect_round_trips(rig);

  // Consistency limits may leave the mimic joints out.
  const Pose pose = tip_message(rig, Joints(5, 0.1));
  Joints solution;
  Code code;
  EXPECT_FALSE(rig.solver->searchPositionIK(pose, Joints(5), 0.1, Joints(3, 0.09), solution, code));
  EXPECT_TRUE(rig.solver->searchPositionIK(pose, Joints(5), 1.0, Joints(3, 0.11), solution, code));
}

TEST(Groups, ABaseOffTheChainAndATipInsideIt)
{
  Choices choices;
  choices.base = "stand";
  choices.tip = "a4";
  Rig rig(robot_of(joint("stand", "root", "fixed", "1 2 3") + six_joints("a", "root", "revolute"),
                   chain("root", "atool")),
          choices);
  expect_round_trips(rig);
}

TEST(Groups, OneThatDoesNotPlaceItsTipIsRefused)
{
  const std::string gap = "<group name='arm'><joint name='a1'/><joint name='a3'/></group>";
  EXPECT_FALSE(load(*robot_of(six_joints("a", "root", "revolute"), gap)));
  EXPECT_FALSE(load(*robot_of(joint("drive", "root", "planar", "0 0 0"), chain("root", "drive"))));
}

TEST(Settings, PositionOnlyLeavesTheOrientationFree)
{
  Choices choices;
  choices.yaml["position_only_ik"] = Value(true);
  Rig rig(robot_of(six_joints("a", "root", "revolute"), chain("root", "a4")), choices);
  for (int count = 0; count < 100; ++count)
  {
    RobotState goal = rig.random_state(), state = rig.moved(goal);
    const Eigen::Isometry3d level(Eigen::Translation3d(rig.tip(goal).translation()));
    ASSERT_TRUE(rig.solve(state, level));
    ASSERT_LT((rig.tip(state).translation() - level.translation()).norm(), 1e-6);
  }
}

TEST(Settings, EpsilonIsHowFarASolutionMayMiss)
{
  for (const double epsilon : { 1e-5, 1e-2 })
  {
    Choices choices;
    choices.yaml["epsilon"] = Value(epsilon);
    Rig rig(robot_of(six_joints("a", "root", "revolute"), chain("root", "a5")), choices);
    RobotState state = rig.random_state();
    const Eigen::Isometry3d tilted =
        rig.tip(state) * Eigen::AngleAxisd(1e-3, Eigen::Vector3d::UnitX());
    EXPECT_EQ(rig.solve(state, tilted, 0.2), epsilon > 1e-3);
  }
}

TEST(Settings, AValueThatMakesNoSenseIsRefused)
{
  for (const auto& [key, value] :
       { std::pair("epsilon", Value(-1.0)), { "position_only_ik", Value("yes") } })
  {
    Choices choices;
    choices.yaml[key] = value;
    EXPECT_FALSE(load(*six_joint_robot(), choices));
  }
}

TEST(Worker, AMissingOneFailsCallsButNotLoading)
{
  const char* python = std::getenv("IK_SOLVERS_PYTHON");
  const std::string before = python ? python : "";
  setenv("IK_SOLVERS_PYTHON", "/absent/python", 1);
  Rig rig(six_joint_robot());
  setenv("IK_SOLVERS_PYTHON", before.c_str(), 1);
  RobotState state = rig.random_state();
  EXPECT_FALSE(rig.solve(state, rig.tip(state)));
}
}  // namespace
