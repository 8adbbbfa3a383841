#include "plan/money.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "case/document.hpp"
#include "market/ledger.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

using Outcome = Uncertainty::JointScenario;

constexpr std::size_t most_factor_outcomes = 100000;

// Those of the open factors on which a product's sales depend.
std::vector<int> factors_in_sales(const Problem& input, int product, std::vector<int> open) {
  const Product& sold = input.products[product];
  std::vector<Expr> terms{sold.price, sold.demand_rate.value_or(0)};
  for (const Order& order : input.orders) {
    if (order.product != product) continue;
    for (const auto& level : order.levels) terms.push_back(level.amount);
  }
  std::erase_if(open, [&](int f) {
    return std::ranges::none_of(terms, [&](const Expr& term) {
      return std::ranges::binary_search(variables_in(term), input.layout().factor(f));
    });
  });
  return open;
}

// The listed scenarios that agree with `factors` on all but the open ones; all of them if none does.
std::vector<Outcome> listed_outcomes(const Problem& input, const Vector& factors,
                                     const std::vector<int>& open) {
  std::vector<Outcome> all, agreeing;
  for (const Outcome& listed : input.uncertain.joint) {
    Outcome& outcome = all.emplace_back(Outcome{listed.probability, factors});
    for (const int f : open) outcome.factors[f] = listed.factors[f];
    if (outcome.factors == listed.factors && listed.probability > 0) agreeing.push_back(outcome);
  }
  double total = 0;
  for (const Outcome& outcome : agreeing) total += outcome.probability;
  for (Outcome& outcome : agreeing) outcome.probability /= total;
  return agreeing.empty() ? all : agreeing;
}

std::vector<Outcome> factor_outcomes(const Problem& input, int product, const Vector& factors,
                                     const std::vector<int>& open) {
  const std::vector<int> used = factors_in_sales(input, product, open);
  if (!used.empty() && !input.uncertain.joint.empty()) return listed_outcomes(input, factors, open);
  std::vector<Outcome> outcomes{{1, factors}};
  for (const int f : used) {
    const Factor& factor = input.uncertain.factors[f];
    if (outcomes.size() * factor.levels.size() > most_factor_outcomes) {
      reject(input, "uncertain",
             fmt::format("the sales of {} depend on more than {} combinations of factors; give fewer levels, "
                         "or list joint scenarios",
                         input.products[product].name, most_factor_outcomes));
    }
    std::vector<Outcome> split;
    for (const Outcome& outcome : outcomes) {
      for (const int level : indices(factor.levels)) {
        split.push_back({outcome.probability * factor.probabilities[level], outcome.factors});
        split.back().factors[f] = factor.levels[level];
      }
    }
    outcomes = std::move(split);
  }
  return outcomes;
}

Accounts sell_as_made(const Problem& input, const Situation& now, int product, const Vector& made,
                      const Vector& factors) {
  Accounts accounts;
  for (const int k : indices(made)) {
    if (made[k] != 0) accounts.sales += made[k] * price_in_step(input, product, now.first_step + k, factors);
  }
  return accounts;
}

// Whatever a line makes and does not store.
double off_grade_sales(const Problem& input, const Scenario& scenario, const CheckReport& replay,
                       const Vector& factors) {
  const Trajectory& trajectory = scenario.trajectory;
  double sales = 0;
  for (const int k : indices(input.off_grade_price ? trajectory.steps() : 0)) {
    const double price = off_grade_price_in_step(input, trajectory.first_step + k, factors);
    for (const int line : indices(input.lines))
      sales += price * std::max(0.0, replay.steps[k].flow[line] - trajectory.stored[k][line].amount);
  }
  return sales;
}

}  // namespace

Accounts count_money(const Problem& input, const Situation& now, const Scenario& scenario,
                     const CheckReport& replay, const std::vector<int>& open_factors) {
  Accounts accounts{.costs = Vector(input.costs.size()),
                    .stocks = std::vector<StockHistory>(input.products.size())};
  for (const StepReplay& step : replay.steps) {
    accounts.add({.costs = step.costs}, 1);
    accounts[Account::violations] += step.violations;
  }
  const Vector factors = scenario.factors.empty() ? input.expected_factors() : scenario.factors;
  for (const int p : indices(input.products)) {
    const Vector made = amounts_made(scenario.trajectory, p);
    accounts.produced.push_back(std::accumulate(made.begin(), made.end(), 0.0));
    const auto sell = input.is_stocked(p) ? sell_from_stock : sell_as_made;
    for (const Outcome& outcome : factor_outcomes(input, p, factors, open_factors))
      accounts.add(sell(input, now, p, made, outcome.factors), outcome.probability);
  }
  accounts[Account::off_grade] -= off_grade_sales(input, scenario, replay, factors);
  // Only a simulated run can hold a forbidden changeover, and it has no price.
  for (const ProductChange& change : changeovers_in(now, scenario.trajectory)) {
    if (!input.changeovers.forbid(change.from, change.run.product))
      accounts[Account::changeovers] += input.changeovers.cost(change.from, change.run.product);
  }
  for (const Spell& spell : spells_in(input, now, scenario.trajectory)) {
    if (spell.is_running && spell.first >= 0)
      accounts[Account::starts] += input.plant.inputs[spell.input].switching->start_cost.value_or(0);
  }
  return accounts;
}

}  // namespace schedctl
