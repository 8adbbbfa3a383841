#include "search/sequencing/run_rules.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "base/dice.hpp"
#include "plan/rule_check.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

std::vector<std::string> drawn_rules(Dice& dice) {
  std::vector<std::string> keys{"time.horizon=6", fmt::format("rules.min_run_steps={}", 1 + dice.below(3))};
  const int opens = dice.below(4);
  for (const std::string& key :
       {fmt::format("rules.max_runs={}", 1 + dice.below(2)),
        fmt::format("rules.no_changeover=[[{}, {}]]", opens, opens + 1 + dice.below(2)),
        std::string("changeovers=[{from: B, to: A, forbidden: true}]"),
        fmt::format("history={{main: {{product: {}, steps: {}}}}}", "AB"[dice.below(2)],
                    1 + dice.below(2))}) {
    if (dice.below(2) == 0) keys.push_back(key);
  }
  return keys;
}

// All 3^6 patterns of two products, under each of 40 sets of rules.
TEST(RunRules, AllowWhatTheCheckAllows) {
  Dice dice(1);
  int allowed = 0, tried = 0;
  for (const int draw : indices(40)) {
    const Case input = lag_case(drawn_rules(dice));
    const Situation now = Situation::at_start(input);
    const RunRules rules(input, now);
    for (const int number : indices(729)) {
      std::vector<int> products;
      Trajectory path{.states = std::vector(7, now.state), .inputs = std::vector(6, now.inputs)};
      for (int rest = number; count_of(products) < now.steps; rest /= 3)
        path.stored.push_back({{products.emplace_back(rest % 3 == 2 ? no_product : rest % 3)}});
      const bool is_allowed = run_faults(input, now, path).empty();
      ASSERT_EQ(rules.allow(Schedule::from_pattern(products).runs), is_allowed) << draw << ", " << number;
      allowed += is_allowed ? 1 : 0;
      ++tried;
    }
  }
  EXPECT_GT(allowed, tried / 50);
  EXPECT_LT(allowed, tried / 2);
}

}  // namespace
}  // namespace schedctl
