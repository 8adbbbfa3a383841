#include "expr/corners.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "expr/table.hpp"

namespace schedctl {
namespace {

bool is_corner(const Expr& node) {
  return (node.op() >= Op::min && node.op() <= Op::unless_negative) ||
         (node.op() == Op::call && node.function()->has_corners());
}

// The corner is where this is 0.
Expr deciding_value(Op op, std::span<const Expr> operands) {
  return op == Op::min || op == Op::max ? operands[0] - operands[1] : operands[1];
}

// With r = sqrt(d^2 + w^2), the hyperbola (a + b + r) / 2 stands for max(a, b), and its slope (1 + d / r) / 2
// for a condition. It never reaches its asymptotes, so sqrt(max(0, x)) keeps a finite slope.
Expr rounded_corner(Op op, std::span<const Expr> operands, double w) {
  const Expr d = deciding_value(op, operands), r = sqrt(d * d + w * w);
  if (op == Op::if_negative || op == Op::unless_negative)
    return operands[0] * (1 + (op == Op::if_negative ? -d : d) / r) / 2;
  const Expr high = max(operands[0], operands[1]), low = min(operands[0], operands[1]);
  const Expr gap = w * w / (2 * (r + (high - low)));  // (r - |d|) / 2, without its cancellation.
  return op == Op::max ? high + gap : low - gap;
}

// Adds weight * node to the sum's terms; false if it is no maximum, or has too many pieces.
bool add_maxima(SumOfMaxima& sum, const Expr& weight, const Expr& node, int most) {
  LookupTable::Lines lines;
  if (const LookupTable* table = table_of(node); table != nullptr && node.index() == 0) {
    lines = table->as_lines(node.operands()[0]).value_or(lines);
  } else if (node.op() == Op::max || node.op() == Op::min) {
    std::vector<Expr>& pieces = node.op() == Op::max ? lines.convex : lines.concave;
    for (std::vector<Expr> open{node}; !open.empty() && count_of(pieces) <= most;) {
      const Expr part = open.back();
      open.pop_back();
      if (part.op() == node.op()) {
        open.insert(open.end(), part.operands().begin(), part.operands().end());
      } else {
        pieces.push_back(node.op() == Op::max ? part : -part);
      }
    }
  }
  const int count = count_of(lines.convex) + count_of(lines.concave);
  if (count == 0 || count > most) return false;
  for (const auto& [pieces, own] : {std::pair{lines.convex, weight}, {lines.concave, -weight}}) {
    if (pieces.empty()) continue;
    Expr largest = pieces.front();
    for (const Expr& piece : std::span(pieces).subspan(1)) largest = max(largest, piece);
    sum.terms.push_back({own, pieces, count_of(pieces) == count ? weight * node : own * largest});
  }
  return true;
}

}  // namespace

bool any_corners(std::span<const Expr> expressions) {
  return std::ranges::any_of(nodes_in_order(expressions), is_corner);
}

Vector typical_changes(const Tape& tape, std::span<const double> point, std::span<const double> sizes) {
  constexpr double probe = 1e-3;
  const Vector here = tape(point);
  Vector changes(here.size()), moved(point.begin(), point.end());
  for (const int v : indices(sizes)) {
    if (sizes[v] == 0) continue;
    moved[v] += probe * sizes[v];
    const Vector there = tape(moved);
    moved[v] = point[v];
    for (const int i : indices(here)) {
      if (std::isfinite(there[i] - here[i])) changes[i] += std::abs(there[i] - here[i]) / probe;
    }
  }
  return changes;
}

std::vector<Expr> round_corners(std::span<const Expr> expressions, double share,
                                std::span<const double> point, std::span<const double> sizes) {
  std::unordered_map<const Function*, std::shared_ptr<const Function>> stand_ins;
  return rewrite(expressions, [&](const Expr& node, std::span<const Expr> operands) -> std::vector<Expr> {
    if (!is_corner(node) || std::ranges::none_of(variables_in(node), [&](int v) { return sizes[v] > 0; }))
      return {};
    if (node.op() == Op::call) {
      auto& stand_in = stand_ins[node.function().get()];
      if (!stand_in) stand_in = node.function()->rounded(share, Tape(node.operands())(point));
      return Expr::call(stand_in, operands, node.index());
    }
    const Tape deciding(std::vector{deciding_value(node.op(), node.operands())});
    double size = typical_changes(deciding, point, sizes)[0];
    if (size == 0) size = std::abs(deciding(point)[0]);
    return {rounded_corner(node.op(), operands, share * (size > 0 && size < infinity ? size : 1))};
  });
}

// Weights pass down through sums and products, as adjoints do.
SumOfMaxima split_maxima(const Expr& expression, int most_pieces) {
  const auto order = nodes_in_order({&expression, 1});
  std::unordered_set<const void*> cornered;
  const auto has_corner = [&](const Expr& node) { return cornered.contains(node.id()); };
  for (const Expr& node : order) {
    if (is_corner(node) || std::ranges::any_of(node.operands(), has_corner)) cornered.insert(node.id());
  }
  SumOfMaxima sum;
  std::unordered_map<const void*, Expr> weights{{expression.id(), 1.0}};
  for (const Expr& node : std::views::reverse(order)) {
    const Expr weight = weights[node.id()];
    if (weight.is(0)) continue;
    const Op op = has_corner(node) ? node.op() : Op::constant;
    const auto operands = node.operands();
    if (op == Op::add || op == Op::subtract || op == Op::negate) {
      if (op != Op::negate) weights[operands.front().id()] += weight;
      weights[operands.back().id()] += op == Op::add ? weight : -weight;
    } else if ((op == Op::multiply || op == Op::divide) && !has_corner(operands[1])) {
      weights[operands[0].id()] += Expr::apply(op, weight, operands[1]);
    } else if (op == Op::multiply && !has_corner(operands[0])) {
      weights[operands[1].id()] += weight * operands[0];
    } else if (!add_maxima(sum, weight, node, most_pieces)) {
      sum.rest += weight * node;
    }
  }
  if (sum.terms.empty()) sum.rest = expression;
  return sum;
}

}  // namespace schedctl
