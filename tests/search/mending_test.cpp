#include <gtest/gtest.h>

#include "search/pattern/realize.hpp"
#include "support/cases.hpp"

namespace schedctl {
namespace {

struct MendingTask {
  explicit MendingTask(const std::string& text) : input(parse_case(text, "task.yaml")) {}

  Realization realized() const {
    return realize(setting, {empty_pattern(setting), {{{0, now.state, now.inputs}}}}, {}, {});
  }

  const Case input;
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Setting setting{input, now, scales};
};

// Only the first step overshoots between its collocation points. Its peak is 1 / (2 |a|), so a = -5, and the
// damping then brings the body to rest.
TEST(Mending, SolvesOnlyAWindowAroundTheStepAtFault) {
  const Realization result = MendingTask(R"(
time: {unit: s, step: 4, horizon: 400}
signals: {free: {steps: [[0, 1], [4, 0]]}}
plant:
  states: {x: {initial: 0, max: 0.1}, v: {initial: 1}}
  inputs: {a: {initial: 0, min: -20, max: 20}}
  equations: {x: free * v - (1 - free) * 0.5 * x, v: a - (1 - free) * 0.5 * v}
costs: {effort: 0.5 * a^2}
)")
                                 .realized();
  EXPECT_NEAR(result.plan.value().objective, -50, 0.5);
  // A solve of the whole horizon would change the last bits of every value.
  const Vector &before = result.unmended.value().solution.values,
               &after = result.optimum.value().solution.values;
  const auto is_held = [&](double value) { return value != 0 && std::ranges::count(after, value) > 0; };
  EXPECT_GT(std::ranges::count_if(before, is_held), count_of(before) / 2);
}

// Free of the rule, both would run at their tops and earn 7.
TEST(RelaxedModes, ShareAStepUnderRulesExclusive) {
  const Realization result = MendingTask(R"(
time: {unit: h, step: 1, horizon: 1}
plant:
  inputs: {a: {initial: 0, idle: 0, min: 1, max: 4}, b: {initial: 0, idle: 0, min: 1, max: 3}}
costs: {gain: -a - b}
rules: {exclusive: [[a, b]]}
)")
                                 .realized();
  EXPECT_NEAR(result.draft.value().score, 4, 1e-6);
}

}  // namespace
}  // namespace schedctl
