// The state that several searches of one model share: the best solution so far, the least proven bound, and
// the effort spent. Each search solves the model within some bounds on its integers, for a solution better
// than the best.
#pragma once

#include "methods/drto_milp/search/neighbourhoods.hpp"
#include "solvers/proof.hpp"

namespace schedctl {

class PlanSearch {
 public:
  PlanSearch(StagedModel staged, StagedOptions options)
      : staged_(std::move(staged)),
        options_(std::move(options)),
        resolution_(objective_resolution(staged_.model)) {}

  const StagedModel& model() const { return staged_; }
  const StagedOptions& options() const { return options_; }
  const std::optional<Solution>& best() const { return result_.solution; }
  double effort_left() const { return options_.effort - result_.effort; }
  void keep_share_of_effort(double share) { options_.effort -= (1 - share) * std::max(0.0, effort_left()); }
  bool is_over() const { return proof().is_optimal || effort_left() <= 0 || options_.deadline.passed(); }

  void bound_by(double bound) { result_.best_bound = std::min(result_.best_bound.value_or(infinity), bound); }
  void count(const StagedResult& part);
  // A solution of the model's first variables and rows. The others must only serve to tighten it.
  void adopt(Solution solution);
  // What an objective must exceed to be worth finding, for a relative gap.
  double cutoff(double gap) const;
  // The best solution and bound, with no more search.
  StagedResult so_far() const;

  // The optimum of the LP relaxation, which is also kept as a bound.
  std::optional<Solution> relax();
  // Any solution within the bounds, however poor.
  std::optional<Solution> any_within(const Bounds& bounds);
  // A local search from the start's saturation and segments, for a solution better than the best. With the
  // `loose` integers relaxed, what it finds is only a sketch, and is not kept.
  std::optional<Solution> improve_within(const Bounds& bounds, const Vector& start, double share_of_effort,
                                         const std::vector<int>& loose, bool with_cuts);
  // Saturation and segments, from the start's, with which the `unwanted` variables come nearest to 0.
  std::optional<Solution> without(const std::vector<int>& unwanted, const Bounds& bounds,
                                  const Solution& start, const std::vector<int>& loose);
  // An exact search for a solution better than the best, which branches on the `first` integers before any
  // others. Returns a bound on what lies within the bounds.
  double search_within(const Bounds& bounds, double share_of_effort, const std::vector<int>& first = {});
  // Searches the whole model with the effort that is left.
  SolveResult finish();

 private:
  StagedModel restricted(const Bounds& bounds, const std::vector<int>& loose = {}) const;
  Proof proof() const;
  StagedOptions part_of_search(double share_of_effort) const;
  StagedResult seek_better(const StagedModel& staged, StagedOptions options);
  void keep(const std::optional<Solution>& found);

  StagedModel staged_;
  StagedOptions options_;
  double resolution_;
  StagedResult result_;
};

}  // namespace schedctl
