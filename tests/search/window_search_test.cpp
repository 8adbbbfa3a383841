#include "search/improve/window_search.hpp"

#include <gtest/gtest.h>

#include "base/dice.hpp"

namespace schedctl {
namespace {

// Lot sizing: each step's demand is made in that step or before, with a set-up cost and a holding cost of 1.
struct LotSizing {
  static constexpr int steps = 160;
  static constexpr double set_up_cost = 60, most = 150;

  explicit LotSizing(unsigned seed) {
    Dice dice(seed);
    Linear stock;
    for (const int k : indices(steps)) {
      const Var set_up = model.add_binary({"set_up", "", k}),
                made = model.add_variable({"made", "", k}, {.bounds = {0, most}}),
                left = model.add_variable({"left", "", k}, {.bounds = {0, infinity}});
      model.require({"needs_set_up", "", k}, made <= most * set_up);
      model.require({"balance", "", k}, left == stock + made - demands.emplace_back(5 + dice.below(20)));
      model.add_to_objective(-set_up_cost * set_up - left);
      set_ups.push_back({set_up, k});
      stock = left;
    }
  }

  // Each lot serves the steps up to the next one.
  double best_profit() const {
    Vector least_cost(steps + 1, infinity);
    least_cost[0] = 0;
    for (const int first : indices(steps)) {
      double cost = least_cost[first] + set_up_cost;
      for (int last = first; last < steps; ++last) {
        cost += (last - first) * demands[last];
        least_cost[last + 1] = std::min(least_cost[last + 1], cost);
      }
    }
    return -least_cost.back();
  }

  Model model;
  Vector demands;
  std::vector<WindowSearch::Binary> set_ups;
};

TEST(WindowSearch, RelaxAndFixComesNearTheOptimumAndBoundsIt) {
  for (const unsigned seed : {1, 2}) {
    const LotSizing lots(seed);
    WindowSearch search(lots.model, lots.set_ups, LotSizing::steps, 1);
    search.relax_and_fix(Deadline().within_work(10));
    EXPECT_GT(search.best().value().objective, 1.06 * lots.best_profit()) << seed;
    EXPECT_LT(search.best().value().objective, lots.best_profit() + 1e-6) << seed;
    EXPECT_GE(search.bound(), lots.best_profit()) << seed;
    EXPECT_LT(search.bound(), 0) << seed;
  }
}

TEST(WindowSearch, FixAndOptimiseMendsAPlanThatSetsUpInEveryStep) {
  const LotSizing lots(3);
  WindowSearch search(lots.model, lots.set_ups, LotSizing::steps, 1);
  search.start_from(Vector(lots.model.variables().size(), 1), {});
  EXPECT_NEAR(search.best().value().objective, -LotSizing::set_up_cost * LotSizing::steps, 1e-6);
  EXPECT_TRUE(search.fix_and_optimise(0.5, infinity, Deadline().within_work(30)));
  EXPECT_GT(search.best().value().objective, 1.02 * lots.best_profit());
}

}  // namespace
}  // namespace schedctl
