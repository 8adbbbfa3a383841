// The mean rise in cost that branching on each integer has brought, per unit of distance (Benichou et al.
// 1971).
#pragma once

#include "solvers/staged/relaxation.hpp"

namespace schedctl {

class PseudoCosts {
 public:
  explicit PseudoCosts(int columns) : by_column_(columns) {}

  void learn(const Disjunction& choice, int side, double rise);
  // The one that is likely to raise the cost most on both its sides.
  Disjunction best_of(const std::vector<Disjunction>& open) const;

 private:
  struct Record {
    double sum = 0;
    int count = 0;

    double mean_or(double otherwise) const { return count > 0 ? sum / count : otherwise; }
  };

  std::vector<std::array<Record, 2>> by_column_;
  std::array<Record, 2> all_;
};

}  // namespace schedctl
