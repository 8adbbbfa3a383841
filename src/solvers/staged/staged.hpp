// Branch and bound in two stages, for a mixed-integer linear programme
//
//   maximise  c'x   subject to   A (s, b, x) <= a,   D (s, b, x) <= d,   s and b integer.
//
// The schedule integers s are few, and decide what is made when. The saturation integers b are many, and
// mostly follow from s: they say which limits of the controllers are active, and in which segment a
// piecewise-affine term lies. The rows D are cuts (valid inequalities), which only tighten the relaxation
// while s is fractional.
//
// One tree branches on s, with b relaxed (schedule_tree.cpp). Each integer s that it meets is then fixed and
// the cuts are dropped, which leaves a far smaller subproblem, with a tree of its own over b
// (saturation_search.hpp). A general solver mixes the two kinds, and cannot shrink the model in this way.
#pragma once

#include "base/deadline.hpp"
#include "solvers/result.hpp"

namespace schedctl {

// A cutoff is set this share of the gap beyond the best solution, so that rounding leaves its proof inside
// the gap.
inline constexpr double inside_gap = 0.999;
// A value this near a whole number counts as one.
inline constexpr double integer_within = 1e-7;
// With this gap a search ends at its first solution.
inline constexpr double any_solution_gap = 1e9;

struct StagedModel {
  static constexpr int saturation_rank = 1000;

  Model model;
  // By integer variable. Low ranks branch first; those from `saturation_rank` up are the integers b.
  std::vector<int> ranks;
  // By row: true for those of D.
  std::vector<bool> cuts;
};

struct StagedOptions {
  Deadline deadline;
  double gap = 1e-6;         // Relative.
  double effort = infinity;  // The most work (base/work.hpp).
  // Only solutions with a higher objective are sought; `infeasible` then means that the cutoff is a bound.
  double cutoff = -infinity;
  double target = infinity;  // The search ends with a solution whose objective is this high.
  // A value for every variable. The search then holds each complementarity pair to the side that it has
  // there, and changes sides only where that pays. This is quick, but proves nothing.
  std::optional<Vector> local_from;
  bool with_cuts = true;
  double root_effort = 0;  // The first linear programme may take this much, if it is more than the effort.
};

struct StagedResult : SolveResult {
  bool fell_back = false;  // The staged search failed, and this is CBC's result.

  double bound() const {
    return best_bound.value_or(termination == Termination::infeasible ? -infinity : infinity);
  }

  template <class Archive>
  void serialize(Archive& archive) {
    SolveResult::serialize(archive);
    archive(fell_back);
  }
};

// In a child process, with CBC as a fallback. The solution has been checked against all rows but the cuts.
StagedResult solve_staged(const StagedModel& staged, const StagedOptions& options);

// CBC in place of the staged search, on the model as the presolve leaves it. Its solution has no
// multipliers.
StagedResult solve_on_cbc(const StagedModel& staged, const StagedOptions& options);

// The best solution with the same integers, from a linear programme solved to a finer tolerance. A local
// search leaves this step out, and its solution has no multipliers.
std::optional<Solution> polish_staged(const StagedModel& staged, const Vector& values,
                                      const Deadline& deadline);

// These two are for small models, and run in this process.

// A proven bound on the objective, or minus infinity if there is no solution.
double bound_staged(const StagedModel& staged, const StagedOptions& options);
// The values that each expression can take in the LP relaxation.
std::vector<Interval> relaxed_ranges(const StagedModel& staged, const std::vector<Linear>& expressions);

}  // namespace schedctl
