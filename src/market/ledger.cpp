#include "market/ledger.hpp"

#include <map>
#include <utility>

namespace schedctl {
namespace {

// Past this many, neighbouring levels of stock are joined at their mean.
constexpr int most_stock_outcomes = 1 << 15;
constexpr double firm_rounding = 1e-6;  // The share of a firm order that may be missing.

// The probability of each level of stock. Products do not interact once production is fixed, and outcomes
// that leave the same stock are merged, so no joint scenario is ever listed.
class StockOutcomes {
 public:
  explicit StockOutcomes(const Stock& initial) : outcomes_{{initial, 1}} {}

  void receive(double amount) {
    for (Outcome& outcome : outcomes_) outcome.stock.held += amount;
  }

  // The expected amounts delivered and lost.
  std::pair<double, double> serve(const Demand& demand) {
    double delivered = 0, lost = 0;
    std::vector<Outcome> after;
    for (const auto& wanted : demand.levels) {
      for (Outcome outcome : outcomes_) {
        outcome.probability *= wanted.probability;
        const Stock::Service service = outcome.stock.serve(wanted.amount);
        delivered += outcome.probability * service.delivered;
        lost += outcome.probability * outcome.stock.lost(service);
        if (outcome.probability > 0) after.push_back(outcome);
      }
    }
    outcomes_ = std::move(after);
    merge();
    return {delivered, lost};
  }

  double expected(double Stock::*amount, double up_to = infinity) const {
    double mean = 0;
    for (const auto& [stock, probability] : outcomes_) mean += probability * std::min(stock.*amount, up_to);
    return mean;
  }

 private:
  struct Outcome {
    Stock stock;
    double probability;

    double net() const { return stock.held - stock.owed; }
  };

  void merge() {
    if (outcomes_.size() == 1) return;
    std::ranges::sort(outcomes_, {}, &Outcome::net);
    const double span = outcomes_.back().net() - outcomes_.front().net();
    const double resolution =
        span * (count_of(outcomes_) > most_stock_outcomes ? 1.0 / most_stock_outcomes : 1e-12);
    std::vector<Outcome> merged;
    double group_start = -infinity;
    for (const Outcome& outcome : outcomes_) {
      if (outcome.net() - group_start > resolution) {
        group_start = outcome.net();
        merged.push_back(outcome);
        continue;
      }
      Outcome& group = merged.back();
      group.probability += outcome.probability;
      for (const auto amount : {&Stock::held, &Stock::owed})
        group.stock.*amount +=
            (outcome.stock.*amount - group.stock.*amount) * outcome.probability / group.probability;
    }
    outcomes_ = std::move(merged);
  }

  std::vector<Outcome> outcomes_;
};

}  // namespace

Accounts sell_from_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                         const Vector& factors) {
  const StockBalance balance = stock_balance(input, now, product, factors);
  const Vector zeros(now.steps + 1);
  Accounts accounts{.stocks = std::vector<StockHistory>(input.products.size())};
  StockHistory& history = accounts.stocks[product] = {zeros, zeros, zeros, zeros};
  StockOutcomes stock(balance.opening);
  const auto close = [&](int at) {
    history.stock[at] = stock.expected(&Stock::held);
    history.owed[at] = stock.expected(&Stock::owed);
  };
  const auto receive = [&](const Receipt& receipt) {
    close(receipt.since);
    accounts[Account::holding] += balance.holding_cost * history.stock[receipt.since];
    accounts[Account::late] += balance.late_cost * history.owed[receipt.since];
    stock.receive(made[receipt.interval]);
  };
  const auto serve = [&](const Demand& demand) {
    const auto [delivered, lost] = stock.serve(demand);
    history.delivered[demand.at] += delivered;
    history.shortage[demand.at] += lost;
    accounts.sales += delivered * demand.price;
  };
  for (const Flow& flow : balance.flows) handle(flow, receive, serve);
  close(now.steps);
  history.shortage.back() += std::exchange(history.owed.back(), 0);
  for (const double lost : history.shortage) accounts[Account::shortage] += lost * balance.shortage_cost;
  if (const auto& worth = balance.end_stock)
    accounts[Account::end_stock] -= worth->value * stock.expected(&Stock::held, worth->up_to);
  return accounts;
}

std::vector<Unmet> unmet_demands(const Problem& input, const Situation& now, int product, const Vector& made,
                                 const Vector& factors) {
  const StockBalance balance = stock_balance(input, now, product, factors);
  std::vector<Unmet> unmet;
  Stock stock = balance.opening;
  const auto receive = [&](const Receipt& receipt) { stock.held += made[receipt.interval]; };
  const auto serve = [&](const Demand& demand) {
    if (const double missing = stock.serve(demand.highest()).missing; missing > 0)
      unmet.push_back({demand, missing});
  };
  for (const Flow& flow : balance.flows) handle(flow, receive, serve);
  return unmet;
}

std::vector<MissedOrder> missed_firm_orders(const Problem& input, const Situation& now, int product,
                                            const Vector& made, const Vector& factors) {
  std::vector<MissedOrder> missed;
  for (const auto& [demand, missing] : unmet_demands(input, now, product, made, factors)) {
    if (demand.firm && missing > firm_rounding * demand.highest())
      missed.push_back({demand.order.value(), missing});
  }
  return missed;
}

std::vector<MissedOrder> orders_beyond_the_store(const Problem& input, const Situation& now, int product,
                                                 const Vector& factors) {
  const double room = std::max(input.products[product].max_stock, now.stock[product]);
  std::map<int, double> leaving;  // By grid time.
  std::vector<MissedOrder> missed;
  for (const Demand& demand : demands_on(input, now, product, factors)) {
    const double needed = leaving[demand.at] += demand.highest();
    if (demand.firm && needed > room * (1 + firm_rounding))
      missed.push_back({demand.order.value(), std::min(needed - room, demand.highest())});
  }
  return missed;
}

Vector fullest_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                     const Vector& factors) {
  const StockBalance balance = stock_balance(input, now, product, factors);
  Vector fullest;
  Stock stock = balance.opening;
  const auto receive = [&](const Receipt& receipt) {
    fullest.push_back(stock.held += made[receipt.interval]);
  };
  const auto serve = [&](const Demand& demand) { stock.serve(demand.lowest()); };
  for (const Flow& flow : balance.flows) handle(flow, receive, serve);
  return fullest;
}

}  // namespace schedctl
