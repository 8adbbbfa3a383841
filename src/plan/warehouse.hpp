// The stock of each product, step by step from time 0, in a case whose orders are certain.
#pragma once

#include "market/ledger.hpp"
#include "plan/plan.hpp"

namespace schedctl {

class Warehouse {
 public:
  explicit Warehouse(const Problem& realised);

  void end_step(int k, const std::vector<Storage>& stored);
  // Sets the situation's stock, and what is owed.
  void describe_in(Situation& now) const;

 private:
  void deliver(int k);

  std::vector<Stock> stocks_;
  std::vector<bool> is_stocked_;
  std::multimap<int, Storage> leaving_;  // By grid step.
};

}  // namespace schedctl
