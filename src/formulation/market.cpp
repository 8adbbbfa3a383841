#include "formulation/market.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {

double shortfall_penalty(const Scales& scales) { return 100 * scales.money_rate / scales.throughput; }

Interval remaining_amount(const Case& input, const Situation& now, int product) {
  const Product& limits = input.products[product];
  return {std::max(0.0, limits.min_amount - now.produced[product]),
          std::max(0.0, limits.max_amount - now.produced[product])};
}

std::vector<Shortfall> add_market(Model& model, const Case& input, const Situation& now, const Scales& scales,
                                  const Market& market, ExpressionTerms& terms, LimitLedger& ledger) {
  const double amount_scale = scales.throughput * input.time.step * std::max(1.0, now.steps / 20.0);
  std::vector<Shortfall> shortfalls;
  for (const int p : indices(input.products)) {
    const Product& product = input.products[p];
    const bool stocked = input.is_stocked(p);
    const Expr first_argument = Expr::variable(0);
    Linear total;
    std::vector<Linear> receipts(market.ends.size());
    for (const Lot& lot : market.lots) {
      if (lot.product != p) continue;
      total += lot.amount;
      receipts[lot.interval] += lot.amount;
      // Holding to the end is affine in the time of entry.
      const Linear holding = holding_to_end(input, now, p, 0) * (1 - lot.entry / now.steps);
      const auto price = constant_at(product.price, lot.exogenous);
      if (stocked && (lot.entry.terms.empty() || product.holding_cost == 0)) {
        model.add_to_objective(-holding.constant * lot.amount);
      } else if (stocked) {
        terms.add_product(model, first_argument, {holding}, lot.amount, {objective_row, -1});
      } else if (price) {
        model.add_to_objective(*price * lot.amount);
      } else {
        terms.add_product(model, product.price, lot.exogenous, lot.amount, {objective_row});
      }
    }

    const auto [least, most] = remaining_amount(input, now, p);
    const LimitLedger::Keys keys{"products." + product.name + ".min_amount",
                                 "products." + product.name + ".max_amount"};
    if (std::isfinite(most) && !total.terms.empty()) {
      ledger.record(keys, model.require({"max_amount", product.name}, total <= most, amount_scale), {}, -1);
    }
    if (least > 0 && market.elastic) {
      const Var missing =
          model.add_variable({"missing", product.name}, {.bounds = {0, infinity}, .scale = amount_scale});
      model.add_to_objective(-shortfall_penalty(scales) * missing);
      shortfalls.push_back({p, std::nullopt, missing});
      total += missing;
    }
    if (least > 0)
      ledger.record(keys, model.require({"min_amount", product.name}, total >= least, amount_scale), {}, -1);

    if (!stocked) continue;
    InventorySetting setting{.ends = market.ends, .factors = market.factors, .amount_scale = amount_scale};
    if (market.elastic) setting.shortfall_penalty = shortfall_penalty(scales);
    const InventoryTerms inventory = add_inventory(model, input, now, p, receipts, setting);
    model.add_to_objective(inventory.profit);
    shortfalls.insert(shortfalls.end(), inventory.shortfalls.begin(), inventory.shortfalls.end());
  }
  return shortfalls;
}

}  // namespace schedctl
