#include "search/sequencing/slot_model.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include <fmt/format.h>

#include "solvers/milp.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// For one sequence, time goes first to each run's shortest length, then to the best-paying products.
double best_for_sequence(const Setting& setting, const Operations& operations, const Transitions& transitions,
                         const std::vector<int>& sequence) {
  double time_left = setting.steps();
  std::map<int, double> steps;
  int last = transitions.present();
  for (const int p : sequence) {
    if (p == last) continue;
    time_left -= transitions.at(last, p).value().steps + 1;
    steps[p] += 1;
    last = p;
  }
  if (time_left < 0) return -infinity;
  std::vector<int> by_pay;
  for (const auto& entry : steps) by_pay.push_back(entry.first);
  const auto pay = [&](int p) {
    return setting.input.products[p].price.value() * operations.by_product[p].flow[0];
  };
  std::ranges::sort(by_pay, std::greater(), pay);
  double profit = 0;
  for (const int p : by_pay) {
    const double useful = setting.input.products[p].max_amount / operations.by_product[p].flow[0];
    const double more = std::clamp(useful - steps[p], 0.0, time_left);
    time_left -= more;
    profit += pay(p) * std::min(useful, steps[p] + more);
  }
  return profit;
}

TEST(SlotModel, MatchesBruteForceOnRandomTransitionTimes) {
  constexpr int products = 4;
  std::mt19937 random(7);
  for (int trial = 0; trial < 8; ++trial) {
    const bool once = trial % 2 == 1;
    std::vector<std::string> overrides{"costs=null",
                                       "products.extra={spec: {c: {target: 0.4, tolerance: 0.001}}}"};
    for (const char* name : {"low", "mid", "high", "extra"}) {
      overrides.push_back(fmt::format("products.{}.price={}", name, 1 + random() % 9));
      overrides.push_back(fmt::format("products.{}.max_amount={}", name, 3 + random() % 15));
    }
    const Case input = first_order_case(overrides);
    const Situation now = Situation::at_start(input);
    const Scales scales = find_scales(input);
    const Setting setting(input, now, scales);
    const Operations operations = find_operations(setting, {});
    Transitions transitions(products);
    for (const int from : indices(products + 1)) {
      for (const int to : indices(products + 1)) {
        const double steps = from == to || to == products ? 0 : 0.3 + 0.1 * (random() % 110);
        transitions.at(from, to) = Transition{steps, {{{0, now.state, now.inputs}}}};
      }
    }

    double best = -infinity;
    for (const int code : indices(256)) {
      const std::vector sequence{code % 4, code / 4 % 4, code / 16 % 4, code / 64};
      if (once && !std::ranges::is_permutation(sequence, indices(products))) continue;
      best = std::max(best, best_for_sequence(setting, operations, transitions, sequence));
    }
    const auto solved =
        solve_milp(SlotModel(setting, operations, transitions, {.every_product_once = once}).model());
    ASSERT_EQ(solved.termination, Termination::optimal);
    EXPECT_NEAR(solved.solution.value().objective, best, 1e-5 * best) << "trial " << trial;
  }
}

TEST(SlotModel, TranspositionKeepsOnlyWholeSteps) {
  const Case input = first_order_case();
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Schedule grid =
      transpose_to_grid(Setting(input, now, scales), {{{0, 0, 3.7}, {1, 5.2, 5.9}, {2, 8.1, 40}}});
  EXPECT_EQ(grid.runs, (std::vector<schedctl::Run>{{0, 0, 3}, {2, 9, 40}}));
}

TEST(SlotMinlp, ProvesItsOwnModelButClaimsNoBoundOnThePlant) {
  const Solved solved = solve_checked(first_order_case({"method={type: slot-minlp}"}));
  EXPECT_EQ(solved.plan.details.at("slot_model_status"), Cell("optimal"));
  EXPECT_FALSE(solved.plan.bound);
  EXPECT_EQ(solved.plan.tables.at(0).file_name, "transitions.csv");
  // The grid can cost each of the three runs a step at either end.
  EXPECT_NEAR(solved.profit(), solved.plan.objective, 2 * (1 + 2 + 3));
}

}  // namespace
}  // namespace schedctl
