#include "market/warehouse.hpp"

#include <algorithm>

#include "market/ledger.hpp"

namespace schedctl {

Warehouse::Warehouse(const Problem& realised) {
  const Situation start = Situation::at_start(realised);
  stock_ = start.stock;
  for (const int p : indices(realised.products)) {
    is_stocked_.push_back(realised.is_stocked(p));
    for (const Demand& demand : demands_on(realised, start, p, realised.expected_factors()))
      leaving_.emplace(demand.at, Storage{p, demand.levels[0].amount});
  }
  deliver(0);
}

void Warehouse::end_step(int k, const std::vector<Storage>& stored) {
  for (const auto& [product, amount] : stored) {
    if (product != no_product && is_stocked_[product]) stock_[product] += amount;
  }
  deliver(k + 1);
}

void Warehouse::deliver(int k) {
  for (auto [due, end] = leaving_.equal_range(k); due != end; ++due) {
    const auto [product, amount] = due->second;
    stock_[product] = std::max(0.0, stock_[product] - amount);
  }
}

}  // namespace schedctl
