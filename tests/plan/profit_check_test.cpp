#include "plan/profit_check.hpp"

#include <gmock/gmock.h>

#include "support/lag_plant.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

TEST(ProfitCheck, ADifferenceLeavesOnlyAFeasiblePlanAndAWarning) {
  const Accounts accounts{.sales = 1000, .costs = {990}};
  Plan plan{.status = Status::optimal, .bound = 10.09, .profit_check = check_profit(10.09, accounts, 1)};
  reconcile(plan);
  EXPECT_EQ(plan.status, Status::optimal);
  plan.profit_check = check_profit(10.11, accounts, 1);
  reconcile(plan);
  EXPECT_EQ(plan.status, Status::feasible);
  EXPECT_FALSE(plan.bound);
  ASSERT_EQ(plan.warnings.size(), 1);
  EXPECT_EQ(plan.warnings[0].kind, Warning::Kind::accounts);
}

TEST(ProfitCheck, LeavesSteeringTermsOut) {
  for (const char* method :
       {"{type: discrete-nlp, move_cost: {d: 0.2}}", "{type: linear-mpcc, move_cost: {d: 0.2}}",
        "{type: drto-milp, move_penalty: {d: 0.2}, quality_penalty: {c: 100}, effort: 1}"}) {
    const Solved solved = solve_checked(first_order_case(
        {std::string("method=") + method, "plant.equations.c=0.75 * d - c", "time.horizon=2"}));
    ASSERT_TRUE(solved.plan.profit_check) << method;
    EXPECT_NEAR(solved.plan.profit_check.value().planned, solved.profit(), 1e-3) << method;
    EXPECT_LT(solved.plan.objective, solved.profit() - 0.01) << method;
  }
}

// The plan crosses the soft limit inside a step, where three points misjudge its cost by far more than the
// tolerance.
TEST(ProfitCheck, HoldsWhereACostHasACornerInsideAStep) {
  const Solved solved =
      solve_checked(lag_case({"plant.states.x.max=1.5", "plant.states.x.violation_cost=40"}));
  EXPECT_EQ(solved.plan.status, Status::locally_optimal);
  EXPECT_GT(solved.accounts[Account::violations], 40);
  EXPECT_NEAR(solved.plan.objective, solved.profit(), 1e-4 * solved.accounts.sales);
}

}  // namespace
}  // namespace schedctl
