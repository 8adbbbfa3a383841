#pragma once

#include <optional>
#include <string>

#include "solvers/model.hpp"

namespace schedctl {

enum class Termination {
  optimal,  // Within the requested gap of a proven bound.
  locally_optimal,
  reduced_accuracy,
  infeasible,  // Proven.
  locally_infeasible,
  unbounded,
  time_limit,       // Or interrupted.
  iteration_limit,  // Or the limit on nodes.
  numerical_failure
};

struct Solution {
  Vector values;
  double objective = 0;
  // The objective's gain per unit by which a row's limits, or a variable's active bound, are raised.
  // For a mixed-integer model they hold with the integers fixed.
  Vector row_prices, bound_prices;

  double operator[](const Linear& expression) const { return expression.at(values); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(values, objective, row_prices, bound_prices);
  }
};

struct [[nodiscard]] SolveResult {
  Termination termination = Termination::numerical_failure;
  std::optional<Solution> solution;   // Only if rechecked as feasible; a limit may leave one.
  std::optional<double> best_bound;   // Only if proven.
  std::vector<Violation> violations;  // At the last point, if there is no solution.
  std::string message;
  int iterations = 0;  // Or nodes.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(termination, solution, best_bound, violations, message, iterations);
  }
};

}  // namespace schedctl
