// Rules, orders and failures. solve_checked holds every plan to the check.
#include <gmock/gmock.h>

#include <random>

#include "base/errors.hpp"
#include "methods/method.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

using testing::HasSubstr;

// Making `low` all day keeps every rule drawn here, and earns 40 - 4 / 3.
TEST(DiscreteNlp, KeepsRandomRulesAndNeverEarnsLessThanStandingStill) {
  std::mt19937 random(3);
  const auto one_of = [&](std::vector<std::string> choices) { return choices[random() % choices.size()]; };
  for (int trial = 0; trial < 10; ++trial) {
    const std::vector<std::string> overrides{
        "rules.on_spec=" + one_of({"throughout", "at-step-end"}),
        "rules.finish=" + one_of({"free", "on-spec", "periodic"}),
        "rules.min_run_steps=" + one_of({"1", "4", "13"}),
        "rules.max_runs=" + one_of({"1", "2"}),
        "plant.inputs.d.max_rate=" + one_of({"2", "8", "100"}),
        "products.mid.holding_cost=" + one_of({"0", "0.3"}),
        "orders=" + one_of({"[]",
                            "[{product: mid, due: 1.55, amount: 6}, {product: mid, due: 4, amount: {levels: "
                            "[2, 9], probabilities: [0.5, 0.5]}}]"})};
    SCOPED_TRACE(testing::PrintToString(overrides));
    EXPECT_GE(solve_checked(first_order_case(overrides)).profit(), 40 - 4.0 / 3);
  }
}

TEST(DiscreteNlp, MeetsAFirmOrderAndAMinimumThatDoNotPay) {
  const Solved solved = solve_checked(
      first_order_case({"products.high.price=0", "products.mid.price=0", "products.mid.min_amount=4.5",
                        "orders=[{product: high, due: 1, amount: 6.5, firm: true}]"}));
  EXPECT_GE(solved.accounts.produced[1], 4.5 - 1e-6);
  EXPECT_GE(solved.accounts.produced[2], 6.5 - 1e-6);
  // Reaching high takes 3 steps, then 7 + 2 + 5 steps pass, and the way down to low takes 7 more.
  EXPECT_NEAR(solved.accounts.produced[0], 40 - 24, 1e-4);
}

TEST(DiscreteNlp, ServesAContinuousDemand) {
  const Solved solved = solve_checked(first_order_case(
      {"products.mid.demand_rate=3", "products.mid.initial_stock=1.5", "products.mid.shortage_cost=20"}));
  EXPECT_NEAR(solved.accounts[Account::shortage], 0, 1e-3);
  EXPECT_GE(solved.accounts.produced[1], 3 * 4 - 1.5 - 1e-4);
}

TEST(DiscreteNlp, RefinesTheCollocationForDynamicsFasterThanAStep) {
  const Solved solved = solve_checked(first_order_case(
      {"time.step=2", "time.horizon=12", "products.mid.max_amount=40", "products.high.max_amount=40"}));
  EXPECT_GT(std::get<double>(solved.plan.details.at("collocation_points")), 3);
  EXPECT_NEAR(solved.accounts.produced[2], 40, 1e-4);
}

TEST(DiscreteNlp, PlansAPlantThatHasNoSteadyState) {
  const Solved solved = solve_checked(
      first_order_case({"plant.states.activity={initial: 1}", "plant.equations.activity=-0.02 * activity",
                        "plant.equations.c=d * (1 - c) - activity * c"}));
  EXPECT_NEAR(solved.accounts.produced[1], 15, 1e-4);
  EXPECT_NEAR(solved.accounts.produced[2], 10, 1e-4);
}

// high is reached after 0.3 h at best, which leaves 7 steps of 1 each.
TEST(DiscreteNlp, NamesTheOrderThatCannotBeMetAndByHowMuch) {
  const std::string error =
      planning_error(first_order_case({"orders=[{product: high, due: 1, amount: 9, firm: true}]"}));
  EXPECT_THAT(error, HasSubstr("does not prove"));
  EXPECT_THAT(error,
              HasSubstr("the order of high due at 1 is 2 short: high cannot be on specification before 0.3"));
}

TEST(DiscreteNlp, NamesTheLimitThatKeepsAProductOutOfReach) {
  const std::string reason = "high needs d of at least 1.49 1/h to hold, but its limit is 1.2";
  EXPECT_THAT(planning_error(first_order_case({"plant.inputs.d.max=1.2", "products.high.min_amount=5"})),
              HasSubstr("high is 5 short of its min_amount of 5: " + reason));
  EXPECT_THAT(texts_of(solve_checked(first_order_case({"plant.inputs.d.max=1.2"})).plan.warnings),
              testing::Contains(reason));
}

TEST(DiscreteNlp, PassesTheCheckWithAStateThatStaysAtZero) {
  const Solved solved = solve_checked(
      first_order_case({"products=null", "plant.states.fed={initial: 0}", "plant.equations.fed=d"}));
  EXPECT_NEAR(solved.profit(), 0, 1e-6);
}

TEST(DiscreteNlp, NamesAnEquationThatIsNotANumberAndItsValues) {
  EXPECT_THAT(
      planning_error(first_order_case({"plant.equations.c=d * log(c - 1)"})),
      HasSubstr("plant.equations.c: this is not a number (NaN) at time 0, where c = 0.25, d = 0.3333333"));
}

TEST(DiscreteNlp, APassedDeadlineIsNotInfeasibility) {
  const Case input = first_order_case();
  EXPECT_THROW(make_planner(input)->plan(Situation::at_start(input), nullptr, {.deadline = Deadline(0)}),
               LimitError);
}

TEST(DiscreteNlp, GivesTheSamePlanForAnyNumberOfJobs) {
  const Case input = first_order_case();
  const auto inputs_with = [&](int jobs) {
    return make_planner(input)
        ->plan(Situation::at_start(input), nullptr, {.jobs = jobs})
        .scenarios[0]
        .trajectory.inputs;
  };
  EXPECT_EQ(inputs_with(1), inputs_with(3));
}

}  // namespace
}  // namespace schedctl
