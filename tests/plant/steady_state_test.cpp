#include "plant/steady_state.hpp"

#include <gmock/gmock.h>

#include "base/errors.hpp"
#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// Steady at c needs d = c / (1 - c), and the eigenvalue is -(1 + d).
TEST(SteadyState, MatchesTheClosedFormOfAFirstOrderPlant) {
  const Case input = first_order_case();
  const SteadyState steady = find_steady_state(input, find_scales(input), {.at = {2}}).value();
  EXPECT_NEAR(steady.states[0], 0.6, 1e-8);
  EXPECT_NEAR(steady.inputs[0], 1.5, 1e-7);
  EXPECT_NEAR(growth_rate(input, steady), -2.5, 1e-7);
}

TEST(SteadyState, StartAtFindsTheReactorsUnstableStartingPoint) {
  const Case input = resolve_start(shipped_case(
      "demand-response/static.yaml", {"plant.start_at={product: P1, inputs: {q: 120}}",
                                      "plant.states.T.initial=340", "plant.states.CA.initial=0.8"}));
  EXPECT_THAT(input.initial_state(),
              testing::Pointwise(testing::DoubleNear(1e-4), Vector{0.35, 361.59160, 290.31527}));
  EXPECT_GT(growth_rate(input, {input.initial_state(), input.initial_inputs()}), 1);
}

TEST(SteadyState, SaysWhichLimitStandsInTheWay) {
  const Case input = first_order_case({"plant.inputs.d.max=1.2"});
  const Scales scales = find_scales(input);
  EXPECT_FALSE(find_steady_state(input, scales, {.at = {2}}));
  EXPECT_EQ(explain_no_steady_state(input, scales, {.at = {2}}),
            "high needs d of at least 1.49 1/h to hold, but its limit is 1.2");
  EXPECT_THROW(resolve_start(first_order_case({"plant.inputs.d.max=1.2", "plant.start_at={product: high}"})),
               InputError);
}

}  // namespace
}  // namespace schedctl
