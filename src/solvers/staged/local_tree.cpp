// A heuristic tree. Each node solves the LP with every complementarity pair held to a side, and improves the
// sides by Relaxation::descend. That is a restriction and not a relaxation, so nothing is proven. But a
// node's point is one that the controllers can really reach, and is a solution once its other integers are
// whole.
#include "solvers/staged/tree.hpp"

namespace schedctl {
namespace {

class LocalTree : public Tree {
 public:
  LocalTree(const SparseMilp& milp, TreeGoal goal, Effort& effort) : Tree(milp, effort) { goal_ = goal; }

  TreeResult run() {
    relaxation_.move_to_start();
    postpone({.sides = relaxation_.sides_at_start()});
    while (has_open_nodes() && !must_stop()) plunge(true);
    return result();
  }

 private:
  Relaxation::End relax(Node& node) override {
    const std::vector<Restriction> restrictions = node.restrictions();
    Relaxation::End end =
        relaxation_.descend(restrictions, node.sides, node.basis ? *node.basis : Relaxation::Basis());
    if (end == Relaxation::End::pruned && node.basis && !node.sides.empty()) {
      const Relaxation::Sides before = node.sides;
      relaxation_.reach_for(restrictions, node.sides, *node.basis);
      if (node.sides != before) end = relaxation_.descend(restrictions, node.sides, {});
    }
    if (end != Relaxation::End::solved) return end;
    node.cost = relaxation_.cost();
    return node.cost < goal_.cutoff ? end : Relaxation::End::pruned;
  }

  std::optional<Disjunction> choose(const Node& node) override {
    std::vector<Disjunction> open = relaxation_.open_schedule();
    if (open.empty()) open = relaxation_.open_saturation();
    if (!open.empty()) return first_by_rank(std::move(open), milp_);
    accept({relaxation_.solution(), node.cost});
    return std::nullopt;
  }
};

}  // namespace

TreeResult search_locally(const SparseMilp& milp, TreeGoal goal, Effort& effort) {
  return LocalTree(milp, goal, effort).run();
}

}  // namespace schedctl
