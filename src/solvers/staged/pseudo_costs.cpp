#include "solvers/staged/pseudo_costs.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

constexpr double rise_if_infeasible =
    10;  // Times the usual rise: a side with no solution is a very good branch.
constexpr double least_distance = 1e-2;  // A rise over a shorter distance says little of the rate.
constexpr double least_rise = 1e-3;  // Of the usual rise, so that one free side does not zero the product.

}  // namespace

void PseudoCosts::learn(const Disjunction& choice, int side, double rise) {
  if (!std::isfinite(rise)) rise = rise_if_infeasible * all_[side].mean_or(1) * choice.distances[side];
  for (Record* record : {&by_column_[choice.column][side], &all_[side]}) {
    record->sum += rise / std::max(choice.distances[side], least_distance);
    ++record->count;
  }
}

Disjunction PseudoCosts::best_of(const std::vector<Disjunction>& open) const {
  return std::ranges::max(open, {}, [&](const Disjunction& choice) {
    double product = 1;
    for (const int side : {0, 1}) {
      const double usual = all_[side].mean_or(1) + 1e-9;
      product *= choice.distances[side] *
                 std::max(by_column_[choice.column][side].mean_or(usual), least_rise * usual);
    }
    return product;
  });
}

}  // namespace schedctl
