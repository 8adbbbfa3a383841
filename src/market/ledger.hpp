// The one walk of a product's stock: it fills, and each demand takes all that it allows.
#pragma once

#include <algorithm>

#include "market/accounts.hpp"
#include "market/demands.hpp"

namespace schedctl {

// One product's stock in one outcome of its orders. The annealer walks it millions of times, so it allocates
// nothing.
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

  // What is owed leaves first.
  Service serve(double wanted) {
    const double delivered = std::min(held, owed + wanted), unmet = owed + wanted - delivered;
    held -= delivered;
    owed = backlogs_ ? unmet : 0;
    return {delivered, std::min(unmet, wanted)};
  }

  // What a service has lost for good.
  double lost(const Service& service) const { return backlogs_ ? 0 : service.missing; }

  double held, owed;

 private:
  bool backlogs_;
};

// What a stocked product earns, as the expectation over its orders. `made` is by step.
Accounts sell_from_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                         const Vector& factors);

struct Unmet {
  Demand demand;
  double missing = 0;
};

// The demands that fall short when every order comes at its highest level.
std::vector<Unmet> unmet_demands(const Problem& input, const Situation& now, int product, const Vector& made,
                                 const Vector& factors);

struct MissedOrder {
  int order = 0;
  double missing = 0;
};

// Those of them that are firm orders, and short by more than rounding.
std::vector<MissedOrder> missed_firm_orders(const Problem& input, const Situation& now, int product,
                                            const Vector& made, const Vector& factors);

// By step: the stock at its end, before that time's deliveries, when every order comes at its lowest level.
Vector fullest_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                     const Vector& factors);

}  // namespace schedctl
