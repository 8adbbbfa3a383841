#include <algorithm>
#include <bit>
#include <cmath>
#include <list>
#include <utility>

#include "solvers/staged/tree.hpp"

namespace schedctl {
namespace {

class DetailTree : public Tree {
 public:
  DetailTree(const SparseMilp& milp, Effort& effort) : Tree(milp, effort) {}

  bool is_unbounded() const { return result_.is_unbounded; }

  // A bound on the cost.
  double solve_root(double cutoff) {
    goal_.cutoff = cutoff;
    if (Node root; solve(root)) postpone(std::move(root));
    return result().bound;
  }

  // Solutions must gain the tolerance on the best so far.
  TreeResult run(double cutoff, double tolerance, double effort_limit) {
    goal_.cutoff = std::min(goal_.cutoff, cutoff);
    tolerance_ = tolerance;
    if (!result_.found.empty()) keep(result_.found.back());
    pause_at_ = effort_limit;
    if (has_open_nodes()) try_rounding(Node(best_open_node()));
    for (unsigned turn = 1; has_open_nodes() && !must_stop(); ++turn) {
      should_round_ = turn > 1 && std::has_single_bit(turn);
      plunge(!std::isfinite(goal_.cutoff));
    }
    return result();
  }

 private:
  void keep(TreeResult::Found found) {
    goal_.cutoff = std::min(goal_.cutoff, found.cost - tolerance_);
    accept(std::move(found));
  }

  // The relaxation often lets a switch cheat where an honest one would do as well. Failing that, the first
  // look also starts with all switches off.
  void try_rounding(const Node& node) {
    Relaxation::Sides by_slack = relaxation_.sides_by_slack(), off(by_slack.size());
    const auto leads_to_a_solution = [&](Relaxation::Sides& sides) {
      const bool found =
          relaxation_.descend(node.restrictions(), sides, *node.basis) == Relaxation::End::solved &&
          relaxation_.open_detail().empty();
      if (found) keep({relaxation_.whole_values(), relaxation_.cost()});
      return found;
    };
    if (!off.empty() && !leads_to_a_solution(by_slack) && !node.branches) leads_to_a_solution(off);
  }

  std::optional<Dichotomy> choose(const Node& node) override {
    const std::vector<Dichotomy> open = relaxation_.open_detail();
    if (open.empty()) {
      keep({relaxation_.whole_values(), node.cost});
      return std::nullopt;
    }
    if (std::exchange(should_round_, false)) try_rounding(node);
    // Going by rank seldom meets a dead end, and the scores are better at proving.
    if (!std::isfinite(goal_.cutoff)) return first_by_rank(open, milp_);
    return pseudo_costs_.best_of(open);
  }

  double tolerance_ = 0;
  bool should_round_ = false;
};

}  // namespace

// Separate trees for independent parts add up, where one tree would multiply them.
TreeResult search_detail(const SparseMilp& milp, TreeGoal goal, double effort_each, Effort& effort) {
  const std::vector<SparseMilp> parts = independent_parts(milp);
  std::list<DetailTree> trees;
  Vector roots;
  double bound = 0;
  for (const SparseMilp& part : parts) {
    const double cutoff = &part == &parts.back() ? goal.cutoff - bound : infinity;
    roots.push_back(trees.emplace_back(part, effort).solve_root(cutoff));
    if (roots.back() >= cutoff) return {.bound = std::isfinite(cutoff) ? goal.cutoff : infinity};
    bound += roots.back();
  }
  if (!std::isfinite(bound))
    return {.bound = bound, .is_unbounded = std::ranges::any_of(trees, &DetailTree::is_unbounded)};

  const double tolerance = goal.gap * std::abs(bound) / std::max(1, count_of(parts) - 1);
  std::optional<TreeResult::Found> whole = TreeResult::Found{};
  auto root = roots.begin();
  for (DetailTree& tree : trees) {
    const double others = bound - *root++;
    TreeResult own = tree.run(goal.cutoff - others, tolerance, effort.spent + effort_each);
    // A part that has nothing below its cutoff proves the whole cutoff, whatever rounding does to the sum.
    if (own.found.empty() && own.bound >= goal.cutoff - others)
      return {.bound = std::max(goal.cutoff, others + own.bound)};
    bound = others + own.bound;
    if (own.found.empty()) whole.reset();
    if (!whole) continue;
    whole->cost += own.found.back().cost;
    whole->values.merge(own.found.back().values);
  }
  TreeResult all{.bound = bound};
  if (whole) all.found.push_back(std::move(*whole));
  return all;
}

}  // namespace schedctl
