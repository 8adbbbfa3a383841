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

void add_weighted(Vector& sum, const Vector& part, double weight) {
  sum.resize(std::max(sum.size(), part.size()));
  for (const int i : indices(part)) sum[i] += weight * part[i];
}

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

Accounts sell_from_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                         const Vector& factors) {
  const Product& sold = input.products[product];
  const std::vector<Demand> demands = demands_on(input, now, product, factors);
  const Vector zeros(now.steps + 1);
  Accounts accounts{.stocks = std::vector<StockHistory>(input.products.size())};
  StockHistory& history = accounts.stocks[product] = {zeros, zeros, zeros};
  StockOutcomes stock(now.stock[product]);
  auto demand = demands.begin();
  for (const int k : indices(zeros)) {
    if (k > 0) {
      accounts.holding += sold.holding_cost * stock.expected() * input.time.step;
      stock.receive(made[k - 1]);
    }
    for (; demand != demands.end() && demand->at == k; ++demand) {
      const auto [delivered, shortage] = stock.serve(*demand);
      history.delivered[k] += delivered;
      history.shortage[k] += shortage;
      accounts.sales += delivered * price_in_step(input, product, now.first_step + k - 1, factors);
      accounts.shortage += shortage * sold.shortage_cost;
    }
    history.stock[k] = stock.expected();
  }
  return accounts;
}

}  // namespace

double Accounts::profit() const {
  return sales - std::accumulate(costs.begin(), costs.end(), 0.0) - holding - shortage;
}

void Accounts::add(const Accounts& other, double weight) {
  sales += weight * other.sales;
  holding += weight * other.holding;
  shortage += weight * other.shortage;
  add_weighted(costs, other.costs, weight);
  add_weighted(produced, other.produced, weight);
  stocks.resize(std::max(stocks.size(), other.stocks.size()));
  for (const int p : indices(other.stocks)) {
    add_weighted(stocks[p].stock, other.stocks[p].stock, weight);
    add_weighted(stocks[p].delivered, other.stocks[p].delivered, weight);
    add_weighted(stocks[p].shortage, other.stocks[p].shortage, weight);
  }
}

Accounts count_money(const Problem& input, const Situation& now, const Scenario& scenario,
                     const CheckReport& replay, const std::vector<int>& open_factors) {
  Accounts accounts{.costs = Vector(input.costs.size()),
                    .stocks = std::vector<StockHistory>(input.products.size())};
  for (const StepReplay& step : replay.steps) add_weighted(accounts.costs, step.costs, 1);
  const Vector factors = scenario.factors.empty() ? input.expected_factors() : scenario.factors;
  for (const int p : indices(input.products)) {
    const Vector made = amounts_made(scenario.trajectory, p);
    accounts.produced.push_back(std::accumulate(made.begin(), made.end(), 0.0));
    const auto sell = input.is_stocked(p) ? sell_from_stock : sell_as_made;
    for (const Outcome& outcome : factor_outcomes(input, p, factors, open_factors))
      accounts.add(sell(input, now, p, made, outcome.factors), outcome.probability);
  }
  return accounts;
}

}  // namespace schedctl
