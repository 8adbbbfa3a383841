// Stock, deliveries and shortages of one product, over any division of the horizon into intervals.
#pragma once

#include <functional>

#include "market/limit_ledger.hpp"
#include "market/stock_balance.hpp"
#include "solvers/model.hpp"

namespace schedctl {

// Something that must be met, but that the model may miss at a penalty so that it can say by how much.
struct Shortfall {
  int product = 0;
  std::optional<int> order;  // Absent: the product's min_amount.
  Var missing;
  std::vector<Linear> rooms;         // What max_stock leaves free at each delivery up to the order's.
  bool is_beyond_the_store = false;  // As in orders_beyond_the_store.
};

// True if the stock came within `near` of max_stock by the time that the order was due, or if even a full
// store would not do.
bool had_a_full_store(const Shortfall& shortfall, const Solution& solution, double near);
// Such as "the max_stock of B is 100".
std::string describe_full_store(const Product& product);

// Such as "the order of B due at 75 is 40 short". Without an order, it speaks of the min_amount.
std::string describe_shortfall(const Problem& input, int product, std::optional<int> order, double missing);

// One delivery, in one outcome of the orders before it.
struct Delivery {
  int step = 0;       // The grid step, counted from the plan's start.
  double wanted = 0;  // Anew; under late_cost, `sent` may also hold what was owed.
  Var sent, left;
  int before = -1;  // The delivery before it in that outcome, if any.
};

// The stock in one outcome of the orders so far.
struct StockBranch {
  double probability = 1;
  Linear stock, owed;
  int last_delivery = -1;
};

// The part of a cost that a model leaves out, since it would drown every other cost.
struct Surcharge {
  Linear amount;
  double cost = 0;   // Per unit.
  double noise = 0;  // A smaller amount is the solver's rounding.
};

struct InventoryTerms {
  // Expected sales and the worth of the end stock, less the costs of shortage, of lateness, and of holding
  // what value_of_storing does not count.
  Linear profit;
  Linear penalties;  // For firm orders that are missed. They steer, and are no money.
  std::vector<Surcharge> surcharges;
  std::vector<Shortfall> shortfalls;
  std::vector<Delivery> deliveries;
  std::vector<StockBranch> at_end;
  std::vector<Linear> rooms;  // What max_stock leaves free at each delivery, and at the end.
};

struct InventorySetting {
  // The grid step, counted from the plan's start, at which each interval ends; rising. Every order of
  // the product that falls within the plan must be due at one of them, or at its start.
  std::vector<int> ends;
  Vector factors;
  double amount_scale = 1;
  // Per unit by which a firm order is missed. Absent: firm orders are hard.
  std::optional<double> shortfall_penalty;
  double largest_cost = infinity;  // Per unit; of a higher cost of shortage or lateness, most is a Surcharge.
  int label = -1;                  // Tells apart the rows of several blocks for one product.
  // The most that steering terms pay for a unit that stays in stock: after a delivery, and at the plan's end.
  double kept_value = 0, end_value = 0;
  // For a mixed-integer model: makes the binary that says whether stock runs out at a delivery. Without it,
  // that is left to a complementary pair.
  std::function<Var(const Name&)> add_binary;
  LimitLedger* limits = nullptr;  // Receives max_stock and the limits on amounts.
};

// What it costs to hold one unit from grid step `k`, counted from the plan's start, to the plan's end.
// Holding is charged this way on each receipt and refunded on each delivery, so that stock needs a
// variable only where something leaves.
double holding_to_end(const Problem& input, const Situation& now, int product, double k);

// What each unit stored in step k of the plan earns at once: its price if it is sold as it is made, and
// otherwise less than nothing, by holding_to_end. Either way it forgoes the off-grade price.
double value_of_storing(const Problem& input, const Situation& now, int product, int k,
                        const Vector& factors);

// Adds the expected worth of what is left at the end, and returns it.
Linear value_end_stock(Model& model, const Name& name, const std::vector<StockBranch>& at_end, EndStock worth,
                       double amount_scale);

// Holds the total of what is stored within what is left of min_amount and max_amount. Under a
// shortfall_penalty the first may be missed; the caller then charges for the Shortfall.
std::optional<Shortfall> limit_amount(Model& model, const Problem& input, const Situation& now, int product,
                                      Linear total, const InventorySetting& setting);

// receipts[i] enters stock at the end of interval i. The caller adds value_of_storing for each receipt.
// Orders with levels branch this product's stock alone, so the model never holds joint scenarios.
InventoryTerms add_inventory(Model& model, const Problem& input, const Situation& now, int product,
                             const std::vector<Linear>& receipts, const InventorySetting& setting);

}  // namespace schedctl
