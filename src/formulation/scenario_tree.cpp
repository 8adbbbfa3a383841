#include "formulation/scenario_tree.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "market/stock_rows.hpp"

namespace schedctl {
namespace {

constexpr int max_tree_leaves = 243;

using TreeLeaves = std::vector<ScenarioTree::Leaf>;

std::vector<int> factors_in(const Expr& expression, const Layout& layout) {
  std::vector<int> factors;
  for (const int v : variables_in(expression)) {
    if (v >= layout.factor(0)) factors.push_back(v - layout.factor(0));
  }
  return factors;
}

std::vector<Expr> money_expressions(const Problem& input) {
  std::vector<Expr> all{input.net_cost_rate()};
  for (const auto& product : input.products)
    all.insert(all.end(), {product.price, product.demand_rate.value_or(0)});
  for (const auto& line : input.lines) {
    for (const auto& recipe : line.recipes) all.push_back(recipe ? recipe->throughput : 0);
  }
  return all;
}

TreeLeaves independent_leaves(const Problem& input, const Vector& likely, const std::vector<bool>& varies) {
  TreeLeaves leaves{{1, likely}};
  for (const int f : indices(varies)) {
    if (!varies[f]) continue;
    const Factor& factor = input.uncertain.factors[f];
    TreeLeaves split;
    for (const auto& leaf : leaves) {
      for (const int level : indices(factor.levels)) {
        if (factor.probabilities[level] <= 0) continue;
        split.push_back({leaf.probability * factor.probabilities[level], leaf.factors});
        split.back().factors[f] = factor.levels[level];
      }
    }
    leaves = std::move(split);
    if (count_of(leaves) > max_tree_leaves) break;
  }
  return leaves;
}

// The listed scenarios that agree with what is known; all of them, if none does.
TreeLeaves listed_leaves(const Problem& input, const Situation& now, const std::vector<bool>& varies) {
  auto listed = input.uncertain.joint;
  std::erase_if(listed, [](const auto& scenario) { return scenario.probability <= 0; });
  const auto conflicts = [&](const auto& scenario) {
    return std::ranges::any_of(
        now.known_factors, [&](const auto& known) { return scenario.factors[known.first] != known.second; });
  };
  if (!std::ranges::all_of(listed, conflicts)) std::erase_if(listed, conflicts);
  double total = 0;
  for (const auto& scenario : listed) total += scenario.probability;
  const Vector likely = now.likely_factors(input);
  TreeLeaves leaves;
  for (auto& [probability, factors] : listed) {
    for (const int f : indices(factors)) factors[f] = varies[f] ? factors[f] : likely[f];
    auto same = std::ranges::find(leaves, factors, &ScenarioTree::Leaf::factors);
    if (same == leaves.end()) same = leaves.insert(same, {0, factors});
    same->probability += probability / total;
  }
  return leaves;
}

}  // namespace

std::vector<Expr> plant_expressions(const Problem& input) {
  std::vector<Expr> all;
  const auto add = [&](const Expr& value, const Limits& limits) {
    all.insert(all.end(), {value, limits.min, limits.max});
  };
  for (const auto& state : input.plant.states) add(state.next.value_or(state.slope), state.limits);
  for (const auto& moved : input.plant.inputs)
    add(0, moved.switching ? moved.switching->running : moved.limits);
  for (const auto& output : input.plant.outputs) add(output.value, output.limits);
  return all;
}

ScenarioTree::ScenarioTree(const Problem& input, const Situation& now, const std::vector<bool>& seen)
    : in_plant_(seen.size()) {
  const Layout layout = input.layout();
  for (const Factor& factor : input.uncertain.factors) {
    const double wait = std::min(factor.known_at - input.time.at(now.first_step), factor.known_after);
    known_from_.push_back(
        static_cast<int>(std::clamp<double>(std::ceil(wait / input.time.step - 1e-9), 0, now.steps)));
  }
  std::vector<bool> varies(seen.size());
  for (const Expr& expression : plant_expressions(input)) {
    for (const int f : factors_in(expression, layout)) in_plant_[f] = varies[f] = true;
  }
  for (const Expr& expression : money_expressions(input)) {
    for (const int f : factors_in(expression, layout)) varies[f] = true;
  }
  for (const int p : indices(input.products)) {
    for (const int o : open_orders(input, now, p)) {
      Expr amounts;
      for (const auto& level : input.orders[o].levels) amounts += level.amount;
      for (const int f : factors_in(amounts, layout)) {
        varies[f] = true;
        known_from_[f] = std::min(known_from_[f], input.orders[o].due_step - now.first_step);
      }
    }
  }
  for (const int f : indices(seen)) varies[f] = varies[f] && seen[f] && !now.known_factors.contains(f);
  leaves_ = input.uncertain.joint.empty() ? independent_leaves(input, now.likely_factors(input), varies)
                                          : listed_leaves(input, now, varies);
  if (count_of(leaves_) > max_tree_leaves) {
    reject(
        input, "uncertain",
        fmt::format("the factors make more than {} scenarios; list joint scenarios, or name fewer factors in "
                    "method.uncertainty",
                    max_tree_leaves));
  }
}

std::optional<int> ScenarioTree::first_branching(int steps) const {
  for (const int k : indices(steps)) {
    if (std::ranges::any_of(indices(leaves_), [&](int leaf) { return first_alike(leaf, k) > 0; })) return k;
  }
  return std::nullopt;
}

int ScenarioTree::first_match(int leaf, int k, bool same_plant) const {
  const auto matches = [&](const Leaf& other) {
    return std::ranges::all_of(indices(known_from_), [&](int f) {
      return other.factors[f] == leaves_[leaf].factors[f] ||
             !(known_from_[f] <= k || (same_plant && in_plant_[f]));
    });
  };
  return std::ranges::find_if(leaves_, matches) - leaves_.begin();
}

}  // namespace schedctl
