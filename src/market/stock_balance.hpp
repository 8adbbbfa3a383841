// One product's stock and its flows over a plan, as data. The ledger walks them with numbers, and the rows
// with variables. Both must say what they do with each kind of flow, or they do not compile.
#pragma once

#include <algorithm>
#include <variant>

#include "market/demands.hpp"

namespace schedctl {

// The stock in one outcome of the orders. The annealer walks it millions of times, so it allocates nothing.
class Stock {
 public:
  struct Service {
    double delivered = 0;  // Of this demand, and of what was owed before it.
    double missing = 0;    // Of this demand.
  };

  Stock(const Problem& input, const Situation& now, int product)
      : held(now.stock[product]),
        owed(now.owed[product]),
        backlogs_(input.products[product].late_cost.has_value()) {}

  // A demand takes all that the stock allows. What is owed leaves first.
  Service serve(double wanted) {
    const double delivered = std::min(held, owed + wanted), unmet = owed + wanted - delivered;
    held -= delivered;
    owed = backlogs_ ? unmet : 0;
    return {delivered, std::min(unmet, wanted)};
  }

  // What a service has lost for good.
  double lost(const Service& service) const { return backlogs_ ? 0 : service.missing; }
  bool backlogs() const { return backlogs_; }

  double held, owed;

 private:
  bool backlogs_;
};

// What the lines have stored in an interval enters stock at its end.
struct Receipt {
  int interval = 0;
  int since = 0, at = 0;  // Its grid times, counted from the plan's start.
};

using Flow = std::variant<Receipt, Demand>;

struct StockBalance {
  Stock opening;
  double capacity = infinity;  // Before each time's deliveries.
  // For each unit in a step, on what is held and on what is owed at the step's start.
  double holding_cost = 0, late_cost = 0;
  double shortage_cost = 0;  // For each unit that is lost, or still owed at the end.
  std::optional<EndStock> end_stock;
  int steps = 0;
  std::vector<Flow> flows;  // In the order in which they happen.
};

// `ends` has the grid time at which each interval ends, rising. An interval's demand rate is drawn at its
// end, at its mean price.
StockBalance stock_balance(const Problem& input, const Situation& now, int product, const Vector& factors,
                           const std::vector<int>& ends);
// With an interval for each step.
StockBalance stock_balance(const Problem& input, const Situation& now, int product, const Vector& factors);
std::vector<int> ends_of_steps(int steps);

// Gives the flow to the handler that takes its kind.
template <class... Handlers>
void handle(const Flow& flow, const Handlers&... handlers) {
  struct All : Handlers... {
    using Handlers::operator()...;
  };
  std::visit(All{handlers...}, flow);
}

}  // namespace schedctl
