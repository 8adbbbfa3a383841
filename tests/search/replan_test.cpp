#include "search/replan.hpp"

#include <gmock/gmock.h>

#include "plant/scales.hpp"
#include "search/search.hpp"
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

// Two lines like the lag plant, each of which starts its run of B a step or two too late.
TEST(RunningPlan, GetsTheSearchsMovesOnEveryLine) {
  const Case input = parse_case(R"(
time: {unit: h, step: 1, horizon: 4}
plant:
  states: {x: {initial: 1}, y: {initial: 1}}
  inputs: {u: {initial: 1, min: 0, max: 4}, v: {initial: 1, min: 0, max: 4}}
  equations: {x: 2 * (u - x), y: 2 * (v - y)}
lines: {one: {qualities: {grade: x}, throughput: 10}, two: {qualities: {grade: y}, throughput: 10}}
products: {B: {spec: {grade: {target: 2, tolerance: 0.1}}, price: 5}}
costs: {feed: u + v}
)",
                                "lines.yaml");
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Setting setting(input, now, scales);
  GridPattern late = empty_pattern(setting);
  late.products = {{no_product, no_product, 0, 0}, {no_product, no_product, no_product, 0}};
  const Realization start = realize(setting, {late, {{{0, now.state, now.inputs}}}}, {}, {});
  EXPECT_LT(start.plan.value().objective, 150);
  EXPECT_NEAR(improve_plan(setting, {}, {}, start).plan.value().objective, 2 * lag_best_profit, 0.01);
}

}  // namespace
}  // namespace schedctl
