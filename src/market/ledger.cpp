#include "market/ledger.hpp"

#include <utility>

namespace schedctl {
namespace {

// Past this many, neighbouring levels of stock are joined at their mean.
constexpr int most_stock_outcomes = 1 << 15;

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

// Goes through the grid times. At each but the first, `receive` gets the step that ends there; then `serve`
// gets each demand, and `close` the time.
void walk(const std::vector<Demand>& demands, int steps, const auto& receive, const auto& serve,
          const auto& close) {
  auto demand = demands.begin();
  for (const int at : indices(steps + 1)) {
    if (at > 0) receive(at - 1);
    for (; demand != demands.end() && demand->at == at; ++demand) serve(*demand);
    close(at);
  }
}

}  // namespace

Accounts sell_from_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                         const Vector& factors) {
  const Product& sold = input.products[product];
  const Vector zeros(now.steps + 1);
  Accounts accounts{.stocks = std::vector<StockHistory>(input.products.size())};
  StockHistory& history = accounts.stocks[product] = {zeros, zeros, zeros, zeros};
  StockOutcomes stock({input, now, product});
  const auto receive = [&](int k) {
    accounts[Account::holding] += sold.holding_cost * history.stock[k] * input.time.step;
    accounts[Account::late] += sold.late_cost.value_or(0) * history.owed[k] * input.time.step;
    stock.receive(made[k]);
  };
  const auto serve = [&](const Demand& demand) {
    const auto [delivered, lost] = stock.serve(demand);
    history.delivered[demand.at] += delivered;
    history.shortage[demand.at] += lost;
    accounts.sales += delivered * demand.price;
  };
  const auto close = [&](int at) {
    history.stock[at] = stock.expected(&Stock::held);
    history.owed[at] = stock.expected(&Stock::owed);
  };
  walk(demands_on(input, now, product, factors), now.steps, receive, serve, close);
  history.shortage.back() += std::exchange(history.owed.back(), 0);
  for (const double lost : history.shortage) accounts[Account::shortage] += lost * sold.shortage_cost;
  if (sold.end_stock)
    accounts[Account::end_stock] -=
        sold.end_stock->value * stock.expected(&Stock::held, sold.end_stock->up_to);
  return accounts;
}

std::vector<Unmet> unmet_demands(const Problem& input, const Situation& now, int product, const Vector& made,
                                 const Vector& factors) {
  std::vector<Unmet> unmet;
  Stock stock(input, now, product);
  const auto serve = [&](const Demand& demand) {
    if (const double missing = stock.serve(demand.highest()).missing; missing > 0)
      unmet.push_back({demand, missing});
  };
  walk(
      demands_on(input, now, product, factors), now.steps, [&](int k) { stock.held += made[k]; }, serve,
      [](int) {});
  return unmet;
}

std::vector<MissedOrder> missed_firm_orders(const Problem& input, const Situation& now, int product,
                                            const Vector& made, const Vector& factors) {
  constexpr double rounding = 1e-6;  // Of the order.
  std::vector<MissedOrder> missed;
  for (const auto& [demand, missing] : unmet_demands(input, now, product, made, factors)) {
    if (demand.firm && missing > rounding * demand.highest())
      missed.push_back({demand.order.value(), missing});
  }
  return missed;
}

Vector fullest_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                     const Vector& factors) {
  Vector fullest;
  Stock stock(input, now, product);
  walk(
      demands_on(input, now, product, factors), now.steps,
      [&](int k) { fullest.push_back(stock.held += made[k]); },
      [&](const Demand& demand) { stock.serve(demand.lowest()); }, [](int) {});
  return fullest;
}

}  // namespace schedctl
