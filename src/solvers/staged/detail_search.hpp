// The search of a model that has no shape left to choose. It can be paused and taken up again.
#pragma once

#include <list>

#include "solvers/staged/tree.hpp"

namespace schedctl {

class DetailTree;

// Separate trees for independent parts add up, where one tree would multiply them.
class DetailSearch {
 public:
  // The first linear programmes start from `warm`, a basis of a model that this one was cut from.
  DetailSearch(const SparseMilp& milp, Effort& effort, const Relaxation::NamedBasis& warm = {});
  DetailSearch(const DetailSearch&) = delete;
  DetailSearch& operator=(const DetailSearch&) = delete;
  ~DetailSearch();

  // `effort_each` is for each part. The cutoff must not rise from one call to the next.
  TreeResult run(TreeGoal goal, double effort_each);
  bool is_paused() const;

 private:
  std::optional<TreeResult> solve_roots(double cutoff);

  Effort& effort_;
  std::vector<SparseMilp> parts_;
  std::list<DetailTree> trees_;
  bool has_roots_ = false;
};

}  // namespace schedctl
