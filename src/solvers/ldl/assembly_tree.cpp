#include "solvers/ldl/assembly_tree.hpp"

#include <algorithm>
#include <utility>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "base/numbers.hpp"

namespace schedctl {
namespace {

// The variable to eliminate at each turn, by approximate minimum degree.
std::vector<int> elimination_order(int size, std::span<const int> rows, std::span<const int> columns) {
  std::vector<Eigen::Triplet<char>> entries;
  entries.reserve(rows.size() + size);
  for (const int i : indices(size)) entries.emplace_back(i, i, 1);
  for (const int e : indices(rows))
    entries.emplace_back(std::max(rows[e], columns[e]), std::min(rows[e], columns[e]), 1);
  Eigen::SparseMatrix<char> lower(size, size);
  lower.setFromTriplets(entries.begin(), entries.end(), [](char, char) -> char { return 1; });
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

// Variables are numbered by their turn here.
struct TreeNode {
  std::vector<int> entries;  // Those whose earlier variable is this one.
  std::vector<int> pivots, later, children;
};

// Small fronts cost more in bookkeeping than in arithmetic, and leave no choice of pivots; so a child
// joins its parent while the two stay small, or when that adds no zeros.
void absorb_children(std::vector<TreeNode>& nodes, int parent) {
  constexpr int small_front = 8;
  TreeNode& node = nodes[parent];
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
  std::vector<int> roots, seen_by(nodes.size(), -1);
  for (const int v : indices(nodes)) {
    TreeNode& node = nodes[v];
    const auto note = [&](int other) {
      if (other > v && std::exchange(seen_by[other], v) != v) node.later.push_back(other);
    };
    for (const int e : node.entries) note(later_end[e]);
    for (const int child : node.children) std::ranges::for_each(nodes[child].later, note);
    std::ranges::sort(node.later);
    node.pivots = {v};
    absorb_children(nodes, v);
    (node.later.empty() ? roots : nodes[node.later.front()].children).push_back(v);
  }
  return roots;
}

}  // namespace

std::vector<Front> build_assembly_tree(int size, std::span<const int> rows, std::span<const int> columns) {
  const std::vector<int> order = elimination_order(size, rows, columns);
  std::vector<int> turn(size), later_end(rows.size());
  for (const int t : indices(size)) turn[order[t]] = t;
  std::vector<TreeNode> nodes(size);
  for (const int e : indices(rows)) {
    nodes[std::min(turn[rows[e]], turn[columns[e]])].entries.push_back(e);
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
    for (const auto* part : {&node.pivots, &node.later}) {
      for (const int v : *part) {
        place[v] = count_of(front.variables);
        front.variables.push_back(order[v]);
      }
    }
    for (const int v : node.pivots) {
      for (const int e : nodes[v].entries) front.entries.push_back({e, place[later_end[e]], place[v]});
    }
  }
  std::ranges::reverse(fronts);
  return fronts;
}

}  // namespace schedctl
