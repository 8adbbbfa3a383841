// Best-first branch and bound with plunges, for a SparseMilp. A node is the problem
//
//   minimise the cost   subject to   the rows, the bounds, and the restrictions on the way from the root.
//
// Its relaxation's optimum bounds every solution below it. A node is pruned if that reaches the cutoff, and
// is otherwise split by a disjunction that its point breaks. So the least cost of any solution is at least
// the smallest bound among the open, pruned and failed nodes. The kinds of tree differ in how they relax a
// node, and in what they branch on.
#pragma once

#include "solvers/staged/pseudo_costs.hpp"

namespace schedctl {

struct TreeResult {
  struct Found {
    PlacedValues values;
    double cost = 0;
  };
  std::vector<Found> found;  // Each costs less than the one before.
  double bound = infinity;   // On the cost of any solution, whatever the cutoff was.
  bool is_unbounded = false;
};

// Solutions must cost less than the cutoff. After the first, they must gain by a share of its cost.
struct TreeGoal {
  double cutoff = infinity, gap = 0;
  double target = -infinity;  // The search ends with a solution that costs no more.

  double cutoff_after(double cost) const;
};

TreeResult search_schedules(const SparseMilp& milp, TreeGoal goal, Effort& effort);
// From the columns' start values. Its bound is not a proof.
TreeResult search_locally(const SparseMilp& milp, TreeGoal goal, Effort& effort);

// Among the lowest rank that has fractional values, the middle one of the most fractional. They are in the
// order of time, so this halves the stretch in which a run's end may lie.
Disjunction first_by_rank(std::vector<Disjunction> open, const SparseMilp& milp);

class Tree {
 public:
  Tree(const SparseMilp& milp, Effort& effort)
      : milp_(milp), effort_(effort), relaxation_(milp, effort), pseudo_costs_(count_of(milp.columns)) {}
  virtual ~Tree() = default;

 protected:
  struct Branch {
    Restriction restriction;
    std::shared_ptr<const Branch> parent;
  };
  struct Node {
    std::shared_ptr<const Branch> branches;
    std::shared_ptr<const Relaxation::Basis> basis;
    double cost = -infinity;            // A bound on everything below it.
    std::optional<Disjunction> choice;  // Once it is solved.
    Relaxation::Sides sides;            // Only in a local search.
    int number = 0;                     // In the order of postponement.

    Node with(const Restriction& restriction) const;
    std::vector<Restriction> restrictions() const;
  };

  virtual Relaxation::End relax(Node& node);
  // For a node that has just been solved. Empty if it has been dealt with.
  virtual std::optional<Disjunction> choose(const Node& node) = 0;

  // False if nothing below the node is left to branch on.
  bool solve(Node& node);
  // From the best node or, while there is no solution, from the latest if so asked.
  void plunge(bool back_up = false);
  bool must_stop() const;
  void postpone(Node node);
  // False, with its bound noted, if what costs this much at least is of no interest.
  bool is_promising(double cost);
  void accept(TreeResult::Found found);
  void reconsider_open_nodes();
  bool has_open_nodes() const { return !open_.empty(); }
  const Node& best_open_node() const { return open_.begin()->second; }
  double open_bound() const { return open_.empty() ? infinity : open_.begin()->first; }
  TreeResult result() const;

  const SparseMilp& milp_;
  Effort& effort_;
  Relaxation relaxation_;
  PseudoCosts pseudo_costs_;
  TreeGoal goal_;
  double pause_at_ = infinity;  // Of the effort spent.
  TreeResult result_;           // Its bound leaves out the open nodes.

 private:
  bool solve_side(const Node& parent, int side, Node& child);

  std::multimap<double, Node> open_;
  int postponed_ = 0;
};

}  // namespace schedctl
