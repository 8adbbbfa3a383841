#pragma once

#include "base/numbers.hpp"

namespace schedctl {

// Radau collocation on [0, 1]. Node 0 is the left edge; nodes 1 ... points are the collocation points,
// the last of them at 1.
class Radau {
 public:
  explicit Radau(int points);

  int points() const { return count_of(nodes_) - 1; }
  double node(int k) const { return nodes_[k]; }
  // The slope at node k of the polynomial that is 1 at node j and 0 at the others.
  double slope(int k, int j) const { return slopes_[k][j]; }
  // The value of that polynomial anywhere.
  double basis(int j, double at) const;
  // The quadrature weight of node k; 0 for the left edge.
  double weight(int k) const { return weights_[k]; }

 private:
  Vector nodes_, weights_;
  std::vector<Vector> slopes_;
};

}  // namespace schedctl
