#include "solvers/staged/tree.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/staged/staged.hpp"

namespace schedctl {
namespace {

constexpr double least_improvement = 1e-7;   // In scaled cost: Clp's tolerance.
constexpr double about_as_fractional = 0.7;  // Of the largest fraction.
constexpr double no_rise_within = 1e-6;      // Of a node's cost.

}  // namespace

double TreeGoal::cutoff_after(double cost) const {
  return std::min(cutoff, cost - std::max(inside_gap * gap * std::abs(cost), least_improvement));
}

Disjunction first_by_rank(std::vector<Disjunction> open, const SparseMilp& milp) {
  const auto rank = [&](const Disjunction& choice) { return milp.columns[choice.column].rank; };
  const auto fraction = [](const Disjunction& choice) { return std::ranges::min(choice.distances); };
  const auto first = rank(std::ranges::min(open, {}, rank));
  std::erase_if(open, [&](const Disjunction& choice) { return rank(choice) != first; });
  const double most = fraction(std::ranges::max(open, {}, fraction));
  std::erase_if(open,
                [&](const Disjunction& choice) { return fraction(choice) < about_as_fractional * most; });
  return open[open.size() / 2];
}

Tree::Node Tree::Node::with(const Restriction& restriction) const {
  return {std::make_shared<const Branch>(Branch{restriction, branches}), basis, cost, {}, sides};
}

std::vector<Restriction> Tree::Node::restrictions() const {
  std::vector<Restriction> all;
  for (const Branch* branch = branches.get(); branch; branch = branch->parent.get())
    all.push_back(branch->restriction);
  return all;
}

bool Tree::is_promising(double cost) {
  if (cost >= goal_.cutoff) result_.bound = std::min(result_.bound, cost);
  return cost < goal_.cutoff;
}

void Tree::accept(TreeResult::Found found) {
  result_.bound = std::min(result_.bound, found.cost);
  if (!result_.found.empty() && result_.found.back().cost <= found.cost) return;
  goal_.cutoff = goal_.cutoff_after(found.cost);
  result_.found.push_back(std::move(found));
  const auto pruned = open_.lower_bound(goal_.cutoff);
  if (pruned != open_.end()) result_.bound = std::min(result_.bound, pruned->first);
  open_.erase(pruned, open_.end());
}

void Tree::reconsider_open_nodes() {
  for (Node& node : std::views::values(open_)) node.choice.reset();
}

TreeResult Tree::result() const {
  TreeResult all = result_;
  all.bound = std::min(all.bound, open_bound());
  return all;
}

bool Tree::must_stop() const {
  return effort_.deadline.passed() || effort_.spent.units() >= pause_at_ ||
         (!result_.found.empty() && result_.found.back().cost <= goal_.target);
}

Relaxation::End Tree::relax(Node& node) {
  return relaxation_.solve(node.restrictions(), node.basis ? *node.basis : Relaxation::Basis(), goal_.cutoff);
}

bool Tree::solve(Node& node) {
  if (!is_promising(node.cost)) return false;
  const Relaxation::End end = relax(node);
  if (end != Relaxation::End::solved) {
    result_.is_unbounded = end == Relaxation::End::unbounded && !node.branches;
    if (end == Relaxation::End::pruned) node.cost = goal_.cutoff;
    result_.bound = std::min(result_.bound, node.cost);
    return false;
  }
  node.cost = std::max(node.cost, relaxation_.cost());
  node.basis = std::make_shared<const Relaxation::Basis>(relaxation_.basis());
  node.choice = choose(node);
  return node.choice.has_value();
}

// Of equal nodes, the newest goes first.
void Tree::postpone(Node node) {
  node.number = ++postponed_;
  if (is_promising(node.cost)) open_.emplace_hint(open_.lower_bound(node.cost), node.cost, std::move(node));
}

bool Tree::solve_side(const Node& parent, int side, Node& child) {
  const bool lives = solve(child);
  pseudo_costs_.learn(parent.choice.value(), side, child.cost - parent.cost);
  return lives;
}

// Goes down through the better child each time. The nearer child is taken without a look at the other if it
// costs no more than its parent.
void Tree::plunge(bool back_up) {
  const auto next =
      back_up && result_.found.empty()
          ? std::ranges::max_element(open_, {}, [](const auto& entry) { return entry.second.number; })
          : open_.begin();
  Node node = std::move(open_.extract(next).mapped());
  if (!node.choice && !solve(node)) return;
  while (is_promising(node.cost)) {
    if (must_stop()) return postpone(std::move(node));
    const Disjunction& choice = node.choice.value();
    const int near = choice.distances[0] < choice.distances[1] ? 0 : 1;
    Node first = node.with(choice.sides[near]), second = node.with(choice.sides[1 - near]);
    const bool first_lives = solve_side(node, near, first);
    const bool is_free = first_lives && first.cost - node.cost <= no_rise_within * std::abs(node.cost);
    const bool second_lives = is_free || solve_side(node, 1 - near, second);
    if (!first_lives && !second_lives) return;
    const bool take_first = is_free || !second_lives || (first_lives && first.cost <= second.cost);
    if (first_lives && second_lives) postpone(take_first ? second : first);
    node = take_first ? first : second;
  }
}

}  // namespace schedctl
