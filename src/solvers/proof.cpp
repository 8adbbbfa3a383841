#include "solvers/proof.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {

double objective_resolution(const Model& model) {
  constexpr double share_of_largest_term =
      2e-7;  // Ten of CBC's least improvements, in the scale of ClpProblem.
  Linear objective = model.objective();
  objective.compact();
  double largest = 1e-9 * std::abs(objective.constant);
  for (const auto& [v, gain] : objective.terms) {
    const Variable& variable = model[Var{v}];
    largest = std::max(largest, std::abs(gain) * (variable.integer ? 1 : variable.scale));
  }
  return share_of_largest_term * largest;
}

double without_last_bits(double scaled) {
  constexpr double steps_in_one = 1 << 30;  // About a hundred to Clp's tolerance.
  return std::round(scaled * steps_in_one) / steps_in_one;
}

Proof judge_bound(std::optional<double> bound, double objective, double gap, double resolution) {
  if (!bound) return {};
  constexpr double relative_rounding = 1e-7;  // Each term of the objective may be off by Clp's tolerance.
  // A solution is rechecked to a looser tolerance than a search works to, and may gain that much on its
  // bound.
  constexpr double recheck_slack = 10;
  const double rounding = resolution + relative_rounding * std::abs(objective);
  const double edge = objective + gap * std::abs(objective);
  if (*bound < objective - recheck_slack * rounding) return {.is_refuted = true};
  if (*bound > edge + rounding) return {bound};
  return {std::clamp(*bound, objective, edge), true};
}

}  // namespace schedctl
