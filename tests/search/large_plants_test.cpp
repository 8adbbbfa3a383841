#include <gtest/gtest.h>

#include "search/improve/steady_inputs.hpp"
#include "search/pattern/integrated.hpp"
#include "search/sequencing/groundwork.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

class LargePlants : public testing::Test {
 protected:
  const Case input = lag_case({"time.horizon=10"});
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Setting setting{input, now, scales};
};

// Under u = 1.9, x = 1.9 - 0.9 exp(-2 t) comes within the check's 0.002 of the band of B in the fourth step.
TEST_F(LargePlants, SteadyInputsGiveAPlanWithNoDynamicSolve) {
  const Realization held = hold_steady_inputs(setting, find_operations_of_lines(setting, {}), {});
  EXPECT_NEAR(held.plan.value().objective, 6 * 50 - 10 * 1.9, 1e-3);
}

TEST_F(LargePlants, ATransitionFromRestInsideTheBandsNeedsNoSolve) {
  const Operations operations = find_operations(setting, {});
  const SteadyState rest{now.state, now.inputs}, moving{now.state, {2}};
  EXPECT_EQ(fastest_transition(setting, operations, rest, 0, Deadline(0)).value().steps, 0);
  EXPECT_FALSE(fastest_transition(setting, operations, moving, 0, Deadline(0)));
  EXPECT_FALSE(fastest_transition(setting, operations, rest, 1, Deadline(0)));
}

TEST_F(LargePlants, ThePlantsOwnPathReplacesOnlyOneThatIsNearlyTheSame) {
  Trajectory path = lag_scenario({1, 1.5, 2}, "--").trajectory;
  path.states[1][0] += 1e-3;
  EXPECT_NEAR(integrated_if_alike(setting, path).value().states[1][0], 1.5, 1e-7);
  path.states[1][0] += 0.2;
  EXPECT_FALSE(integrated_if_alike(setting, path));
}

}  // namespace
}  // namespace schedctl
