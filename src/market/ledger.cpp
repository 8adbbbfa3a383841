#include "market/ledger.hpp"

#include <algorithm>

namespace schedctl {
namespace {

// Past this many, neighbouring levels of stock are joined at their mean.
constexpr int most_stock_outcomes = 1 << 15;

Demand demand_of_order(const Problem& input, const Situation& now, int index, const Vector& factors) {
  const Order& order = input.orders[index];
  const Vector point = input.point(std::max(order.due_step - 1, 0), {}, {}, factors);
  Demand demand{order.due_step - now.first_step, index};
  for (const auto& level : order.levels) {
    if (level.probability > 0)
      demand.levels.push_back({std::max(0.0, evaluate(level.amount, point)), level.probability});
  }
  return demand;
}

}  // namespace

std::vector<Demand> demands_on(const Problem& input, const Situation& now, int product,
                               const Vector& factors) {
  const double end = input.time.at(now.first_step + now.steps) + 1e-9 * input.time.step;
  std::vector<Demand> demands;
  for (const int o : indices(input.orders)) {
    const Order& order = input.orders[o];
    const bool still_to_leave = now.first_step == 0 || order.due_step > now.first_step;
    if (order.product == product && still_to_leave && order.due <= end)
      demands.push_back(demand_of_order(input, now, o, factors));
  }
  if (const auto& rate = input.products[product].demand_rate) {
    for (const int k : indices(now.steps)) {
      const double wanted = evaluate(*rate, input.point(now.first_step + k, {}, {}, factors));
      demands.push_back({k + 1, std::nullopt, {{std::max(0.0, wanted) * input.time.step, 1}}});
    }
  }
  std::ranges::stable_sort(demands, {}, &Demand::at);
  return demands;
}

double price_in_step(const Problem& input, int product, int k, const Vector& factors) {
  const Expr& price = input.products[product].price;
  return price.is_constant() ? price.value() : evaluate(price, input.point(std::max(k, 0), {}, {}, factors));
}

StockOutcomes::Service StockOutcomes::serve(const Demand& demand) {
  Service service;
  std::vector<Demand::Level> after;
  expected_ = 0;
  for (const auto& wanted : demand.levels) {
    for (const auto& stock : outcomes_) {
      const double probability = stock.probability * wanted.probability;
      const double held = stock.amount + received_, sent = std::min(held, wanted.amount);
      service.delivered += probability * sent;
      service.shortage += probability * (wanted.amount - sent);
      expected_ += probability * (held - sent);
      if (probability > 0) after.push_back({held - sent, probability});
    }
  }
  outcomes_ = std::move(after);
  received_ = 0;
  merge_outcomes();
  return service;
}

void StockOutcomes::merge_outcomes() {
  std::ranges::sort(outcomes_, {}, &Demand::Level::amount);
  const double span = outcomes_.back().amount - outcomes_.front().amount;
  const double resolution =
      span * (count_of(outcomes_) > most_stock_outcomes ? 1.0 / most_stock_outcomes : 1e-12);
  std::vector<Demand::Level> merged;
  double group_start = -infinity;
  for (const auto& [amount, probability] : outcomes_) {
    if (amount - group_start > resolution) {
      group_start = amount;
      merged.push_back({amount, probability});
      continue;
    }
    merged.back().probability += probability;
    merged.back().amount += (amount - merged.back().amount) * probability / merged.back().probability;
  }
  outcomes_ = std::move(merged);
}

std::vector<MissedOrder> missed_firm_orders(const Problem& input, const Situation& now, int product,
                                            const Vector& made, const Vector& factors) {
  std::vector<MissedOrder> missed;
  double stock = now.stock[product];
  int k = 0;
  for (const Demand& demand : demands_on(input, now, product, factors)) {
    for (; k < demand.at; ++k) stock += made[k];
    const double wanted = std::ranges::max(demand.levels, {}, &Demand::Level::amount).amount;
    if (demand.order && input.orders[*demand.order].firm && stock < wanted * (1 - 1e-6))
      missed.push_back({*demand.order, wanted - stock});
    stock = std::max(0.0, stock - wanted);
  }
  return missed;
}

}  // namespace schedctl
