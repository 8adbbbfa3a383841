#include <gmock/gmock.h>

#include "case/load.hpp"
#include "control/nmpc.hpp"
#include "plan/runs.hpp"
#include "support/cases.hpp"
#include "support/lag_plant.hpp"
#include "support/planning.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

// One step of dx/dt = u: minimising (x + u - r)^2 + w (u - last)^2 gives u = (r - x + w last) / (1 + w).
TEST(Nmpc, MatchesTheClosedFormOfOneStepAndKeepsItsLimits) {
  const Case input = parse_case(R"(
time: {unit: s, step: 1, horizon: 5}
plant: {states: {x: {initial: 1}}, inputs: {u: {initial: 0.2, min: -1, max: 1}}, equations: {x: u}}
controllers:
  level: {type: nmpc, prediction_steps: 1, control_steps: 1, outputs: {x: {setpoint: {min: 0, max: 9}}}, inputs: {u: {move_weight: 3}}}
)");
  const ControlSystem controls(input);
  std::vector<Vector> memory;
  const auto move_for = [&](double setpoint) {
    return controls.move(input, 0, input.point(0, input.initial_state(), input.initial_inputs()),
                         std::vector<Vector>{{setpoint}}, memory)[0];
  };
  EXPECT_NEAR(move_for(2), (2 - 1 + 3 * 0.2) / 4, 1e-7);
  EXPECT_NEAR(move_for(9), 1, 1e-7);
}

// The check in solve_checked runs the real NMPC at every step, and holds the firm orders.
TEST(DrtoMpcc, MakesTheEarlyOrderFirst) {
  const Solved solved = solve_checked(shipped_case("nmpc/series-reactions-early-order.yaml"));
  EXPECT_EQ(stored_runs(solved.trajectory()).front().product, 1);
  EXPECT_THAT(solved.accounts.produced, testing::Each(testing::Ge(300 - 1e-4)));
  EXPECT_LT(std::get<double>(solved.plan.details.at("complementarity_violation")), 1e-5);
  EXPECT_LT(std::get<double>(solved.plan.details.at("predicted_move_error")), 1e-2);
}

TEST(DrtoMpcc, NamesAnOrderThatCannotBeMet) {
  EXPECT_THAT(planning_error(shipped_case("nmpc/series-reactions.yaml",
                                          {"time.horizon=50", "method.end_stock=null",
                                           "orders=[{product: C, due: 50, amount: 450, firm: true}]"})),
              testing::HasSubstr("the order of C due at 50 is"));
}

// With steady set points the two transitions take 19 h, and leave 21 for the 26 steps that the orders need.
TEST(DrtoMpcc, HurriesItsTransitionsToMeetFirmOrders) {
  const std::string orders =
      "orders=[{product: A, due: 20, amount: 12, firm: true}, {product: D, due: 40, amount: 16, firm: true}]";
  const Solved solved = solve_checked(
      shipped_case("nmpc/polymer.yaml", {"plant.start_at.product=C", "products.A.initial_stock=2.8",
                                         "products.B.demand_rate=0", "products.C.demand_rate=0", orders}));
  EXPECT_GE(solved.accounts.produced[0], 12 - 2.8 - 1e-4);
  EXPECT_GE(solved.accounts.produced[3], 16 - 1e-4);
}

// A unit left over costs less than 0.1 to hold, so a target is met if missing it costs 0.7, and not if 0.001.
TEST(DrtoMpcc, LeavesTheTargetShareOfAnOrderInStockIfThatPays) {
  const auto made_with = [](const std::string& cost) {
    return solve_checked(
               shipped_case(
                   "nmpc/polymer.yaml",
                   {"time.horizon=12", "products.B=null", "products.C=null", "products.D=null",
                    "orders=[{product: A, due: 10, amount: 5, firm: true}]", "method.stock_targets=null",
                    "method.stock_targets={A: {share: 0.5, cost: " + cost + "}}"}))
        .accounts.produced[0];
  };
  EXPECT_NEAR(made_with("0.7"), 7.5, 1e-3);
  EXPECT_NEAR(made_with("0.001"), 5, 1e-3);
}

using NmpcCommands = Program;

TEST_F(NmpcCommands, ThePolymerMeetsItsFirstOrderInClosedLoop) {
  ASSERT_TRUE(succeeds("simulate " + shipped_path("nmpc/polymer.yaml").string() +
                       " --jobs 1 --set simulation.duration=20 --out runs"));
  EXPECT_TRUE(succeeds("verify runs"));
  EXPECT_GE(figure("runs", "/produced/A"), 14 - 1e-4);
  EXPECT_EQ(figure("runs", "/failed_replans"), 0);
}

// By 10 h the plan has moved the set points towards B. Steady ones would break off A, which may run only
// once.
TEST_F(NmpcCommands, AReplanKeepsItsRunUnderTheRunningSetPoints) {
  write("tight.yaml", "include: ['" + shipped_path("nmpc/polymer.yaml").string() + R"(']
controllers:
  grade:
    keep_limits: true
    outputs: {T: {weight: 0.1}}
    inputs: {FI: {move_weight: 1.0e5}, Fcw: {move_weight: 0.1}}
method: {quality_penalty: {AMW: 2.0e-4}, move_penalty: {FI: 100, Fcw: 0.01}}
simulation: {duration: 20}
)");
  ASSERT_TRUE(succeeds("simulate tight.yaml --jobs 1 --out runs"));
  EXPECT_GE(figure("runs", "/produced/A"), 14 - 1e-4);
  EXPECT_EQ(figure("runs", "/failed_replans"), 0);
}

