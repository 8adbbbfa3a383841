#include "market/rows.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

// total + below - above lies within the target's range.
void add_amount_target(Model& model, const std::string& name, const Linear& total,
                       const Preferences::AmountTarget& target, double scale) {
  Linear moved = total;
  for (const auto& [family, sign, cost] :
       {std::tuple("below_target", 1.0, target.below), {"above_target", -1.0, target.above}}) {
    if (cost == 0) continue;
    const Var distance = model.add_variable({family, name}, {.bounds = {0, infinity}, .scale = scale});
    model.add_to_objective(-cost * distance);
    moved += sign * distance;
  }
  const Interval range{target.below > 0 ? target.range.low : -infinity,
                       target.above > 0 ? target.range.high : infinity};
  if (target.below > 0 || target.above > 0) model.require({"amount_target", name}, {moved, range}, scale);
}

void value_end_stock(Model& model, const std::string& name, const InventoryTerms& inventory,
                     const Preferences::EndStock& wanted, double scale) {
  for (const int b : indices(inventory.at_end)) {
    const Var valued =
        model.add_variable({"valued_stock", name, b}, {.bounds = {0, wanted.up_to}, .scale = scale});
    model.require({"valued_stock_held", name, b}, valued <= inventory.at_end[b].stock, scale);
    model.add_to_objective(inventory.at_end[b].probability * wanted.value * valued);
  }
}

void add_stock_target(Model& model, const std::string& name, const InventoryTerms& inventory,
                      const Preferences::StockTarget& target, double scale) {
  if (inventory.deliveries.empty() || target.cost == 0) return;
  const Var lack = model.add_variable({"stock_lack", name}, {.bounds = {0, infinity}, .scale = scale});
  model.add_to_objective(-target.cost * lack);
  for (const int d : indices(inventory.deliveries)) {
    const Delivery& delivery = inventory.deliveries[d];
    model.require({"stock_target", name, d}, delivery.left + lack >= target.share * delivery.wanted, scale);
  }
}

}  // namespace

double shortfall_penalty(const Scales& scales) { return 100 * scales.money_rate / scales.throughput; }

Interval remaining_amount(const Problem& input, const Situation& now, int product) {
  const Product& limits = input.products[product];
  return {std::max(0.0, limits.min_amount - now.produced[product]),
          std::max(0.0, limits.max_amount - now.produced[product])};
}

std::vector<Shortfall> add_market(Model& model, const Problem& input, const Situation& now,
                                  const Scales& scales, const Market& market, ExpressionTerms& terms,
                                  LimitLedger& ledger) {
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

    if (market.preferences != nullptr && market.preferences->amount_targets.contains(p)) {
      add_amount_target(model, product.name, total + now.produced[p],
                        market.preferences->amount_targets.at(p), amount_scale);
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
    if (market.preferences != nullptr && market.preferences->end_stock.contains(p)) {
      value_end_stock(model, product.name, inventory, market.preferences->end_stock.at(p), amount_scale);
    }
    if (market.preferences != nullptr && market.preferences->stock_targets.contains(p))
      add_stock_target(model, product.name, inventory, market.preferences->stock_targets.at(p), amount_scale);
    shortfalls.insert(shortfalls.end(), inventory.shortfalls.begin(), inventory.shortfalls.end());
  }
  return shortfalls;
}

}  // namespace schedctl
