#include "formulation/radau.hpp"

#include <cmath>

namespace schedctl {
namespace {

// The points are the roots of P_n(2 t - 1) - P_(n-1)(2 t - 1), where P is Legendre's polynomial.
Vector radau_nodes(int points) {
  const auto sign = [&](double t) {
    return std::legendre(points, 2 * t - 1) > std::legendre(points - 1, 2 * t - 1);
  };
  Vector nodes{0};
  const int cells = 8 * points * points + 1;
  for (int cell = 0; count_of(nodes) < points; ++cell) {
    double low = static_cast<double>(cell) / cells, high = (cell + 1.0) / cells;
    const bool at_low = sign(low);
    if (at_low == sign(high)) continue;
    for (int halving = 0; halving < 55; ++halving)
      (sign((low + high) / 2) == at_low ? low : high) = (low + high) / 2;
    nodes.push_back(low);
  }
  nodes.push_back(1);
  return nodes;
}

}  // namespace

Radau::Radau(int points) : nodes_(radau_nodes(points)), weights_{0}, slopes_(points + 1, Vector(points + 1)) {
  Vector spread(nodes_.size(), 1);  // The product of a node's distances to the others.
  for (const int k : indices(nodes_)) {
    for (const int j : indices(nodes_)) spread[k] *= j == k ? 1 : nodes_[k] - nodes_[j];
  }
  for (const int k : indices(nodes_)) {
    for (const int j : indices(nodes_)) {
      if (j == k) continue;
      slopes_[k][j] = spread[k] / spread[j] / (nodes_[k] - nodes_[j]);
      slopes_[k][k] -= slopes_[k][j];
    }
    if (k > 0)
      weights_.push_back(nodes_[k] / std::pow(points * std::legendre(points - 1, 2 * nodes_[k] - 1), 2));
  }
}

double Radau::basis(int j, double at) const {
  double value = 1;
  for (const int other : indices(nodes_)) {
    if (other != j) value *= (at - nodes_[other]) / (nodes_[j] - nodes_[other]);
  }
  return value;
}

}  // namespace schedctl
