#include <cmath>

#include <gmock/gmock.h>

#include "case/load.hpp"
#include "plant/integrator.hpp"

namespace schedctl {
namespace {

// After a unit step, tank n of a row holds 1 less the first n terms of a Poisson distribution.
TEST(SparseIntegration, GivesTheStepResponseOfSixtyTanks) {
  const std::string tanks = R"(
time: {unit: s, step: 50, horizon: 50}
plant:
  states: {"x[1..60]": {initial: 0}}
  inputs: {u: {initial: 1, min: 0, max: 1}}
  equations: {"x[1]": "u - x[1]", "x[i=2..60]": "x[i-1] - x[i]"}
)";
  const std::vector<std::string> through_an_algebraic{
      "plant.algebraics.z={residual: z^3 + z - x_1^3 - x_1, initial: 0}", "plant.equations.x_2=z - x_2"};
  for (const auto& overrides : {std::vector<std::string>(), through_an_algebraic}) {
    const Case input = parse_case(tanks, "tanks.yaml", overrides);
    const auto path = Integrator(input, Vector(60, 1), {Expr::variable(0)})
                          .advance(input.point(0, Vector(60), Vector{1}), 50);
    double expected = 1, term = std::exp(-50);
    for (const int n : indices(60)) {
      expected -= term;
      term *= 50.0 / (n + 1);
      EXPECT_NEAR(path.states.back()[n], expected, 1e-6) << n;
    }
    EXPECT_NEAR(path.integrals[0], 49, 1e-5);
  }
}

}  // namespace
}  // namespace schedctl
