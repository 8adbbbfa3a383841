#include "solvers/staged/saturation_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace schedctl {

TreeResult SaturationSearch::run(TreeGoal goal, double work) {
  goal.cutoff = std::min(goal.cutoff, goal_.cutoff);
  goal_ = goal;
  if (std::optional<Relaxation::Basis> basis = std::exchange(first_basis_, std::nullopt)) {
    Node root{.basis = std::make_shared<const Relaxation::Basis>(std::move(*basis))};
    if (solve(root)) postpone(std::move(root));
    if (has_open_nodes()) round_the_root();
  }
  pause_at_ = effort_.spent.units() + work;
  while (has_open_nodes() && !must_stop()) plunge(!std::isfinite(goal_.cutoff));
  return result();
}

// The relaxation often breaks a pair where keeping it would cost no more. So each pair is put on the side
// that its slack suggests, and the sides are improved from there. If that fails, a start with no saturation
// is tried.
void SaturationSearch::round_the_root() {
  const Relaxation::Sides by_slack = relaxation_.sides_by_slack();
  if (by_slack.empty()) return;
  const Relaxation::Basis basis = *best_open_node().basis;
  for (Relaxation::Sides sides : {by_slack, Relaxation::Sides(by_slack.size())}) {
    if (relaxation_.descend({}, sides, basis) != Relaxation::End::solved ||
        !relaxation_.open_saturation().empty())
      continue;
    binding_sides_ = relaxation_.binding_sides(sides);
    accept({relaxation_.solution(), relaxation_.cost()});
    reconsider_open_nodes();  // The root's branch was chosen before there were multipliers.
    return;
  }
}

// What the relaxation gains on the best solution by breaking a pair is at most that side's multiplier times
// the distance beyond it. Of the pairs that gain much, this is the earliest, since an early one settles
// later ones.
std::optional<Disjunction> SaturationSearch::most_gainful_violation(
    const std::vector<Disjunction>& open) const {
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

std::optional<Disjunction> SaturationSearch::choose(const Node& node) {
  const std::vector<Disjunction> open = relaxation_.open_saturation();
  if (open.empty()) {
    accept({relaxation_.solution(), node.cost});
    return std::nullopt;
  }
  if (const auto gainful = most_gainful_violation(open)) return gainful;
  // Going by rank seldom meets a dead end, and pseudo-costs are better at proving.
  return std::isfinite(goal_.cutoff) ? pseudo_costs_.best_of(open) : first_by_rank(open, milp_);
}

}  // namespace schedctl
