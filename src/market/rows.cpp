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
    model.steer(-cost * distance);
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
  model.steer(-target.cost * lack);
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

// Adds what storing earns at once, as value_of_storing has it, and returns the receipts by interval.
std::vector<Linear> store_lots(Model& model, const Problem& input, const Situation& now, int p,
                               const Market& market, ExpressionTerms& terms) {
  const Product& product = input.products[p];
  const bool stocked = input.is_stocked(p);
  const Expr first_argument = Expr::variable(0);
  const Expr price = (stocked ? Expr() : product.price) - input.off_grade_price.value_or(0);
  std::vector<Linear> receipts(market.ends.size());
  for (const Lot& lot : market.lots) {
    if (lot.product != p) continue;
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
  return receipts;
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
  const Preferences wishes = market.preferences != nullptr ? *market.preferences : Preferences{};
  InventorySetting setting{.ends = market.ends,
                           .factors = market.factors,
                           .amount_scale = amount_scale,
                           .largest_cost = shortfall_penalty(scales) / 2,
                           .limits = &ledger};
  if (market.elastic) setting.shortfall_penalty = shortfall_penalty(scales);
  if (market.is_mixed_integer) setting.add_binary = [&](const Name& name) { return model.add_binary(name); };
  MarketRows rows;
  std::optional<Var> least_stock;
  if (wishes.least_stock_value > 0) {
    least_stock = model.add_variable({"least_stock"}, {.scale = amount_scale});
    model.steer(wishes.least_stock_value * *least_stock);
  }
  for (const int p : indices(input.products)) {
    const std::string& name = input.products[p].name;
    const std::vector<Linear> receipts = store_lots(model, input, now, p, market, terms);
    Linear total;
    for (const Linear& receipt : receipts) total += receipt;
    if (wishes.amount_targets.contains(p))
      add_amount_target(model, name, total + now.produced[p], wishes.amount_targets.at(p), amount_scale);
    const auto shortfall = limit_amount(model, input, now, p, total, setting);
    if (shortfall) {
      model.steer(-shortfall_penalty(scales) * shortfall->missing);
      rows.shortfalls.push_back(*shortfall);
    }
    if (!input.is_stocked(p)) continue;

    const bool values_end = wishes.end_stock.contains(p), has_target = wishes.stock_targets.contains(p);
    setting.end_value = wishes.least_stock_value + (values_end ? wishes.end_stock.at(p).value : 0);
    setting.kept_value = has_target ? wishes.stock_targets.at(p).cost : 0;
    const InventoryTerms inventory = add_inventory(model, input, now, p, receipts, setting);
    if (shortfall) rows.shortfalls.back().rooms = inventory.rooms;
    model.add_to_objective(inventory.profit);
    model.steer(-inventory.penalties);
    if (values_end)
      model.steer(value_end_stock(model, {"valued_stock", name}, inventory.at_end, wishes.end_stock.at(p),
                                  amount_scale));
    if (has_target) add_stock_target(model, name, inventory, wishes.stock_targets.at(p), amount_scale);
    if (least_stock)
      model.require({"least_stock", name}, *least_stock <= expected_stock(inventory.at_end), amount_scale);
    std::ranges::copy(inventory.shortfalls, std::back_inserter(rows.shortfalls));
    std::ranges::copy(inventory.surcharges, std::back_inserter(rows.surcharges));
  }
  return rows;
}

}  // namespace schedctl
