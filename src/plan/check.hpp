// The check that every plan passes before it is reported.
#pragma once

#include <cmath>

#include "plan/breach.hpp"
#include "plan/plan.hpp"

namespace schedctl {

inline constexpr double step_tolerance = 1e-4;   // Of a state's largest magnitude in the plan.
inline constexpr double band_tolerance = 1e-2;   // Of a band's width.
inline constexpr double limit_tolerance = 1e-3;  // Of a limit of a state or an output.
inline constexpr double flow_tolerance = 1e-4;   // Of the amount that a step makes.

// What limit_tolerance is a share of, for a variable of that magnitude in a step. No plan is accurate enough
// for a share of a limit that is 0, or far smaller than the variable.
inline double limit_unit(double limit, double size) {
  return limit == 0 ? size : std::max(std::abs(limit), 0.01 * size);
}

// What integrating one step again has shown. Excursions are 0 for a value inside its limits.
struct StepReplay {
  double step_error = 0;       // In the units of step_tolerance.
  double band_excursion = 0;   // In the units of band_tolerance.
  double limit_excursion = 0;  // In the units of limit_tolerance.
  Vector flow;                 // By line: the amount made, at the stored product's throughput.
  Vector costs;                // By entry of `costs`: money spent.
  double violations = 0;       // Money for soft limits that were broken.
  double band_fraction = 1, limit_fraction = 1;  // Where in the step those excursions are.
  // By variable, where it has used over half of its tolerance: how far it is past a limit, in its own unit.
  std::map<std::string, double> past_limits;
};

// A plan must keep every limit and rule. The record of a simulated run must be true to its disturbed plant
// and store only what is on specification; the limits and rules that it broke are part of what happened.
enum class Standard { plan, record };

struct CheckReport {
  std::vector<std::string> faults;  // In the user's names; empty if the trajectory passed.
  Breaches breaches;                // Of a record: what would be faults in a plan.
  Warnings warnings;
  std::vector<StepReplay> steps;  // One for each step, unless the trajectory has the wrong shape.

  bool passed() const { return faults.empty(); }
  double worst_step_error() const;
  double worst_band_excursion() const;
};

// What the check of a plan on an Approximation needs besides the model's case.
struct CheckBasis {
  const Problem* design = nullptr;  // The true case, from which the controllers take their own models.
  std::vector<Expr> corrections;    // By state.
  int corrected_steps = 0;
  Prediction prediction;
};

// Integrates each step from its own row, adding now.drift to the time derivatives.
CheckReport check_scenario(const Problem& input, const Situation& now, const Scenario& scenario,
                           Standard standard = Standard::plan, const CheckBasis& basis = {});

}  // namespace schedctl
