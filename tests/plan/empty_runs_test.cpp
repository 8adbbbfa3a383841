#include "plan/empty_runs.hpp"

#include <gmock/gmock.h>

#include "support/planning.hpp"

namespace schedctl {
namespace {

// A letter for each step: l, m or h for a product, in capitals if it stores something, and a dot for none.
Scenario scenario_of(const std::string& steps, double probability = 1) {
  Scenario scenario{.probability = probability};
  for (const char letter : steps) {
    const std::size_t found = std::string("lmhLMH").find(letter);
    scenario.trajectory.inputs.emplace_back();
    scenario.trajectory.stored.push_back(
        {letter == '.' ? Storage{} : Storage{static_cast<int>(found % 3), found < 3 ? 0.0 : 1.0}});
  }
  return scenario;
}

std::string letters_of(const Scenario& scenario) {
  std::string steps;
  for (const auto& row : scenario.trajectory.stored)
    steps += row[0].product == no_product ? '.' : "lmhLMH"[row[0].product + (row[0].amount > 0 ? 3 : 0)];
  return steps;
}

std::string tidied(const std::string& steps, const std::vector<std::string>& overrides, double saved = 0) {
  const Case input = first_order_case(overrides);
  std::vector<Scenario> scenarios{scenario_of(steps)};
  EXPECT_EQ(drop_empty_runs(input, Situation::at_start(input), scenarios), saved);
  return letters_of(scenarios[0]);
}

TEST(EmptyRuns, GoUnlessTheyServeAPurpose) {
  EXPECT_EQ(tidied("LL.m.HHh.l", {}), "LL...HHh..");
  EXPECT_EQ(tidied("LL.m.HH", {"changeovers=[{cost: 2}]"}, 2), "LL...HH");
  EXPECT_EQ(tidied("LL.m.HH", {"changeovers=[{cost: 2}, {from: low, to: high, cost: 5}]"}), "LL.m.HH");
  EXPECT_EQ(tidied("LL.m.HH", {"changeovers=[{from: low, to: high, forbidden: true}]"}), "LL.m.HH");
  EXPECT_EQ(tidied("ll.MMM", {"history={main: {product: low, steps: 1}}", "rules.min_run_steps=3"}),
            "ll.MMM");
}

TEST(EmptyRuns, GoTogetherWhereNeitherCanAlone) {
  EXPECT_EQ(
      tidied("L.m.h.L",
             {"changeovers=[{from: low, to: high, forbidden: true}, {from: mid, to: low, forbidden: true}]"}),
      "L.....L");
}

TEST(EmptyRuns, StayWhereAnotherScenarioStoresInThem) {
  const Case input = first_order_case();
  std::vector<Scenario> scenarios{scenario_of("ll.m", 0.5), scenario_of("lL.m", 0.5)};
  drop_empty_runs(input, Situation::at_start(input), scenarios);
  EXPECT_EQ(letters_of(scenarios[0]), "ll..");
  EXPECT_EQ(letters_of(scenarios[1]), "lL..");
}

}  // namespace
}  // namespace schedctl
