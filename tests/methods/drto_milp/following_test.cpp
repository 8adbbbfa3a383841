#include <random>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "methods/method.hpp"
#include "plan/plant_outcome.hpp"
#include "support/cases.hpp"

namespace schedctl {
namespace {

// What the plant earns, over the scenarios of `tree`, on the set points and storage of `plan`.
double profit_in_tree(const Case& input, const Plan& tree, const Plan& plan) {
  Plan followed = tree;
  for (Scenario& scenario : followed.scenarios) scenario.trajectory = plan.scenarios[0].trajectory;
  return run_on_plant(input, followed, 0).profit.value();
}

// The plant is linear and nothing steers, so the objective is the expected profit.
TEST(TreeSearch, WithNoEffortEarnsWhatTheNominalAndTheRunningPlanWould) {
  std::mt19937 random(1);
  const auto draw = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (const int trial : indices(3)) {
    const std::vector<std::string> plant{
        "time.horizon=45",
        "method.quality_penalty=null",
        "method.move_penalty=null",
        "method.end_stock=null",
        "method.band_fraction=0.5",
        "products.B=null",
        "products.C=null",
        "rules.min_run_steps=1",
        "rules.max_runs=null",
        "rules.settling_steps=0",
        "uncertain.scenarios=null",
        "uncertain.demand=null",
        "uncertain.k={levels: [0.099, 0.101], known_after: 30}",
        fmt::format("controllers.quality.gain={}", draw(3, 8)),
        fmt::format("orders=[{{product: A, due: 45, amount: {}}}]", draw(1, 2))};
    const auto plan_with = [&](std::vector<std::string> keys, const Plan* running = nullptr) {
      keys.insert(keys.begin(), plant.begin(), plant.end());
      const Case input = shipped_case("pi-control/two-tanks.yaml", keys);
      return make_planner(input)->plan(Situation::at_start(input), running, {});
    };
    const Plan nominal = plan_with({"method.uncertainty=none", "method.band_fraction=0.25"}),
               best = plan_with({"method.gap=1e-4"});
    const Plan hasty = plan_with({"method.effort=0.01"}),
               after_nominal = plan_with({"method.replan_effort=0.01"}, &nominal);
    const double floor = profit_in_tree(shipped_case("pi-control/two-tanks.yaml", plant), best, nominal);
    EXPECT_GT(floor, 0) << trial;
    EXPECT_GT(hasty.objective, 0) << trial;
    EXPECT_GE(after_nominal.objective, floor - 1e-3) << trial;
    EXPECT_GE(plan_with({"method.replan_effort=0.01"}, &best).objective, best.objective - 1e-3) << trial;
  }
}

}  // namespace
}  // namespace schedctl
