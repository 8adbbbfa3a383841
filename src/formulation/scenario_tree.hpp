// The outcomes of the uncertain factors that a plan allows for, and when it can tell them apart.
#pragma once

#include "problem/situation.hpp"

namespace schedctl {

// The equations, outputs and limits: all that a trajectory depends on.
std::vector<Expr> plant_expressions(const Problem& input);

class ScenarioTree {
 public:
  struct Leaf {
    double probability = 1;
    Vector factors;
  };

  // A factor that is not `seen`, or that nothing in this horizon uses, stays at its expected value. Throws
  // InputError if there would be too many leaves.
  ScenarioTree(const Problem& input, const Situation& now, const std::vector<bool>& seen);

  const std::vector<Leaf>& leaves() const { return leaves_; }
  // For the names of rows and variables: none if there is one leaf.
  int label(int leaf) const { return leaves_.size() > 1 ? leaf : -1; }

  // The first leaf that cannot be told from this one at step k of the plan, and so shares its decisions.
  int first_alike(int leaf, int k) const { return first_match(leaf, k, false); }
  // The first one that has the same plant as well, and so the same trajectory up to the end of step k.
  int first_twin(int leaf, int k) const { return first_match(leaf, k, true); }

  // The first step in which some leaves can be told apart; empty if none can within the plan.
  std::optional<int> first_branching(int steps) const;

 private:
  int first_match(int leaf, int k, bool same_plant) const;

  std::vector<Leaf> leaves_;
  std::vector<int> known_from_;  // By factor: the first step whose decisions may depend on it.
  std::vector<bool> in_plant_;
};

}  // namespace schedctl
