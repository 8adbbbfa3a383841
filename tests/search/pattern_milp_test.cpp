#include "search/improve/pattern_milp.hpp"

#include <gtest/gtest.h>

#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// Stock costs 1 for each unit and hour, and must reach 10 by the end of hour 2. The pump's curve is not
// concave.
Case tank_case(const std::vector<std::string>& overrides = {}) {
  return parse_case(R"(
time: {unit: h, step: 1, horizon: 2}
signals: {floor: {steps: [[0, 0], [1, 10]]}}
plant:
  tables: {curve: {x: [0, 2, 3, 4], y: [0, 1, 6, 7]}}
  states: {level: {initial: 0, min: floor, max: 20}}
  inputs: {pump: {initial: 0, min: 0, max: 4}}
  equations: {level: curve(pump)}
costs: {power: 10 * pump, holding: level}
rules: {on_spec: at-step-end}
)",
                    "tank.yaml", overrides);
}

// The pump gives 4 at a speed of 2.6, and then 6 at 3. The mean levels are 2 and 7.
constexpr double best_tank_profit = -10 * (2.6 + 3) - 2 - 7;

TEST(PatternMilp, IsExactOnALinearPlantWithNoNlpFirst) {
  const Case input = tank_case();
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Setting setting(input, now, scales);
  const MilpProposal proposal =
      propose_pattern(setting, PlantFunctions(setting), empty_pattern(setting), {}, {.work = 1}, {});
  EXPECT_TRUE(proposal.is_proven);
  EXPECT_NEAR(proposal.candidate.value().promise, best_tank_profit, 1e-6);
}

// The check lets the level end 0.01 short, which saves 0.002 of speed and 0.015 of holding in the first hour.
TEST(PatternMilp, BoundsEvenPlansThatUseTheChecksTolerance) {
  const Solved solved = solve_checked(tank_case());
  EXPECT_NEAR(solved.profit(), best_tank_profit, 1e-2);
  EXPECT_EQ(solved.plan.status, Status::locally_optimal);
  EXPECT_GE(solved.plan.bound.value(), best_tank_profit + 0.02 + 0.015);
  EXPECT_LE(solved.plan.bound.value(), best_tank_profit + 0.2);
}

TEST(PatternMilp, ClaimsNoBoundWhereItsModelIsNotTheWholePlant) {
  for (const char* change :
       {"costs.power=10 * pump^2", "costs.holding=level * pump", "plant.inputs.pump.max=1e9"})
    EXPECT_FALSE(solve_checked(tank_case({change})).plan.bound) << change;
}

TEST(PlantForm, SeesProductsOfSwitchesThatHaveNoSlope) {
  const Expr a = Expr::variable(0), b = Expr::variable(1), a_runs = Expr::apply(Op::running, a, 0);
  const auto form = [](const Expr& function) { return form_of({&function, 1}, {.inputs = 2}); };
  EXPECT_FALSE(form(a_runs * Expr::apply(Op::running, b, 0)).is_separable);
  EXPECT_TRUE(form(a_runs * a + max(b, 1)).is_separable);
  EXPECT_EQ(form(a_runs * a + max(b, 1)).corners[1].value().size(), 1);
  EXPECT_FALSE(form(a * a).corners[0]);
}

}  // namespace
}  // namespace schedctl
