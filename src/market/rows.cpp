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

Linear expected_stock(const std::vector<StockBranch>& branches) {
  Linear stock;
  for (const StockBranch& branch : branches) stock += branch.probability * branch.stock;
  return stock;
}

}  // namespace

double shortfall_penalty(const Scales& scales) { return 100 * scales.money_rate / scales.throughput; }

double MarketRows::score(const Solution& solution) const {
  double objective = solution.objective;
  for (const auto& [amount, cost, noise] : surcharges)
    objective -= solution[amount] > noise ? cost * solution[amount] : 0;
  return objective;
}

MarketRows add_market(Model& model, const Problem& input, const Situation& now, const Scales& scales,
                      const Market& market, ExpressionTerms& terms, LimitLedger& ledger) {
  const double amount_scale = scales.throughput * input.time.step * std::max(1.0, now.steps / 20.0);
  MarketRows rows;
  auto& shortfalls = rows.shortfalls;
  std::optional<Var> least_stock;
  if (market.preferences != nullptr && market.preferences->least_stock_value > 0) {
    least_stock = model.add_variable({"least_stock"}, {.scale = amount_scale});
    model.add_to_objective(market.preferences->least_stock_value * *least_stock);
  }
  for (const int p : indices(input.products)) {
    const Product& product = input.products[p];
    const bool stocked = input.is_stocked(p);
    const Expr first_argument = Expr::variable(0);
    const Expr price = (stocked ? Expr() : product.price) - input.off_grade_price.value_or(0);
    Linear total;
    std::vector<Linear> receipts(market.ends.size());
    for (const Lot& lot : market.lots) {
      if (lot.product != p) continue;
      total += lot.amount;
      receipts[lot.interval] += lot.amount;
      // Holding to the end is affine in the time of entry.
      const Linear holding = holding_to_end(input, now, p, 0) * (1 - lot.entry / now.steps);
      if (stocked && (lot.entry.terms.empty() || product.holding_cost == 0)) {
        model.add_to_objective(-holding.constant * lot.amount);
      } else if (stocked) {
        terms.add_product(model, first_argument, {holding}, lot.amount, {objective_row, -1});
      }
      if (const auto fixed = constant_at(price, lot.exogenous)) {
        model.add_to_objective(*fixed * lot.amount);
      } else {
        terms.add_product(model, price, lot.exogenous, lot.amount, {objective_row});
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
    InventorySetting setting{.ends = market.ends,
                             .factors = market.factors,
                             .amount_scale = amount_scale,
                             .largest_cost = shortfall_penalty(scales) / 2};
    if (market.elastic) setting.shortfall_penalty = shortfall_penalty(scales);
    const InventoryTerms inventory = add_inventory(model, input, now, p, receipts, setting);
    model.add_to_objective(inventory.profit);
    if (market.preferences != nullptr && market.preferences->end_stock.contains(p)) {
      model.add_to_objective(value_end_stock(model, {"valued_stock", product.name}, inventory.at_end,
                                             market.preferences->end_stock.at(p), amount_scale));
    }
    if (market.preferences != nullptr && market.preferences->stock_targets.contains(p))
      add_stock_target(model, product.name, inventory, market.preferences->stock_targets.at(p), amount_scale);
    if (least_stock)
      model.require({"least_stock", product.name}, *least_stock <= expected_stock(inventory.at_end),
                    amount_scale);
    shortfalls.insert(shortfalls.end(), inventory.shortfalls.begin(), inventory.shortfalls.end());
    std::ranges::copy(inventory.surcharges, std::back_inserter(rows.surcharges));
  }
  return rows;
}

}  // namespace schedctl
