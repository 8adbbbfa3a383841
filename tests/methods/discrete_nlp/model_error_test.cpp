#include <gtest/gtest.h>

#include "study/closed_loop.hpp"
#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

class ReactorInClosedLoop : public testing::TestWithParam<const char*> {};

// With an exact model the closed loop earns what its first plan promises.
TEST_P(ReactorInClosedLoop, KeepsNineTenthsOfItsProfitWhenTheRateIsTwoPercentOff) {
  const Case input = shipped_case("demand-response/closed-loop.yaml", {GetParam()});
  Replanner replanner(input, make_planner(input), {});
  const RunRecord run = run_closed_loop(input, replanner, draw_run(input, 1, 0), {}, Lateness::abandon);
  const Situation start = Situation::at_start(run.input);
  const double earned =
      count_money(run.input, start, run.happened, check_scenario(run.input, start, run.happened)).profit();
  EXPECT_EQ(run.failed_replans, 0);
  EXPECT_GE(earned, 0.9 * replanner.first().plan.value().objective);
}

INSTANTIATE_TEST_SUITE_P(DemandResponse, ReactorInClosedLoop,
                         testing::Values("simulation.true_parameters.k0=1.836e10",
                                         "simulation.true_parameters.k0=1.764e10"));

}  // namespace
}  // namespace schedctl
