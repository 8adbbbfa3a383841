#include "solvers/ldl/assembly_tree.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "base/numbers.hpp"

namespace schedctl {
namespace {

// A constraint has no diagonal, so it can be eliminated only with one of its variables. Were the two in
// different fronts, it would be passed on from front to front, and swell them all.
// Returns each one's partner, or itself. The largest entries are matched first.
std::vector<int> pivot_partners(int size, std::span<const int> rows, std::span<const int> columns,
                                std::span<const double> values) {
  Vector diagonal(size);
  for (const int e : indices(rows)) diagonal[rows[e]] += rows[e] == columns[e] ? values[e] : 0;
  std::vector<std::pair<double, int>> ties;
  for (const int e : indices(rows)) {
    if (values[e] != 0 && (diagonal[rows[e]] == 0) != (diagonal[columns[e]] == 0))
      ties.emplace_back(-std::abs(values[e]), e);
  }
  std::ranges::sort(ties);
  std::vector<int> partners(indices(size).begin(), indices(size).end());
  for (const int e : ties | std::views::values) {
    if (partners[rows[e]] == rows[e] && partners[columns[e]] == columns[e])
      std::swap(partners[rows[e]], partners[columns[e]]);
  }
  return partners;
}

// The variable to eliminate at each turn, by approximate minimum degree. Partners count as one.
std::vector<int> elimination_order(std::span<const int> rows, std::span<const int> columns,
                                   const std::vector<int>& partners) {
  std::vector<int> leaders, node_of(partners.size());
  for (const int v : indices(partners)) {
    if (partners[v] < v) continue;
    node_of[v] = node_of[partners[v]] = count_of(leaders);
    leaders.push_back(v);
  }
  std::vector<Eigen::Triplet<char>> entries;
  entries.reserve(rows.size() + leaders.size());
  for (const int n : indices(leaders)) entries.emplace_back(n, n, 1);
  for (const int e : indices(rows)) {
    const auto [earlier, later] = std::minmax(node_of[rows[e]], node_of[columns[e]]);
    entries.emplace_back(later, earlier, 1);
  }
  Eigen::SparseMatrix<char> lower(count_of(leaders), count_of(leaders));
  lower.setFromTriplets(entries.begin(), entries.end(), [](char, char) -> char { return 1; });
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> nodes;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), nodes);
  std::vector<int> order;
  for (const int n : nodes.indices()) {
    order.push_back(leaders[n]);
    if (partners[leaders[n]] != leaders[n]) order.push_back(partners[leaders[n]]);
  }
  return order;
}

// Variables are numbered by their turn here.
struct TreeNode {
  std::span<const int> entries;  // Those whose earlier variable is this one.
  std::vector<int> pivots, later, children;
  bool is_tied = false;  // To the next variable, its partner.
};

// Small fronts cost more in bookkeeping than in arithmetic, and leave no choice of pivots; so a child
// joins its parent while the two stay small, or when that adds no zeros.
void absorb_children(std::vector<TreeNode>& nodes, int parent) {
  constexpr int small_front = 8;
  TreeNode& node = nodes[parent];
  if (parent > 0 && nodes[parent - 1].is_tied) {
    node.pivots.insert(node.pivots.begin(), parent - 1);
    std::erase(node.children, parent - 1);
    node.children.insert(node.children.end(), nodes[parent - 1].children.begin(),
                         nodes[parent - 1].children.end());
  }
  std::vector<int> kept;
  for (const int c : node.children) {
    TreeNode& child = nodes[c];
    const bool adds_no_zeros = child.later.size() == node.later.size() + node.pivots.size();
    if (!adds_no_zeros && count_of(node.pivots) + count_of(child.pivots) > small_front) {
      kept.push_back(c);
      continue;
    }
    node.pivots.insert(node.pivots.begin(), child.pivots.begin(), child.pivots.end());
    kept.insert(kept.end(), child.children.begin(), child.children.end());
  }
  node.children = std::move(kept);
}

// Returns the roots.
std::vector<int> grow_tree(std::vector<TreeNode>& nodes, const std::vector<int>& later_end) {
  std::vector<int> roots, later, seen_by(nodes.size(), -1);
  for (const int v : indices(nodes)) {
    TreeNode& node = nodes[v];
    const auto note = [&](int other) {
      if (other > v && std::exchange(seen_by[other], v) != v) later.push_back(other);
    };
    for (const int child : node.children) std::ranges::for_each(nodes[child].later, note);
    for (const int e : node.entries) note(later_end[e]);
    if (!std::ranges::is_sorted(later)) std::ranges::sort(later);
    node.later = later;
    later.clear();
    node.pivots = {v};
    if (!node.is_tied) absorb_children(nodes, v);
    (node.later.empty() ? roots : nodes[node.later.front()].children).push_back(v);
  }
  return roots;
}

}  // namespace

std::vector<Front> build_assembly_tree(int size, std::span<const int> rows, std::span<const int> columns,
                                       std::span<const double> values) {
  const std::vector<int> partners = pivot_partners(size, rows, columns, values),
                         order = elimination_order(rows, columns, partners);
  std::vector<int> turn(size), later_end(rows.size());
  for (const int t : indices(size)) turn[order[t]] = t;
  std::vector<TreeNode> nodes(size);
  for (const int t : indices(size)) nodes[t].is_tied = partners[order[t]] > order[t];
  // A counting sort by the earlier variable.
  std::vector<int> starts(size + 1), by_earlier_end(rows.size());
  const auto earlier_end = [&](int e) { return std::min(turn[rows[e]], turn[columns[e]]); };
  for (const int e : indices(rows)) ++starts[earlier_end(e) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const int t : indices(size))
    nodes[t].entries = std::span(by_earlier_end).subspan(starts[t], starts[t + 1] - starts[t]);
  for (const int e : indices(rows)) {
    by_earlier_end[starts[earlier_end(e)]++] = e;
    later_end[e] = std::max(turn[rows[e]], turn[columns[e]]);
  }

  // Parents before children, then reversed.
  std::vector<int> pending = grow_tree(nodes, later_end), place(size);
  std::vector<Front> fronts;
  while (!pending.empty()) {
    const TreeNode& node = nodes[pending.back()];
    pending.pop_back();
    pending.insert(pending.end(), node.children.begin(), node.children.end());
    Front& front =
        fronts.emplace_back(Front{.pivots = count_of(node.pivots), .children = count_of(node.children)});
    front.variables.reserve(node.pivots.size() + node.later.size());
    for (const auto* part : {&node.pivots, &node.later}) {
      for (const int v : *part) {
        place[v] = count_of(front.variables);
        front.variables.push_back(order[v]);
      }
    }
    front.entries.reserve(std::transform_reduce(node.pivots.begin(), node.pivots.end(), std::size_t{0},
                                                std::plus(), [&](int v) { return nodes[v].entries.size(); }));
    for (const int v : node.pivots) {
      for (const int e : nodes[v].entries) front.entries.push_back({e, place[later_end[e]], place[v]});
    }
  }
  std::ranges::reverse(fronts);
  return fronts;
}

}  // namespace schedctl
