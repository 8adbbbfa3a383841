// The books of a product's stock: its balance, walked with the amounts that a plan makes.
#pragma once

#include "market/accounts.hpp"
#include "market/stock_balance.hpp"

namespace schedctl {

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

// The firm orders that even a full store would leave short, since all that leaves at one time must first be
// in stock together.
std::vector<MissedOrder> orders_beyond_the_store(const Problem& input, const Situation& now, int product,
                                                 const Vector& factors);

// By step: the stock at its end, before that time's deliveries, when every order comes at its lowest level.
Vector fullest_stock(const Problem& input, const Situation& now, int product, const Vector& made,
                     const Vector& factors);

}  // namespace schedctl
