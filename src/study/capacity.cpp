#include "study/capacity.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace schedctl {
namespace {

// Each of these operations is monotonic in each operand, so its extremes lie at the corners.
Interval range_at_corners(Op op, Interval a, Interval b) {
  const bool spans_zero = b.low <= 0 && b.high >= 0;
  if (op == Op::sin || op == Op::cos) return {-1, 1};
  if (op == Op::running) return {0, 1};
  if (op >= Op::call || (op == Op::divide && spans_zero) || (op == Op::power && a.low < 0)) return {};
  Interval range{infinity, -infinity};
  for (const double left : {a.low, a.high}) {
    for (const double right : {b.low, b.high}) {
      const double value = compute(op, left, right);
      if (std::isnan(value)) return {};
      range = {std::min(range.low, value), std::max(range.high, value)};
    }
  }
  return range;
}

std::vector<Interval> variable_ranges(const Case& input, int k) {
  const Vector point = input.point(k);
  std::vector<Interval> ranges;
  for (const State& state : input.plant.states) ranges.push_back(state.limits.at(point));
  for (const Input& moved : input.plant.inputs) ranges.push_back(moved.limits.at(point));
  for (const double value : std::span(point).subspan(ranges.size())) ranges.push_back({value, value});
  return ranges;
}

}  // namespace

double step_capacity(const Case& input, const Line& line, int product, int k) {
  const auto& recipe = line.recipes[product];
  if (!recipe) return 0;
  std::vector<Interval> variables = variable_ranges(input, k);
  for (const Band& band : recipe->bands) {
    if (band.value.op() != Op::variable || input.rules.on_spec != OnSpec::throughout) continue;
    Interval& range = variables[band.value.index()];
    range = {std::max(range.low, band.limits.low), std::min(range.high, band.limits.high)};
  }
  std::unordered_map<const void*, Interval> ranges;
  const auto range_of = [&](const Expr& node) {
    if (node.is_constant()) return Interval{node.value(), node.value()};
    return node.op() == Op::variable ? variables[node.index()] : ranges.at(node.id());
  };
  for (const Expr& node : nodes_in_order(std::span(&recipe->throughput, 1))) {
    if (const auto operands = node.operands(); !operands.empty())
      ranges[node.id()] = range_at_corners(node.op(), range_of(operands.front()), range_of(operands.back()));
  }
  return std::max(0.0, range_of(recipe->throughput).high) * input.time.step;
}

}  // namespace schedctl
