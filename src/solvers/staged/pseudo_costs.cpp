#include "solvers/staged/pseudo_costs.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {

void PseudoCosts::learn(const Dichotomy& choice, int side, double rise) {
  if (!std::isfinite(rise)) rise = 10 * all_[side].mean_or(1) * choice.distances[side];
  for (Record* record : {&by_column_[choice.column][side], &all_[side]}) {
    record->sum += rise / std::max(choice.distances[side], 1e-2);
    ++record->count;
  }
}

Dichotomy PseudoCosts::best_of(const std::vector<Dichotomy>& open) const {
  return std::ranges::max(open, {}, [&](const Dichotomy& choice) {
    double product = 1;
    for (const int side : {0, 1}) {
      const double usual = all_[side].mean_or(1) + 1e-9;
      product *=
          choice.distances[side] * std::max(by_column_[choice.column][side].mean_or(usual), 1e-3 * usual);
    }
    return product;
  });
}

}  // namespace schedctl
