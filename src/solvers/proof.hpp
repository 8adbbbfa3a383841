// What a bound from Clp or CBC proves about a solution.
#pragma once

#include <optional>

#include "solvers/model.hpp"

namespace schedctl {

// The least difference in the objective that the solvers can be trusted to see. Their tolerances are
// absolute, and apply once the objective is scaled by its largest term, so this is a small share of that
// term.
double objective_resolution(const Model& model);

// Rounds a scaled number far below those tolerances. Another unit of money changes its last bits, and where
// an LP has many equal optima that is enough to send a search another way.
double without_last_bits(double scaled);

inline constexpr const char* refuted_bound = "the best solution exceeds the bound that was found for it";

struct Proof {
  std::optional<double> bound;  // Never below the objective.
  bool is_optimal = false;      // bound - objective <= gap * |objective|
  // The solution is above the bound by more than rounding, so a cut or a solver is at fault, and there is no
  // bound.
  bool is_refuted = false;
};

// The bound is moved, to the objective or to the edge of the gap, only by what is lost in rounding.
Proof judge_bound(std::optional<double> bound, double objective, double gap, double resolution);

}  // namespace schedctl
