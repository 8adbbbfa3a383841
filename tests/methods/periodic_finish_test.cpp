#include <cmath>

#include <gtest/gtest.h>

#include "plan/check.hpp"
#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// Only q = 7 would bring T back exactly, and that is not a level.
constexpr const char* heater = R"(
version: 1
time: {unit: h, step: 1, horizon: 8}
plant:
  states: {T: {initial: 34}}
  inputs: {q: {initial: 6, levels: [0, 3, 6, 10]}}
  equations: {T: (20 + 2 * q - T) / 2}
costs: {power: q}
rules: {finish: periodic}
)";

TEST(PeriodicFinish, LevelsBringTheStateBackWithinTheChecksTolerance) {
  for (const std::string method : {"discrete-nlp", "drto-milp"}) {
    const Solved solved = solve_checked(parse_case(heater, "heater.yaml", {"method.type=" + method}));
    double temperature = 34;
    for (const Vector& inputs : solved.plan.scenarios.front().trajectory.inputs)
      temperature = std::lerp(20 + 2 * inputs[0], temperature, std::exp(-0.5));
    EXPECT_NEAR(temperature, 34, 34 * step_tolerance) << method;
    EXPECT_NEAR(solved.profit(), -35, 1e-6) << method;  // The cheapest, by enumeration of all 4^8 plans.
  }
}

}  // namespace
}  // namespace schedctl
