#include <random>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "base/work.hpp"
#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// A lag with three grades, of which the widest overlaps both others, and an order that can be met.
Case drawn_plant(unsigned seed, const std::vector<std::string>& overrides = {}) {
  std::mt19937 random(seed);
  const auto draw = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
  };
  const double lag = draw(0.5, 1.5), low_price = draw(4, 8), high_price = draw(9, 14),
               mixed_price = draw(1, 3), amount = draw(10, 25);
  return parse_case(fmt::format(R"(
time: {{unit: h, step: 0.5, horizon: 12}}
plant:
  states: {{y: {{initial: 2, min: 0, max: 20}}}}
  inputs: {{u: {{initial: 2, min: 0, max: 10}}}}
  equations: {{y: (u - y) / {}}}
  throughput: 10
products:
  low: {{spec: {{y: {{target: 2, tolerance: 0.1}}}}, price: {}, max_amount: 50}}
  high: {{spec: {{y: {{target: 5, tolerance: 0.1}}}}, price: {}, shortage_cost: 20, holding_cost: 0.1}}
  mixed: {{spec: {{y: {{min: 1, max: 4.95}}}}, price: {}}}
orders: [{{product: high, due: 8, amount: {}}}]
costs: {{feed: 0.5 * u}}
)",
                                lag, low_price, high_price, mixed_price, amount),
                    "drawn.yaml", overrides);
}

class SeededPlant : public testing::TestWithParam<unsigned> {};

TEST_P(SeededPlant, AWideLimitOrADearShortageChangesNothing) {
  const Solved plain = solve_checked(drawn_plant(GetParam()));
  std::vector<std::string> changes{"plant.states.y.max=1e9", "products.mixed.max_amount=1e9"};
  // Where the last sliver of the order is not worth a step, its shortage cost does matter.
  if (plain.accounts[Account::shortage] < 1e-3) changes.emplace_back("products.high.shortage_cost=1e9");
  for (const std::string& change : changes)
    EXPECT_NEAR(solve_checked(drawn_plant(GetParam(), {change})).profit(), plain.profit(),
                1e-3 * plain.profit())
        << change;
}

// Without its limit the input is faster, so the plan may earn more, but never less.
TEST_P(SeededPlant, AnInputWithoutALimitEarnsNoLess) {
  EXPECT_GE(solve_checked(drawn_plant(GetParam(), {"plant.inputs.u.max=1e9"})).profit(),
            (1 - 1e-3) * solve_checked(drawn_plant(GetParam())).profit());
}

TEST_P(SeededPlant, NoStepStaysUnsoldThatCouldBeSold) {
  const Solved solved = solve_checked(drawn_plant(GetParam()));
  const Trajectory& path = solved.trajectory();
  for (const int k : indices(path.steps())) {
    // A lag moves one way within a step, so its ends are its extremes.
    const auto [lowest, highest] = std::minmax(path.states[k][0], path.states[k + 1][0]);
    if (lowest >= 1 && highest <= 4.95) {
      EXPECT_GT(path.stored[k][0].amount, 0) << "step " << k;
    }
  }
}

TEST_P(SeededPlant, EasingALimitCostsNothing) {
  const double profit = solve_checked(drawn_plant(GetParam())).profit();
  for (const char* change :
       {"plant.inputs.u.max=14", "products.low.max_amount=60", "products.high.spec.y.tolerance=0.2"})
    EXPECT_GE(solve_checked(drawn_plant(GetParam(), {change})).profit(), (1 - 5e-3) * profit) << change;
}

// Each round of the search costs work, and that is counted, not timed. The cost is curved, since on a linear
// plant a closed gap ends the search.
TEST_P(SeededPlant, MoreEffortSearchesMoreAndNeverEarnsLess) {
  const auto objective_and_work = [](int effort) {
    const WorkMeter meter;
    const Solved solved = solve_checked(drawn_plant(
        GetParam(), {fmt::format("method.effort={}", effort), "costs.feed=0.5 * u + 0.01 * u * y"}));
    return std::pair(solved.plan.objective, meter.units());
  };
  const auto [least_objective, least_work] = objective_and_work(1);
  const auto [objective, work] = objective_and_work(3);
  EXPECT_GT(work, 1.2 * least_work);
  EXPECT_GE(objective, least_objective);
}

INSTANTIATE_TEST_SUITE_P(Search, SeededPlant, testing::Values(1, 2, 3));

}  // namespace
}  // namespace schedctl
