#include "market/stock_balance.hpp"

#include <numeric>

namespace schedctl {
namespace {

Demand drawn_together(const Demand& earlier, Demand later) {
  const double before = earlier.levels[0].amount;
  double& amount = later.levels[0].amount;
  if (before > 0) later.price = (earlier.price * before + later.price * amount) / (before + amount);
  amount += before;
  return later;
}

std::vector<Flow> flows_of(const std::vector<Demand>& demands, const std::vector<int>& ends) {
  std::vector<Flow> flows;
  std::optional<Demand> drawn;
  auto next = demands.begin();
  const auto list_until = [&](int last) {
    for (; next != demands.end() && next->at <= last; ++next) {
      if (next->order) {
        flows.emplace_back(*next);
      } else {
        drawn = drawn ? drawn_together(*drawn, *next) : *next;
      }
    }
  };
  for (const int i : indices(ends)) {
    list_until(ends[i] - 1);
    flows.emplace_back(Receipt{i, i > 0 ? ends[i - 1] : 0, ends[i]});
    list_until(ends[i]);
    if (drawn) flows.emplace_back(*drawn);
    drawn.reset();
  }
  return flows;
}

}  // namespace

StockBalance stock_balance(const Problem& input, const Situation& now, int product, const Vector& factors,
                           const std::vector<int>& ends) {
  const Product& sold = input.products[product];
  return {.opening = Stock(input, now, product),
          .capacity = sold.max_stock,
          .holding_cost = sold.holding_cost * input.time.step,
          .late_cost = sold.late_cost.value_or(0) * input.time.step,
          .shortage_cost = sold.shortage_cost,
          .end_stock = sold.end_stock,
          .steps = now.steps,
          .flows = flows_of(demands_on(input, now, product, factors), ends)};
}

StockBalance stock_balance(const Problem& input, const Situation& now, int product, const Vector& factors) {
  return stock_balance(input, now, product, factors, ends_of_steps(now.steps));
}

std::vector<int> ends_of_steps(int steps) {
  std::vector<int> ends(steps);
  std::iota(ends.begin(), ends.end(), 1);
  return ends;
}

}  // namespace schedctl
