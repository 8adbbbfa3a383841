// Stock, deliveries and shortages of one product, over any division of the horizon into intervals.
#pragma once

#include "problem/situation.hpp"
#include "solvers/model.hpp"

namespace schedctl {

// Something that must be met, but that the model may miss at a penalty so that it can say by how much.
struct Shortfall {
  int product = 0;
  std::optional<int> order;  // Absent: the product's min_amount.
  Var missing;
};

// Such as "the order of B due at 75 is 40 short". Without an order, it speaks of the min_amount.
std::string describe_shortfall(const Problem& input, int product, std::optional<int> order, double missing);

// One delivery, in one outcome of the orders before it.
struct Delivery {
  int step = 0;  // The grid step, counted from the plan's start.
  double wanted = 0;
  Var sent, left;
  int before = -1;  // The delivery before it in that outcome, if any.
};

// The stock in one outcome of the orders so far.
struct StockBranch {
  double probability = 1;
  Linear stock;
  int last_delivery = -1;
};

struct InventoryTerms {
  Linear profit;  // Expected sales on delivery, less shortage costs and the cost of holding what is not
                  // counted below.
  std::vector<Shortfall> shortfalls;
  std::vector<Delivery> deliveries;
  std::vector<StockBranch> at_end;
};

struct InventorySetting {
  // The grid step, counted from the plan's start, at which each interval ends; rising. Every order of
  // the product that falls within the plan must be due at one of them, or at its start.
  std::vector<int> ends;
  Vector factors;
  double amount_scale = 1;
  // Per unit by which a firm order is missed. Absent: firm orders are hard.
  std::optional<double> shortfall_penalty;
  int label = -1;  // Tells apart the rows of several blocks for one product.
};

// What it costs to hold one unit from grid step `k`, counted from the plan's start, to the plan's end.
// Holding is charged this way on each receipt and refunded on each delivery, so that stock needs a
// variable only where something leaves.
double holding_to_end(const Problem& input, const Situation& now, int product, double k);

// The orders of a product that a plan made now must serve, by index, in the order they fall due.
std::vector<int> open_orders(const Problem& input, const Situation& now, int product);

// receipts[i] enters stock at the end of interval i. The caller charges holding_to_end on each receipt.
// Orders with levels branch this product's stock alone, so the model never holds joint scenarios.
InventoryTerms add_inventory(Model& model, const Problem& input, const Situation& now, int product,
                             const std::vector<Linear>& receipts, const InventorySetting& setting);

}  // namespace schedctl
