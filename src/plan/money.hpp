// What a trajectory earns, as the expectation over the case's orders.
#pragma once

#include "plan/check.hpp"

namespace schedctl {

// Expected values at each grid time; all three are empty for a product that is sold as it is made.
struct StockHistory {
  Vector stock;  // After that time's deliveries.
  Vector delivered, shortage;
};

struct Accounts {
  double sales = 0, holding = 0, shortage = 0;
  Vector costs;                      // By entry of `costs`.
  Vector produced;                   // By product.
  std::vector<StockHistory> stocks;  // By product.

  double profit() const;
  void add(const Accounts& other, double weight);
};

// Prices, demand rates and orders are also averaged over the `open_factors`, whatever values the scenario
// gives those.
Accounts count_money(const Problem& input, const Situation& now, const Scenario& scenario,
                     const CheckReport& replay, const std::vector<int>& open_factors = {});

}  // namespace schedctl
