// Branch and bound for models whose integers come in two stages: a few that give a solution its shape, and
// many that only fill in its detail. One tree searches the shapes. Each whole shape then leaves a much
// smaller model, which has a tree of its own.
#pragma once

#include "base/deadline.hpp"
#include "solvers/result.hpp"

namespace schedctl {

struct StagedModel {
  static constexpr int detail = 1000;

  Model model;
  // By integer variable; those from `detail` up are the detail. Low ranks branch first.
  std::vector<int> ranks;
  // By row. A guide only tightens the relaxation over the shapes, and a whole shape is solved without it.
  std::vector<bool> guides;
};

// Effort counts simplex pivots, weighted by the size of their problems. One unit is about a second, but
// unlike time it is the same on every run.
struct StagedOptions {
  Deadline deadline;
  double gap = 1e-6;  // Relative.
  double effort = infinity;
  // Only solutions with a higher objective are sought; `infeasible` then means that the cutoff is a bound.
  double cutoff = -infinity;
  double enough = infinity;  // The search ends with a solution whose objective is this high.
  // A value for every variable. The search then moves the switches of the detail only as far as pays from
  // there, which is quick, but proves nothing.
  std::optional<Vector> local_from;
  bool guided = true;
};

struct StagedResult : SolveResult {
  double effort = 0;

  double bound() const {
    return best_bound.value_or(termination == Termination::infeasible ? -infinity : infinity);
  }

  template <class Archive>
  void serialize(Archive& archive) {
    SolveResult::serialize(archive);
    archive(effort);
  }
};

// In a child process, with CBC as a fallback. The solution has been checked against all rows but the guides.
StagedResult solve_staged(const StagedModel& staged, const StagedOptions& options);

// The optimum with no integers, in a child process. Rows that hold a switch of the detail have no price.
StagedResult relax_staged(const StagedModel& staged, const StagedOptions& options);

// These two are for small models, and run in this process.

// A proven bound on the objective, or minus infinity if there is no solution.
double bound_staged(const StagedModel& staged, const StagedOptions& options);
// The values that each expression can take with no integers.
std::vector<Interval> relaxed_ranges(const StagedModel& staged, const std::vector<Linear>& expressions);

}  // namespace schedctl
