#include "plan/warehouse.hpp"

namespace schedctl {

Warehouse::Warehouse(const Problem& realised) {
  const Situation start = Situation::at_start(realised);
  for (const int p : indices(realised.products)) {
    if (!realised.is_stocked(p)) continue;
    const StockBalance balance = stock_balance(realised, start, p, realised.expected_factors());
    stores_.emplace(p, Store{balance.opening, balance.flows});
  }
  go_on_to(0, {});
}

void Warehouse::end_step(int k, const std::vector<Storage>& stored) { go_on_to(k + 1, stored); }

void Warehouse::describe_in(Situation& now) const {
  for (const auto& [p, store] : stores_) {
    now.stock[p] = store.stock.held;
    now.owed[p] = store.stock.owed;
  }
}

void Warehouse::go_on_to(int at, const std::vector<Storage>& stored) {
  const auto time_of = [](const Flow& flow) {
    return std::visit([](const auto& any) { return any.at; }, flow);
  };
  for (auto& entry : stores_) {
    Store& store = entry.second;
    const auto receive = [&](const Receipt&) {
      for (const Storage& storage : stored)
        store.stock.held += storage.product == entry.first ? storage.amount : 0;
    };
    const auto serve = [&](const Demand& demand) { store.stock.serve(demand.levels[0].amount); };
    while (store.next < count_of(store.flows) && time_of(store.flows[store.next]) <= at)
      handle(store.flows[store.next++], receive, serve);
  }
}

}  // namespace schedctl
