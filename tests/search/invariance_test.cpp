// What has no bearing on a plant that remembers must leave its profit as it is.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "base/dice.hpp"
#include "methods/method.hpp"
#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// A filter that clogs, and is washed off line. Money, amounts and time are in the given units.
Case clogging_plant(unsigned seed, const std::vector<std::string>& overrides = {}, double money = 1,
                    double amount = 1, double time = 1) {
  Dice dice(seed);
  std::string spot;
  for (int hour = 0; hour < 16; hour += 2) spot += fmt::format("[{}, {}], ", hour * time, 1 + dice.below(6));
  return parse_case(fmt::format(R"(
time: {{unit: h, step: {2}, horizon: {3}}}
signals: {{spot: {{steps: [{4}]}}}}
plant:
  states: {{cake: {{initial: 0.2, min: 0, max: 2}}}}
  inputs:
    flow: {{initial: 0, idle: 0, min: 0.3, max: 1}}
    wash: {{initial: 0, levels: [0, 1], idle: 0, start_cost: {0} * 2}}
  equations: {{cake: ({5} * flow^2 - 2 * wash * cake) / {2}}}
  throughput: {1} * flow / (1 + cake^2) / {2}
products: {{clear: {{spec: {{cake: {{max: 0.9}}}}, price: {0} * 15 / {1}}}}}
costs: {{power: {0} * spot * (flow + wash) / {2}}}
rules: {{exclusive: [[flow, wash]]}}
)",
                                money, amount, time, 16 * time, spot, 0.2 + 0.2 * dice.uniform()),
                    "filter.yaml", overrides);
}

class CloggingPlant : public testing::TestWithParam<unsigned> {};

TEST_P(CloggingPlant, EarnsTheSameWithWhatIsIdleAndInOtherUnits) {
  const double profit = solve_checked(clogging_plant(GetParam())).profit(), room = 5e-3 * profit;
  const std::vector<std::vector<std::string>> changes{
      {"plant.states.idle={initial: 1}", "plant.equations.idle=2 - idle + flow"},
      {"products.never={spec: {cake: {min: 50}}, price: 1}"},
      {"plant.throughput=null",
       "lines={one: {qualities: {cake: cake}, throughput: flow / (1 + cake^2)}, two: {qualities: {cake: "
       "cake}, throughput: 0}}"},
      {"rules.max_runs=100", "changeovers=[{cost: 0}]"}};
  for (const auto& change : changes)
    EXPECT_NEAR(solve_checked(clogging_plant(GetParam(), change)).profit(), profit, room) << change.front();
  EXPECT_NEAR(solve_checked(clogging_plant(GetParam(), {}, 1e-3, 1e3, 60)).profit() * 1e3, profit, room);
}

TEST_P(CloggingPlant, HasOnePlanForAnyNumberOfJobs) {
  const Case input = clogging_plant(GetParam());
  const auto moves = [&](int jobs) {
    return make_planner(input)
        ->plan(Situation::at_start(input), nullptr, {.jobs = jobs})
        .scenarios.front()
        .trajectory.inputs;
  };
  EXPECT_EQ(moves(1), moves(3));
}

INSTANTIATE_TEST_SUITE_P(Search, CloggingPlant, testing::Values(1, 2));

}  // namespace
}  // namespace schedctl
