// Branch and bound for the subproblem that a fixed schedule leaves: minimise the cost over the saturation
// integers and the continuous variables. It can be paused and taken up again.
#pragma once

#include "solvers/staged/tree.hpp"

namespace schedctl {

class SaturationSearch : private Tree {
 public:
  // The model must outlive it. The first linear programme starts from `warm`, a basis of a model that this
  // one was cut from.
  SaturationSearch(const SparseMilp& milp, Effort& effort, const Relaxation::NamedBasis& warm = {})
      : Tree(milp, effort), first_basis_(relaxation_.basis_like(warm)) {}

  // Pauses after that much work. The cutoff must not rise from one call to the next.
  TreeResult run(TreeGoal goal, double work);
  bool is_paused() const { return has_open_nodes(); }

 private:
  std::optional<Disjunction> choose(const Node& node) override;
  void round_the_root();
  std::optional<Disjunction> most_gainful_violation(const std::vector<Disjunction>& open) const;

  std::optional<Relaxation::Basis> first_basis_;  // Until the root is solved.
  std::vector<BindingSide> binding_sides_;
};

}  // namespace schedctl
