// The state that several searches of one model share: the best solution so far, the least proven bound, and
// the effort that is left.
#pragma once

#include "methods/drto_milp/search/neighbourhoods.hpp"
#include "solvers/proof.hpp"

namespace schedctl {

class PlanSearch {
 public:
  PlanSearch(StagedModel staged, StagedOptions options, const char* title)
      : staged_(std::move(staged)),
        options_(std::move(options)),
        title_(title),
        resolution_(objective_resolution(staged_.model)) {}

  const StagedModel& model() const { return staged_; }
  const StagedOptions& options() const { return options_; }
  const std::optional<Solution>& best() const { return result_.solution; }
  double effort_left() const { return options_.effort - spent_.units(); }
  void keep_share_of_effort(double share) { options_.effort -= (1 - share) * std::max(0.0, effort_left()); }
  // The best is proven within the gap, or there is proven to be none.
  bool is_settled() const {
    return best() ? proof().is_optimal : result_.termination == Termination::infeasible;
  }
  bool is_over() const {
    return is_settled() || (best() && effort_left() <= 0) || options_.deadline.passed();
  }

  void bound_by(double bound) { result_.best_bound = std::min(result_.best_bound.value_or(infinity), bound); }
  void count_nodes(const SolveResult& part) { result_.iterations += part.iterations; }
  // Keeps a solution if it is the best so far.
  void offer(const std::optional<Solution>& found);

  // Any solution within the bounds, however poor.
  std::optional<Solution> any_within(const Bounds& bounds, double effort);
  // Branch and bound on the whole model, for a solution better than the best.
  void search_whole(double effort);
  // The best solution, polished, and the least bound.
  SolveResult result() const;

 private:
  Proof proof() const;

  StagedModel staged_;
  StagedOptions options_;
  const char* title_;
  double resolution_;
  WorkMeter spent_;
  SolveResult result_;
};

}  // namespace schedctl
