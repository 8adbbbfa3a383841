#include "solvers/staged/saturation_search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace schedctl {

class SaturationTree : public Tree {
 public:
  SaturationTree(const SparseMilp& milp, Effort& effort, const Relaxation::NamedBasis& warm)
      : Tree(milp, effort), first_basis_(relaxation_.basis_like(warm)) {}

  bool is_unbounded() const { return result_.is_unbounded; }

  bool is_paused() const { return has_open_nodes(); }
  double bound() const { return std::min(result_.bound, open_bound()); }

  void solve_root(double cutoff) {
    goal_.cutoff = cutoff;
    Node root{.basis = std::make_shared<const Relaxation::Basis>(std::move(first_basis_))};
    if (solve(root)) postpone(std::move(root));
  }

  // Solutions must gain the tolerance on the best so far.
  TreeResult run(double cutoff, double tolerance, double effort_limit) {
    goal_.cutoff = std::min(goal_.cutoff, cutoff);
    tolerance_ = tolerance;
    if (!result_.found.empty()) keep(result_.found.back());
    pause_at_ = effort_limit;
    if (has_open_nodes() && plunges_ == 0) round_the_root();
    while (has_open_nodes() && !must_stop()) {
      // In plunges 2, 4, 8 and so on, so that rounding takes a falling share of the effort.
      should_round_ = ++plunges_ > 1 && std::has_single_bit(plunges_);
      plunge(!std::isfinite(goal_.cutoff));
    }
    return result();
  }

 private:
  void keep(TreeResult::Found found) {
    goal_.cutoff = std::min(goal_.cutoff, found.cost - tolerance_);
    accept(std::move(found));
  }

  // The root's branch was chosen before any solution gave multipliers, so it is chosen again.
  void round_the_root() {
    try_rounding(Node(best_open_node()));
    reconsider_open_nodes();
  }

  // The relaxation often breaks a pair where keeping it would cost no more. So each pair is put on the side
  // that its slack suggests, and the sides are improved from there. If that fails at the root, a start with
  // no saturation is tried.
  void try_rounding(const Node& node) {
    Relaxation::Sides by_slack = relaxation_.sides_by_slack(), off(by_slack.size());
    const auto leads_to_a_solution = [&](Relaxation::Sides& sides) {
      const bool found =
          relaxation_.descend(node.restrictions(), sides, *node.basis) == Relaxation::End::solved &&
          relaxation_.open_saturation().empty();
      if (!found) return false;
      if (result_.found.empty() || relaxation_.cost() < result_.found.back().cost)
        binding_sides_ = relaxation_.binding_sides(sides);
      keep({relaxation_.integer_values(), relaxation_.cost()});
      return true;
    };
    if (!off.empty() && !leads_to_a_solution(by_slack) && !node.branches) leads_to_a_solution(off);
  }

  // What the relaxation gains on the best solution by breaking a pair is at most that side's multiplier times
  // the distance beyond it. Of the pairs that gain much, this is the earliest, since an early one settles
  // later ones.
  std::optional<Disjunction> most_gainful_violation(const std::vector<Disjunction>& open) const {
    constexpr double share_worth_a_branch = 0.1;  // Of the largest gain.
    std::vector<std::pair<double, Disjunction>> violated;
    for (const auto& [column, side, multiplier] : binding_sides_) {
      const double value = relaxation_.value(side.column);
      const double gain = multiplier * std::abs(value - std::clamp(value, side.range.low, side.range.high));
      const auto choice = std::ranges::find(open, column, &Disjunction::column);
      if (choice != open.end() && gain > 0) violated.emplace_back(gain, *choice);
    }
    if (violated.empty()) return std::nullopt;
    const double most = std::ranges::max(std::views::keys(violated));
    std::erase_if(violated, [&](const auto& entry) { return entry.first < share_worth_a_branch * most; });
    return std::ranges::min(violated, {},
                            [&](const auto& entry) {
                              return std::pair(milp_.columns[entry.second.column].rank, -entry.first);
                            })
        .second;
  }

  std::optional<Disjunction> choose(const Node& node) override {
    const std::vector<Disjunction> open = relaxation_.open_saturation();
    if (open.empty()) {
      keep({relaxation_.integer_values(), node.cost});
      return std::nullopt;
    }
    const std::optional<Disjunction> gainful = most_gainful_violation(open);
    if (std::exchange(should_round_, false)) try_rounding(node);
    if (gainful) return gainful;
    // Going by rank seldom meets a dead end, and pseudo-costs are better at proving.
    if (!std::isfinite(goal_.cutoff)) return first_by_rank(open, milp_);
    return pseudo_costs_.best_of(open);
  }

  Relaxation::Basis first_basis_;
  unsigned plunges_ = 0;
  std::vector<BindingSide> binding_sides_;
  double tolerance_ = 0;
  bool should_round_ = false;
};

SaturationSearch::SaturationSearch(const SparseMilp& milp, Effort& effort, const Relaxation::NamedBasis& warm)
    : effort_(effort), parts_(independent_parts(milp)) {
  for (const SparseMilp& part : parts_) trees_.emplace_back(part, effort, warm);
}

SaturationSearch::~SaturationSearch() = default;

bool SaturationSearch::is_paused() const { return std::ranges::any_of(trees_, &SaturationTree::is_paused); }

// Returns the result if the roots settle it.
std::optional<TreeResult> SaturationSearch::solve_roots(double cutoff) {
  double bound = 0;
  for (SaturationTree& tree : trees_) {
    const double own_cutoff = &tree == &trees_.back() ? cutoff - bound : infinity;
    tree.solve_root(own_cutoff);
    if (tree.bound() >= own_cutoff) return TreeResult{.bound = std::isfinite(own_cutoff) ? cutoff : infinity};
    bound += tree.bound();
  }
  if (std::isfinite(bound)) return std::nullopt;
  return TreeResult{.bound = bound,
                    .is_unbounded = std::ranges::any_of(trees_, &SaturationTree::is_unbounded)};
}

TreeResult SaturationSearch::run(TreeGoal goal, double effort_each) {
  if (!std::exchange(has_roots_, true)) {
    if (auto settled = solve_roots(goal.cutoff)) {
      trees_.clear();
      return *settled;
    }
  }
  double bound = 0;
  for (const SaturationTree& tree : trees_) bound += tree.bound();
  const double tolerance = goal.gap * std::abs(bound) / std::max(1, count_of(parts_) - 1);
  std::optional<TreeResult::Found> whole = TreeResult::Found{};
  for (SaturationTree& tree : trees_) {
    const double others = bound - tree.bound();
    TreeResult own = tree.run(goal.cutoff - others, tolerance, effort_.spent + effort_each);
    // A part that has nothing below its cutoff proves the whole cutoff, whatever rounding does to the sum.
    if (own.bound >= goal.cutoff - others) return {.bound = std::max(goal.cutoff, others + own.bound)};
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
