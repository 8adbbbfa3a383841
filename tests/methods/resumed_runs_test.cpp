#include <gmock/gmock.h>

#include "methods/method.hpp"
#include "plan/check.hpp"
#include "plan/history.hpp"
#include "plan/runs.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

// An upset has taken the plant out of the band of B, whose one run was under way. It needs a step to return.
Situation after_a_slip(const Case& input) {
  Situation now = Situation::at_start(input);
  now.first_step = 2;
  note_storage(input, 0, 1, true, {}, now.lines[0]);
  return now;
}

TEST(ResumedRun, IsTheSameRunUnlessAnotherProductCameBetween) {
  const Case input = lag_case({"rules={max_runs: 1, on_spec: at-step-end}"});
  const auto faults = [&](const Vector& states, const char* products) {
    return check_scenario(input, after_a_slip(input), lag_scenario(states, products, 2)).faults;
  };
  const auto is_one_too_many = testing::Contains(testing::HasSubstr("max_runs"));
  EXPECT_THAT(faults({1, 1.5, 2, 2, 2}, "-BBB"), testing::IsEmpty());
  EXPECT_THAT(faults({1, 1, 2, 2, 2}, "ABBB"), is_one_too_many);
  EXPECT_THAT(faults({1, 1.5, 2, 2, 2}, "-B-B"), is_one_too_many);
}

TEST(ResumedRun, IsCountedOnceInThePlantsHistory) {
  const Case input = lag_case();
  Situation::LineHistory history = Situation::at_start(input).lines[0];
  for (const int product : {1, no_product, 1, 0, 1}) note_storage(input, 0, product, true, {}, history);
  EXPECT_THAT(history.runs_used, testing::ElementsAre(1, 2));
}

// A step of A first would pay too, but would make the run of B a second one.
TEST(ResumedRun, IsPlannedByEachMethod) {
  for (const std::string method : {"discrete-nlp", "drto-milp"}) {
    for (const char* on_spec : {"throughout", "at-step-end"}) {
      const Case input =
          lag_case({"rules.max_runs=1", std::string("rules.on_spec=") + on_spec, "plant.inputs.u.max=2",
                    "plant.states.x.initial=0.95", "products.A.price=0.5", "method.type=" + method});
      const Situation now = after_a_slip(input);
      const Scenario plan = make_planner(input)->plan(now, nullptr, {}).scenarios.front();
      EXPECT_THAT(check_scenario(input, now, plan).faults, testing::IsEmpty()) << method;
      const std::vector<StoredRun> runs = stored_runs(plan.trajectory);
      ASSERT_EQ(runs.size(), 1) << method;
      EXPECT_EQ(runs[0].product, 1) << method;
      EXPECT_GE(runs[0].steps, 2) << method;
    }
  }
}

}  // namespace
}  // namespace schedctl
