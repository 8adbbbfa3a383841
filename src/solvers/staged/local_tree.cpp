#include "solvers/staged/tree.hpp"

namespace schedctl {
namespace {

// No switch is ever relaxed here, so a node is near what can really be done, and a whole one is a solution.
class LocalTree : public Tree {
 public:
  LocalTree(const SparseMilp& milp, TreeGoal goal, Effort& effort) : Tree(milp, effort) { goal_ = goal; }

  TreeResult run(const Vector& start) {
    postpone({.sides = relaxation_.sides_in(start)});
    while (has_open_nodes() && !must_stop()) plunge(true);
    return result();
  }

 private:
  Relaxation::End relax(Node& node) override {
    const std::vector<Restriction> restrictions = node.restrictions();
    Relaxation::End end =
        relaxation_.descend(restrictions, node.sides, node.basis ? *node.basis : Relaxation::Basis());
    if (end == Relaxation::End::beaten && node.basis && !node.sides.empty()) {
      const Relaxation::Sides before = node.sides;
      relaxation_.reach_for(restrictions, node.sides, *node.basis);
      if (node.sides != before) end = relaxation_.descend(restrictions, node.sides, {});
    }
    if (end != Relaxation::End::solved) return end;
    node.cost = relaxation_.cost();
    return node.cost < goal_.cutoff ? end : Relaxation::End::beaten;
  }

  std::optional<Dichotomy> choose(const Node& node) override {
    std::vector<Dichotomy> open = relaxation_.open_shape();
    if (open.empty()) open = relaxation_.open_detail();
    if (!open.empty()) return first_by_rank(std::move(open), milp_);
    accept({relaxation_.whole_values(), node.cost});
    return std::nullopt;
  }
};

}  // namespace

TreeResult search_locally(const SparseMilp& milp, const Vector& start, TreeGoal goal, Effort& effort) {
  return LocalTree(milp, goal, effort).run(start);
}

}  // namespace schedctl
