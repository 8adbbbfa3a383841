#include "plan/money.hpp"

#include <algorithm>
#include <numeric>

#include "market/ledger.hpp"
#include "plan/factor_outcomes.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

// What a product's sales depend on.
std::vector<Expr> terms_of_sales(const Problem& input, int product) {
  const Product& sold = input.products[product];
  std::vector<Expr> terms{sold.price, sold.demand_rate.value_or(0)};
  for (const Order& order : input.orders) {
    if (order.product != product) continue;
    for (const auto& level : order.levels) terms.push_back(level.amount);
  }
  return terms;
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

// Only a simulated run can hold a forbidden changeover, and it has no price.
double changeover_costs(const Problem& input, const Situation& now, const Trajectory& trajectory) {
  double costs = 0;
  for (const ProductChange& change : changeovers_in(now, trajectory)) {
    if (!input.changeovers.forbid(change.from, change.run.product))
      costs += input.changeovers.cost(change.from, change.run.product);
  }
  return costs;
}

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
    for (const auto& outcome : factor_outcomes(input, "the sales of " + input.products[p].name,
                                               terms_of_sales(input, p), factors, open_factors))
      accounts.add(sell(input, now, p, made, outcome.factors), outcome.probability);
  }
  accounts[Account::off_grade] -= off_grade_sales(input, scenario, replay, factors);
  accounts[Account::changeovers] += changeover_costs(input, now, scenario.trajectory);
  for (const Spell& spell : spells_in(input, now, scenario.trajectory)) {
    if (spell.is_running && spell.first >= 0)
      accounts[Account::starts] += input.plant.inputs[spell.input].switching->start_cost.value_or(0);
  }
  return accounts;
}

}  // namespace schedctl
