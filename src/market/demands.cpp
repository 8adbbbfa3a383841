#include "market/demands.hpp"

#include <algorithm>

namespace schedctl {
namespace {

double value_in_step(const Problem& input, const Expr& value, int k, const Vector& factors) {
  return value.is_constant() ? value.value() : evaluate(value, input.point(std::max(k, 0), {}, {}, factors));
}

}  // namespace

double Demand::lowest() const { return std::ranges::min(levels, {}, &Level::amount).amount; }
double Demand::highest() const { return std::ranges::max(levels, {}, &Level::amount).amount; }

bool is_due_by(const Problem& input, const Order& order, int k) {
  return order.due <= input.time.at(k) + 1e-9 * input.time.step;
}

std::vector<int> open_orders(const Problem& input, const Situation& now, int product) {
  std::vector<int> open;
  for (const int o : indices(input.orders)) {
    const Order& order = input.orders[o];
    const bool has_left = now.first_step > 0 && order.due_step <= now.first_step &&
                          std::ranges::count(now.orders_due_now, o) == 0;
    if (order.product == product && !has_left && is_due_by(input, order, now.first_step + now.steps))
      open.push_back(o);
  }
  std::ranges::stable_sort(open, {}, [&](int o) { return input.orders[o].due_step; });
  return open;
}

std::vector<Demand> demands_on(const Problem& input, const Situation& now, int product,
                               const Vector& factors) {
  const auto amount_at = [&](const Expr& amount, int at) {
    return std::max(0.0, value_in_step(input, amount, now.first_step + at - 1, factors));
  };
  std::vector<Demand> demands;
  for (const int o : open_orders(input, now, product)) {
    const Order& order = input.orders[o];
    Demand& demand =
        demands.emplace_back(Demand{.at = order.due_step - now.first_step, .order = o, .firm = order.firm});
    for (const auto& level : order.levels) {
      if (level.probability > 0)
        demand.levels.push_back({amount_at(level.amount, demand.at), level.probability});
    }
  }
  const Product& sold = input.products[product];
  for (int at = 1; delivers_every_step(sold) && at <= now.steps; ++at)
    demands.push_back(
        {at, std::nullopt, {{amount_at(sold.demand_rate.value_or(0), at) * input.time.step, 1}}});
  for (Demand& demand : demands)
    demand.price = price_in_step(input, product, now.first_step + demand.at - 1, factors);
  std::ranges::stable_sort(demands, {}, &Demand::at);
  return demands;
}

bool delivers_every_step(const Product& product) { return product.demand_rate || product.late_cost; }

bool delivers_every_step(const Problem& input) {
  return std::ranges::any_of(input.products,
                             [](const Product& product) { return delivers_every_step(product); });
}

double price_in_step(const Problem& input, int product, int k, const Vector& factors) {
  return value_in_step(input, input.products[product].price, k, factors);
}

double off_grade_price_in_step(const Problem& input, int k, const Vector& factors) {
  return value_in_step(input, input.off_grade_price.value_or(0), k, factors);
}

Interval remaining_amount(const Problem& input, const Situation& now, int product) {
  const Product& limits = input.products[product];
  return {std::max(0.0, limits.min_amount - now.produced[product]),
          std::max(0.0, limits.max_amount - now.produced[product])};
}

}  // namespace schedctl
