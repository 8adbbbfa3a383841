// Branch and bound for the subproblem that a fixed schedule leaves: minimise the cost over the saturation
// integers and the continuous variables. It can be paused and taken up again.
#pragma once

#include <list>

#include "solvers/staged/tree.hpp"

namespace schedctl {

class SaturationTree;

// Parts that share no row, such as two lines, get a tree each: their nodes then add up, where one tree would
// multiply them. A part's cutoff is the whole cutoff less the other parts' bounds.
class SaturationSearch {
 public:
  // The first linear programmes start from `warm`, a basis of a model that this one was cut from.
  SaturationSearch(const SparseMilp& milp, Effort& effort, const Relaxation::NamedBasis& warm = {});
  SaturationSearch(const SaturationSearch&) = delete;
  SaturationSearch& operator=(const SaturationSearch&) = delete;
  ~SaturationSearch();

  // `effort_each` is for each part. The cutoff must not rise from one call to the next.
  TreeResult run(TreeGoal goal, double effort_each);
  bool is_paused() const;

 private:
  std::optional<TreeResult> solve_roots(double cutoff);

  Effort& effort_;
  std::vector<SparseMilp> parts_;
  std::list<SaturationTree> trees_;
  bool has_roots_ = false;
};

}  // namespace schedctl
