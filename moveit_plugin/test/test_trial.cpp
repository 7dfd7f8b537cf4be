// setFromIK on real robots, in turns with MoveIt's KDL plugin. It prints the table of
// docs/performance.md. TRIAL_POSES and TRIAL_TIMEOUT (seconds) change the trial.
#include <cstdio>
#include <cstdlib>

#include "rig.hpp"

namespace
{
constexpr int TURN = 50;  // Poses, after which the other plugin has them.

struct Robot
{
  std::string name, base, tip;
};

struct Tally
{
  double seconds = 0.0;
  int solved = 0, wrong = 0;
};

double setting(const char* name, double usual)
{
  const char* text = std::getenv(name);
  return text ? std::stod(text) : usual;
}

class Trial : public testing::TestWithParam<Robot>
{
};

TEST_P(Trial, SolvesReachablePosesInAThirdOfKdlsTime)
{
  const auto& [name, base, tip] = GetParam();
  const std::string urdf = read_file("../shared/robots/" + name + ".urdf");
  if (urdf.empty())
    GTEST_SKIP() << "the folder of real robots, ../shared/robots, is absent";
  const int poses = static_cast<int>(setting("TRIAL_POSES", 10000)) / TURN * TURN;
  const double timeout = setting("TRIAL_TIMEOUT", 0.05);  // MoveIt's default.
  Choices peer;
  peer.plugin = "kdl_kinematics_plugin/KDLKinematicsPlugin";
  Rig ours(make_robot(urdf, chain(base, tip))), kdl(make_robot(urdf, chain(base, tip)), peer);

  // Both rigs draw the same goals and seeds.
  const auto take_turn = [&](Rig& rig, double tolerance, Tally& tally)
  {
    for (int count = 0; count < TURN; ++count)
    {
      RobotState goal = rig.random_state(), state = rig.moved(goal);
      const Eigen::Isometry3d pose = rig.tip(goal);
      bool found = false;
      tally.seconds += seconds_for([&] { found = rig.solve(state, pose, timeout); });
      if (found)
        ++(rig.reaches(state, pose, tolerance) ? tally.solved : tally.wrong);
    }
  };
  Tally our, their;
  for (int done = 0; done < poses; done += TURN)
  {
    take_turn(ours, 1e-6, our);
    take_turn(kdl, 1.001e-5, their);  // Its own epsilon.
  }
  std::printf("| %s | %.0f µs | %.2f%% | %.0f µs | %.2f%% | %.1f |\n", name.c_str(),
              1e6 * our.seconds / poses, 100.0 * our.solved / poses, 1e6 * their.seconds / poses,
              100.0 * their.solved / poses, their.seconds / our.seconds);
  EXPECT_EQ(our.wrong, 0);
  EXPECT_GE(our.solved, 0.999 * poses);
  EXPECT_LE(our.seconds, their.seconds / 3);

  // A callback that refuses the first solution gets another, which is no nearer.
  int second = 0;
  for (int count = 0; count < 100; ++count)
  {
    RobotState goal = ours.random_state(), state = goal;
    const Joints seed = ours.joints(goal);
    const auto is_elsewhere = [&](RobotState*, const JointModelGroup*, const double* values)
    { return distance(seed, Joints(values, values + seed.size())) > 1e-3; };
    if (ours.solve(state, ours.tip(goal), 1.0, is_elsewhere))
    {
      EXPECT_TRUE(ours.reaches(state, ours.tip(goal)));
      EXPECT_GT(distance(seed, ours.joints(state)), 1e-3);
      ++second;
    }
  }
  EXPECT_GE(second, 90);  // The limits can leave a pose one solution.
}

INSTANTIATE_TEST_SUITE_P(RealRobots, Trial,
                         testing::Values(Robot{ "ur5e", "base_link", "tool0" },
                                         Robot{ "abb_irb120", "base_link", "tool0" },
                                         Robot{ "fanuc_crx10ia_l", "base_link", "flange" },
                                         Robot{ "franka_panda", "panda_link0", "panda_link8" }),
                         [](const auto& info) { return info.param.name; });
}  // namespace
