#include <gmock/gmock.h>

#include <cmath>

#include "search/reachability.hpp"
#include "search/sequencing/feedback_linearization.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// Full flow is fastest upwards: c tends to 0.75 at the rate 4. No flow is fastest downwards: c tends to 0 at
// the rate 1.
TEST(FastestTransition, MatchesTheClosedFormOfAFirstOrderPlant) {
  const Case input = first_order_case();
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Setting setting(input, now, scales);
  const Transitions found = fastest_transitions(setting, find_operations(setting, {}), Transitions(3), {});
  EXPECT_NEAR(found.at(0, 1).value().steps * 0.1, std::log(0.5 / 0.251) / 4, 1e-5);
  EXPECT_NEAR(found.at(2, 0).value().steps * 0.1, std::log(0.6 / 0.251), 1e-5);
  EXPECT_EQ(found.at(found.present(), 0).value().steps, 0);
}

TEST(EarliestTimes, AreEmptyForAProductThatCannotBeHeld) {
  const Case input = first_order_case({"plant.inputs.d.max=1.2"});
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const auto times = earliest_times(Setting(input, now, scales), {});
  const double limit = 1.2 / 2.2;
  EXPECT_NEAR(times[1].value(), std::log((limit - 0.25) / (limit - 0.499)) / 2.2, 1e-5);
  EXPECT_FALSE(times[2]);
}

// With relative degree 1 and room to move, the error decays as exp(-w t), so time = log(step / tolerance) /
// w.
TEST(FeedbackLinearization, FitsTheClosedFormOfAnUnsaturatedLoop) {
  const Case input = first_order_case({"plant.inputs.d.min=-100", "plant.inputs.d.max=100"});
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Setting setting(input, now, scales);
  const LogarithmicFit fit = linearized_transitions(setting, find_operations(setting, {}), {}).fit;
  EXPECT_EQ(fit.relative_degree, 1);
  EXPECT_NEAR(fit.slope * fit.bandwidth, 1, 0.05);
  EXPECT_NEAR(fit.offset * fit.bandwidth, -std::log(0.001), 0.3);
}

TEST(FeedbackLinearization, SaysWhyAPlantDoesNotAllowIt) {
  const std::string chosen = "method.transitions=feedback-linearization";
  EXPECT_THAT(planning_error(first_order_case({chosen, "plant.equations.c=sqrt(d + 0.01) * (1 - c) - c"})),
              testing::HasSubstr("d acts nonlinearly on c"));
  EXPECT_THAT(planning_error(first_order_case({chosen, "products.high.spec.c={min: 0.6}"})),
              testing::HasSubstr("the band of high is one-sided"));
}

}  // namespace
}  // namespace schedctl
