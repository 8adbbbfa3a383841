// The stock of each product, step by step from time 0, in a case whose orders are certain.
#pragma once

#include "market/stock_balance.hpp"
#include "plan/plan.hpp"

namespace schedctl {

class Warehouse {
 public:
  explicit Warehouse(const Problem& realised);

  void end_step(int k, const std::vector<Storage>& stored);
  // Sets the situation's stock, and what is owed.
  void describe_in(Situation& now) const;

 private:
  struct Store {
    Stock stock;
    std::vector<Flow> flows;
    int next = 0;  // The first flow that is yet to happen.
  };

  void go_on_to(int at, const std::vector<Storage>& stored);

  std::map<int, Store> stores_;  // By stocked product.
};

}  // namespace schedctl
