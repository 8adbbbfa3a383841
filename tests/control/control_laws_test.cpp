// The controllers' moves on the lag x' = 2 (u - x), which starts at x = u = 1, against closed forms.
#include <gmock/gmock.h>

#include "control/control_system.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

class ControlledLag {
 public:
  explicit ControlledLag(const std::string& controller, const std::string& change = "name=loop")
      : input_(lag_case({"controllers={c: {" + controller + "}}", change})), controls_(input_) {}

  // From the measured x, and the set points of this step and later ones.
  double move(double x, const std::vector<Vector>& setpoints) {
    last_ = controls_.move(input_, 0, input_.point(0, Vector{x}, last_), setpoints, memory_);
    return last_[0];
  }

 private:
  Case input_;
  ControlSystem controls_;
  std::vector<Vector> memory_;
  Vector last_{1};
};

const std::string pi_loop =
    "type: pi, output: x, input: u, gain: 2, integral_time: 4, setpoint: {min: 0, max: 3}";

// Under the errors e[0], ..., e[k], the position form gives u = 1 + 2 (e[k] + (e[0] + ... + e[k]) / 4).
TEST(PiLoop, FollowsThePositionFormUntilItSaturates) {
  ControlledLag loop(pi_loop);
  double sum = 0;
  for (const double error : {1.0, 0.5, -0.25, 0.0}) {
    sum += error;
    EXPECT_NEAR(loop.move(2 - error, {{2}}), 1 + 2 * (error + sum / 4), 1e-12);
  }
}

// An error of 2 asks for 6. One of 1 then asks for 1.5 less: than the limit of 4, or than the 6.
TEST(PiLoop, WindsUpOnlyWithoutAntiWindup) {
  ControlledLag guarded(pi_loop), plain(pi_loop + ", anti_windup: false");
  EXPECT_EQ(guarded.move(1, {{3}}), 4);
  EXPECT_EQ(plain.move(1, {{3}}), 4);
  EXPECT_NEAR(guarded.move(2, {{3}}), 2.5, 1e-12);
  EXPECT_EQ(plain.move(2, {{3}}), 4);
  EXPECT_NEAR(plain.move(3, {{3}}), 2.5, 1e-12);
  EXPECT_EQ(ControlledLag(pi_loop, "plant.inputs.u.max_rate=0.5").move(1, {{3}}), 1.5);
}

constexpr double move_weight = 0.1;

std::string predictive_loop(const std::string& keys) {
  return keys + ", outputs: {x: {weight: 1, setpoint: {min: 0, max: 9}}}, inputs: {u: {move_weight: 0.1}}";
}

// The u that minimises the sum of (gain u - wanted)^2 and move_weight (u - last)^2.
double least_squares_move(const std::vector<std::pair<double, double>>& terms, double last) {
  double above = move_weight * last, below = move_weight;
  for (const auto& [gain, wanted] : terms) {
    above += gain * wanted;
    below += gain * gain;
  }
  return above / below;
}

// Over one step, x becomes a x + (1 - a) u.
TEST(MpcLoop, CorrectsItsOwnModelByTheOutputBias) {
  const double a = lag_decay, b = 1 - a;
  ControlledLag loop(predictive_loop("type: mpc, prediction_steps: 1, control_steps: 1"));
  const double first = least_squares_move({{b, 2 - a}}, 1);
  EXPECT_NEAR(loop.move(1, {{2}}), first, 1e-9);
  const double model = a + b * first, bias = 0.3;
  EXPECT_NEAR(loop.move(model + bias, {{2}}), least_squares_move({{b, 2 - a * model - bias}}, first), 1e-9);
}

TEST(MpcLoop, SeesLaterSetPointsOnlyThroughAMovingWindow) {
  const double a = lag_decay;
  const auto best_for = [&](double first, double second) {
    return least_squares_move({{1 - a, first - a}, {1 - a * a, second - a * a}}, 1);
  };
  const std::string constant = predictive_loop("type: mpc, prediction_steps: 2, control_steps: 1");
  const std::string moving = constant + ", setpoint_window: moving";
  EXPECT_NEAR(ControlledLag(constant).move(1, {{1.5}, {3}}), best_for(1.5, 1.5), 1e-9);
  EXPECT_NEAR(ControlledLag(moving).move(1, {{1.5}, {3}, {0}}), best_for(1.5, 3), 1e-9);
  EXPECT_NEAR(ControlledLag(moving).move(1, {{1.5}}), best_for(1.5, 1.5), 1e-9);
}

// The second move rests on its limit of 4, which changes the first. Clipping the free optimum would not.
TEST(MpcLoop, PlansAroundALimitThatALaterMoveMeets) {
  const double a = lag_decay, b = 1 - a, root = std::sqrt(move_weight);
  ControlledLag loop(
      predictive_loop("type: mpc, prediction_steps: 2, control_steps: 2, setpoint_window: moving"));
  EXPECT_NEAR(loop.move(1, {{1}, {9}}),
              least_squares_move({{b, 1 - a}, {a * b, 9 - a * a - 4 * b}, {root, 4 * root}}, 1), 1e-9);
}

// Backward Euler gives (x + 2 u) / 3 after one step, and (x + 8 u) / 9 after two.
TEST(NmpcLoop, PredictsByBackwardEulerFromTheMeasuredState) {
  ControlledLag loop(
      predictive_loop("type: nmpc, prediction_steps: 2, control_steps: 1, setpoint_window: moving"));
  EXPECT_NEAR(loop.move(1.5, {{2}, {3}}),
              least_squares_move({{2.0 / 3, 2 - 1.5 / 3}, {8.0 / 9, 3 - 1.5 / 9}}, 1), 1e-6);
}

TEST_F(Program, PlansSetPointsForAMovingWindow) {
  const std::string loop =
      predictive_loop("type: mpc, prediction_steps: 3, control_steps: 2, setpoint_window: moving");
  ASSERT_TRUE(
      succeeds("solve lag.yaml --jobs 1 --out out --set method.type=drto-milp --set 'controllers={c: {" +
               loop + "}}'"));
  EXPECT_NEAR(figure("out", "/produced/B"), 30, 1e-6);
  EXPECT_EQ(replay_faults(folder / "out"), "");
}

}  // namespace
}  // namespace schedctl
