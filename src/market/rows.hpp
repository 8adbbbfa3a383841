// What stored product earns: sales, amount limits and, for stocked products, the inventory.
#pragma once

#include "market/preferences.hpp"
#include "market/stock_rows.hpp"
#include "plant/scales.hpp"
#include "solvers/expression_terms.hpp"

namespace schedctl {

// An amount that is stored at one value per unit.
struct Lot {
  int product = 0;
  Var amount;
  Site exogenous;    // The layout at which its price applies.
  Linear entry;      // When it enters stock, on average; in steps from the plan's start.
  int interval = 0;  // Of Market::ends.
};

struct Market {
  std::vector<Lot> lots;
  std::vector<int> ends;  // As in InventorySetting.
  Vector factors;
  // Lets firm orders and min_amounts be missed at a price far above any profit.
  bool elastic = true;
  const Preferences* preferences = nullptr;
  bool is_mixed_integer = false;  // The model may have binaries.
};

struct MarketRows {
  std::vector<Shortfall> shortfalls;
  std::vector<Surcharge> surcharges;

  // The solution's objective with the surcharges taken off.
  double score(const Solution& solution) const;
};

// Adds the market's profit to the objective.
MarketRows add_market(Model& model, const Problem& input, const Situation& now, const Scales& scales,
                      const Market& market, ExpressionTerms& terms, LimitLedger& ledger);

// The price, per unit, of missing a firm order or a min_amount.
double shortfall_penalty(const Scales& scales);

}  // namespace schedctl