Case lag_under_nmpc(std::vector<std::string> overrides) {
  overrides.insert(overrides.begin(),
                   {"method.type=drto-mpcc", "time.horizon=12", "rules.on_spec=at-step-end",
                    "controllers.c={type: nmpc, prediction_steps: 3, control_steps: 1, outputs: {x: "
                    "{setpoint: {min: 0, max: 4}}}, inputs: {u: {move_weight: 0.1}}}"});
  return lag_case(overrides);
}

// The step asks for u = 2, but x + u may be at most 1.5, and then at most 1.2.
TEST(Nmpc, KeepsTheLimitsOfStatesAndOutputsWhenAskedOrElseComesNearest) {
  const auto move_from = [](double x, const std::vector<std::string>& overrides) {
    const Case input = parse_case(R"(
time: {unit: s, step: 1, horizon: 5}
plant: {states: {x: {initial: 1, max: 1.5}}, inputs: {u: {initial: 0, min: -1, max: 3}}, equations: {x: u}}
controllers:
  c: {type: nmpc, prediction_steps: 1, control_steps: 1, outputs: {x: {setpoint: {min: 0, max: 9}}}, inputs: {u: {move_weight: 3}}}
)",
                                  "case.yaml", overrides);
    std::vector<Vector> memory;
    return ControlSystem(input).move(input, 0, input.point(0, Vector{x}), std::vector<Vector>{{9}},
                                     memory)[0];
  };
  const std::string keep = "controllers.c.keep_limits=true";
  EXPECT_NEAR(move_from(1, {}), 2, 1e-6);
  EXPECT_NEAR(move_from(1, {keep}), 0.5, 1e-6);
  EXPECT_NEAR(move_from(1, {keep, "plant.outputs.y={value: x^2, max: 1.44}"}), 0.2, 1e-6);
  EXPECT_NEAR(move_from(4, {keep}), -1, 1e-6);
  EXPECT_THAT(input_error_of([&] {
                move_from(1, {keep, "controllers.c.type=mpc"});
              }),
              testing::HasSubstr("controllers.c.keep_limits"));
}

// The feed earns money here, so the plan rides the limit, where the controller's own limit is active.
TEST(DrtoMpcc, PredictsAControllerThatKeepsLimits) {
  const Solved solved = solve_checked(
      lag_under_nmpc({"controllers.c.keep_limits=true", "plant.states.x.max=2", "costs.feed=-u"}));
  EXPECT_LT(std::get<double>(solved.plan.details.at("predicted_move_error")), 2e-3);
  EXPECT_NEAR(solved.trajectory().states.back()[0], 2, 0.01);
}

// The feed costs 1 for each unit of x, so a penalty moves x from the band's edge to its middle once it is
// above 1.
TEST(DrtoMpcc, CentresAQualityWhoseDistanceCostsMoreThanItSaves) {
  const auto level_with = [](const std::string& penalty) {
    return solve_checked(lag_under_nmpc({penalty})).trajectory().states[7][0];
  };
  EXPECT_NEAR(level_with("method.quality_penalty.x=0.5"), 1.91, 0.005);
  EXPECT_NEAR(level_with("method.quality_penalty.x=3"), 2, 0.005);
  EXPECT_NEAR(level_with("method.setpoint_penalty.x=3"), 2, 0.005);
}

// The price of the feed swings by 2, which pays for moves only while they cost less.
TEST(DrtoMpcc, HoldsAnInputWhoseMovesCostMoreThanTheySave) {
  const auto swing_with = [](const std::string& penalty) {
    const Solved solved =
        solve_checked(lag_under_nmpc({"signals.feed_price={steps: [[0, 1], [1, -1]], repeat_every: 2}",
                                      "method.move_penalty.u=" + penalty}));
    return std::abs(solved.trajectory().inputs[8][0] - solved.trajectory().inputs[7][0]);
  };
  EXPECT_GT(swing_with("0.1"), 0.1);
  EXPECT_LT(swing_with("5"), 0.01);
}

// Twelve steps make 120 in all, of which the orders take 40.
TEST(DrtoMpcc, SharesItsSpareStepsToRaiseTheLeastStock) {
  const std::string orders = "orders=[{product: A, due: 12, amount: 10}, {product: B, due: 12, amount: 30}]";
  const Solved solved = solve_checked(lag_under_nmpc({orders, "method.least_stock_value=1"}));
  const double least = std::min(solved.accounts.produced[0] - 10, solved.accounts.produced[1] - 30);
  EXPECT_GE(least, 30 - 1e-3);
  EXPECT_NEAR(solved.plan.objective - solved.profit(), least, 1e-3);
  EXPECT_THAT(planning_error(lag_under_nmpc({"method.least_stock_value=1"})),
              testing::HasSubstr("method.least_stock_value"));
}

}  // namespace
}  // namespace schedctl
