#include "search/replan.hpp"

#include <gmock/gmock.h>

#include "plant/scales.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

// What stands in for a solver that has found nothing, two steps into a plan that holds x on the edge of B.
Realization fallback_from(double x) {
  const Case input = lag_case();
  Situation now = Situation::at_start(input);
  now.first_step = now.steps = 2;
  now.state = {x};
  const Plan running{.scenarios = {lag_scenario({1, 1.9, 1.9, 1.9, 1.9}, "-BBB")}};
  return or_running_plan(Setting(input, now, find_scales(input)), running, {});
}

TEST(RunningPlan, StandsInForAFailedSolveWhileItPassesTheCheck) {
  EXPECT_NEAR(fallback_from(1.9).plan.value().objective, 2 * (50 - 1.9), 1e-6);
  EXPECT_FALSE(fallback_from(1.89).plan);
}

}  // namespace
}  // namespace schedctl
