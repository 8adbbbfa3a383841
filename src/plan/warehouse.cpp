#include "plan/warehouse.hpp"

#include <algorithm>

#include "market/ledger.hpp"

namespace schedctl {

Warehouse::Warehouse(const Problem& realised) {
  const Situation start = Situation::at_start(realised);
  for (const int p : indices(realised.products)) {
    stocks_.emplace_back(realised, start, p);
    is_stocked_.push_back(realised.is_stocked(p));
    for (const Demand& demand : demands_on(realised, start, p, realised.expected_factors()))
      leaving_.emplace(demand.at, Storage{p, demand.levels[0].amount});
  }
  deliver(0);
}

void Warehouse::end_step(int k, const std::vector<Storage>& stored) {
  for (const auto& [product, amount] : stored) {
    if (product != no_product && is_stocked_[product]) stocks_[product].held += amount;
  }
  deliver(k + 1);
}

void Warehouse::describe_in(Situation& now) const {
  for (const int p : indices(stocks_)) {
    now.stock[p] = stocks_[p].held;
    now.owed[p] = stocks_[p].owed;
  }
}

void Warehouse::deliver(int k) {
  for (auto [due, end] = leaving_.equal_range(k); due != end; ++due) {
    const auto [product, amount] = due->second;
    stocks_[product].serve(amount);
  }
}

}  // namespace schedctl
