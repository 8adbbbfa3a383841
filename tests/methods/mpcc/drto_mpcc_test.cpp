#include <gmock/gmock.h>

#include "case/load.hpp"
#include "control/nmpc.hpp"
#include "plan/runs.hpp"
#include "support/cases.hpp"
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

}  // namespace
}  // namespace schedctl
