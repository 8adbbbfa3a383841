#include "solvers/staged/detail_search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace schedctl {

class DetailTree : public Tree {
 public:
  DetailTree(const SparseMilp& milp, Effort& effort, const Relaxation::NamedBasis& warm)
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

  // The root's choice was made with nothing at stake, so it is made again.
  void round_the_root() {
    try_rounding(Node(best_open_node()));
    reconsider_open_nodes();
  }

  // The relaxation often lets a switch cheat where an honest one would do as well. Failing that, the first
  // look also starts with all switches off.
  void try_rounding(const Node& node) {
    Relaxation::Sides by_slack = relaxation_.sides_by_slack(), off(by_slack.size());
    const auto leads_to_a_solution = [&](Relaxation::Sides& sides) {
      const bool found =
          relaxation_.descend(node.restrictions(), sides, *node.basis) == Relaxation::End::solved &&
          relaxation_.open_detail().empty();
      if (!found) return false;
      if (result_.found.empty() || relaxation_.cost() < result_.found.back().cost)
        stakes_ = relaxation_.stakes(sides);
      keep({relaxation_.whole_values(), relaxation_.cost()});
      return true;
    };
    if (!off.empty() && !leads_to_a_solution(by_slack) && !node.branches) leads_to_a_solution(off);
  }

  // The earliest of the switches that cheat where it pays, since an early one settles later ones.
  std::optional<Dichotomy> most_at_stake(const std::vector<Dichotomy>& open) const {
    constexpr double share_worth_a_branch = 0.1;
    std::vector<std::pair<double, Dichotomy>> owing;
    for (const auto& [column, side, price] : stakes_) {
      const double value = relaxation_.value(side.column);
      const double debt = price * std::abs(value - std::clamp(value, side.range.low, side.range.high));
      const auto choice = std::ranges::find(open, column, &Dichotomy::column);
      if (choice != open.end() && debt > 0) owing.emplace_back(debt, *choice);
    }
    if (owing.empty()) return std::nullopt;
    const double most = std::ranges::max(std::views::keys(owing));
    std::erase_if(owing, [&](const auto& entry) { return entry.first < share_worth_a_branch * most; });
    return std::ranges::min(owing, {},
                            [&](const auto& entry) {
                              return std::pair(milp_.columns[entry.second.column].rank, -entry.first);
                            })
        .second;
  }

  std::optional<Dichotomy> choose(const Node& node) override {
    const std::vector<Dichotomy> open = relaxation_.open_detail();
    if (open.empty()) {
      keep({relaxation_.whole_values(), node.cost});
      return std::nullopt;
    }
    const std::optional<Dichotomy> staked = most_at_stake(open);
    if (std::exchange(should_round_, false)) try_rounding(node);
    if (staked) return staked;
    // Going by rank seldom meets a dead end, and the scores are better at proving.
    if (!std::isfinite(goal_.cutoff)) return first_by_rank(open, milp_);
    return pseudo_costs_.best_of(open);
  }

  Relaxation::Basis first_basis_;
  unsigned plunges_ = 0;
  std::vector<Stake> stakes_;
  double tolerance_ = 0;
  bool should_round_ = false;
};

DetailSearch::DetailSearch(const SparseMilp& milp, Effort& effort, const Relaxation::NamedBasis& warm)
    : effort_(effort), parts_(independent_parts(milp)) {
  for (const SparseMilp& part : parts_) trees_.emplace_back(part, effort, warm);
}

DetailSearch::~DetailSearch() = default;

bool DetailSearch::is_paused() const { return std::ranges::any_of(trees_, &DetailTree::is_paused); }

// Returns the result if the roots settle it.
std::optional<TreeResult> DetailSearch::solve_roots(double cutoff) {
  double bound = 0;
  for (DetailTree& tree : trees_) {
    const double own_cutoff = &tree == &trees_.back() ? cutoff - bound : infinity;
    tree.solve_root(own_cutoff);
    if (tree.bound() >= own_cutoff) return TreeResult{.bound = std::isfinite(own_cutoff) ? cutoff : infinity};
    bound += tree.bound();
  }
  if (std::isfinite(bound)) return std::nullopt;
  return TreeResult{.bound = bound, .is_unbounded = std::ranges::any_of(trees_, &DetailTree::is_unbounded)};
}

TreeResult DetailSearch::run(TreeGoal goal, double effort_each) {
  if (!std::exchange(has_roots_, true)) {
    if (auto settled = solve_roots(goal.cutoff)) {
      trees_.clear();
      return *settled;
    }
  }
  double bound = 0;
  for (const DetailTree& tree : trees_) bound += tree.bound();
  const double tolerance = goal.gap * std::abs(bound) / std::max(1, count_of(parts_) - 1);
  std::optional<TreeResult::Found> whole = TreeResult::Found{};
  for (DetailTree& tree : trees_) {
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
