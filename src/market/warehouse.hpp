#pragma once

#include "plan/plan.hpp"

namespace schedctl {

// The stock of each product, step by step from time 0, in a case whose orders are certain.
class Warehouse {
 public:
  explicit Warehouse(const Problem& realised);

  void end_step(int k, const std::vector<Storage>& stored);
  const Vector& stock() const { return stock_; }

 private:
  void deliver(int k);

  Vector stock_;
  std::vector<bool> is_stocked_;
  std::multimap<int, Storage> leaving_;  // By grid step.
};

}  // namespace schedctl
