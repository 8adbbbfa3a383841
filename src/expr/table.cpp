#include "expr/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "expr/corners.hpp"

namespace schedctl {
namespace {

constexpr int orders_per_axis = 4;  // The pieces are cubics at most.

// The derivative of the given order of the cubic with these coefficients, from the constant up.
double cubic_at(std::array<double, 4> powers, int order, double t) {
  for (int n = 0; n < order; ++n) powers = {powers[1], 2 * powers[2], 3 * powers[3], 0};
  return powers[0] + t * (powers[1] + t * (powers[2] + t * powers[3]));
}

// Slopes under which a cubic Hermite curve is monotone wherever its data are (PCHIP): inside, a weighted
// harmonic mean of the two chords; at an end, the slope of the parabola through three points, limited.
Vector monotone_slopes(const Vector& x, const Vector& y) {
  const int last = count_of(x) - 1;
  const auto width = [&](int piece) { return x[piece + 1] - x[piece]; };
  const auto chord = [&](int piece) { return (y[piece + 1] - y[piece]) / width(piece); };
  Vector slopes(x.size(), chord(0));
  if (last == 1) return slopes;
  for (int k = 1; k < last; ++k) {
    const double before = 2 * width(k) + width(k - 1), after = width(k) + 2 * width(k - 1);
    slopes[k] =
        chord(k - 1) * chord(k) > 0 ? (before + after) / (before / chord(k - 1) + after / chord(k)) : 0;
  }
  const auto at_end = [&](int outer, int inner) {
    const double slope =
        chord(outer) + width(outer) * (chord(outer) - chord(inner)) / (width(outer) + width(inner));
    return std::clamp(slope, std::min(0.0, 3 * chord(outer)), std::max(0.0, 3 * chord(outer)));
  };
  slopes.front() = at_end(0, 1);
  slopes.back() = at_end(last - 1, last - 2);
  return slopes;
}

}  // namespace

LookupTable::LookupTable(std::string name, std::vector<Vector> axes, Vector values, Between between)
    : name_(std::move(name)),
      axes_(std::move(axes)),
      values_(std::move(values)),
      between_(between),
      row_slopes_(values_.size()),
      column_slopes_(values_.size()) {
  if (between == Between::smooth) find_slopes();
}

void LookupTable::find_slopes() {
  for (const int column : indices(columns())) {
    Vector line;
    for (const int row : indices(axes_[0])) line.push_back(values_[row * columns() + column]);
    const Vector slopes = monotone_slopes(axes_[0], line);
    for (const int row : indices(slopes)) row_slopes_[row * columns() + column] = slopes[row];
  }
  if (axes_.size() == 1) return;
  for (const int row : indices(axes_[0])) {
    const int first = row * columns();
    const auto line = values_.begin() + first;
    std::ranges::copy(monotone_slopes(axes_[1], {line, line + columns()}), column_slopes_.begin() + first);
    for (const int column : indices(columns())) limit_slopes(row, column);
  }
}

// A bicubic patch lies within the range of its Bezier control values. The one diagonally inside a corner
// moves with both slopes, so these shrink until it lies within the range of the cell's data.
void LookupTable::limit_slopes(int row, int column) {
  const auto value = [&](int i, int j) { return values_[i * columns() + j]; };
  const int at = row * columns() + column;
  for (const int i : {row - 1, row + 1}) {
    for (const int j : {column - 1, column + 1}) {
      if (i < 0 || j < 0 || i == count_of(axes_[0]) || j == columns()) continue;
      const auto [low, high] = std::minmax({values_[at], value(i, column), value(row, j), value(i, j)});
      const double rise = (row_slopes_[at] * (axes_[0][i] - axes_[0][row]) +
                           column_slopes_[at] * (axes_[1][j] - axes_[1][column])) /
                          3;
      const double allowed = std::clamp(rise, low - values_[at], high - values_[at]);
      if (allowed == rise) continue;
      row_slopes_[at] *= allowed / rise;
      column_slopes_[at] *= allowed / rise;
    }
  }
}

void LookupTable::weigh(int axis, int order, double at, std::vector<Weight>& weights) const {
  const Vector& x = axes_[axis];
  const int last = count_of(x) - 1;
  const auto first_above = [&](double value) {
    return static_cast<int>(std::ranges::upper_bound(x, value) - x.begin());
  };
  const int piece = std::clamp(first_above(at) - 1, 0, last - 1);
  const double h = x[piece + 1] - x[piece];
  const auto basis = [&](std::array<double, 4> powers) {
    double value = cubic_at(powers, order, (at - x[piece]) / h);
    for (int n = 0; n < order; ++n) value /= h;
    return value;
  };
  if (between_ == Between::smooth) {
    if (at < x.front() || at > x.back()) {
      const int end = at < x.front() ? 0 : last;
      weights = {{end, order == 0 ? 1.0 : 0.0, cubic_at({0, 1, 0, 0}, order, at - x[end])}};
    } else {
      weights = {{piece, basis({1, 0, -3, 2}), h * basis({0, 1, -2, 1})},
                 {piece + 1, basis({0, 0, 3, -2}), h * basis({0, 0, -1, 1})}};
    }
    return;
  }
  weights = {{piece, basis({1, -1, 0, 0}), 0}, {piece + 1, basis({0, 1, 0, 0}), 0}};
  // A mean over a triangular window of half-width w adds  (jump of the slope) (w - |d|)^3 / (6 w^2)  at a
  // distance d from each corner.
  const double w = rounding_ * (x.back() - x.front()) / last;
  for (int k = std::max(1, first_above(at - w)); w > 0 && k < last && x[k] < at + w; ++k) {
    const double sign = order % 2 == 1 && at >= x[k] ? -1 : 1;
    const double added = sign * cubic_at({0, 0, 0, 1 / (6 * w * w)}, order, w - std::abs(at - x[k]));
    const double before = added / (x[k] - x[k - 1]), after = added / (x[k + 1] - x[k]);
    weights.insert(weights.end(), {{k - 1, before, 0}, {k, -before - after, 0}, {k + 1, after, 0}});
  }
}

double LookupTable::derivative(int order, std::span<const double> arguments) const {
  for (const double argument : arguments) {
    if (std::isnan(argument)) return argument;
  }
  weigh(0, order % orders_per_axis, arguments[0], by_row_);
  by_column_ = {{0, 1, 0}};
  if (axes_.size() == 2) weigh(1, order / orders_per_axis, arguments[1], by_column_);
  double sum = 0;
  for (const Weight& row : by_row_) {
    for (const Weight& column : by_column_) {
      const int at = row.point * columns() + column.point;
      sum += column.of_value * (row.of_value * values_[at] + row.of_slope * row_slopes_[at]) +
             column.of_slope * row.of_value * column_slopes_[at];
    }
  }
  return sum;
}

void LookupTable::evaluate(int order, std::span<const double> arguments, std::span<double> results) const {
  results[0] = derivative(order, arguments);
}

std::vector<Expr> LookupTable::chain(const Expr& call, std::span<const Expr> seeds) const {
  std::vector<Expr> parts;
  for (const int step : {1, orders_per_axis}) {
    if (parts.size() == axes_.size()) break;
    const bool vanishes = call.index() / step % orders_per_axis == orders_per_axis - 1;
    parts.push_back(
        vanishes ? 0 : seeds[0] * Expr::call(call.function(), call.operands(), call.index() + step)[0]);
  }
  return parts;
}

std::shared_ptr<const Function> LookupTable::rounded(double share,
                                                     std::span<const double> /*typical*/) const {
  auto copy = std::make_shared<LookupTable>(*this);
  copy->rounding_ = share / widest_rounding;
  return copy;
}

// The Taylor series at a point inside a piece is that piece.
Expr LookupTable::polynomial_near(int order, const Vector& centre, std::span<const Expr> arguments) const {
  constexpr std::array<double, orders_per_axis> factorials{1, 1, 2, 6};
  Expr sum;
  for (const int m : indices(orders_per_axis - order % orders_per_axis)) {
    for (const int n : indices(axes_.size() == 2 ? orders_per_axis - order / orders_per_axis : 1)) {
      sum += derivative(order + m + orders_per_axis * n, centre) / (factorials.at(m) * factorials.at(n)) *
             pow(arguments.front() - centre.front(), m) * pow(arguments.back() - centre.back(), n);
    }
  }
  return sum;
}

// A binary search over pieces `first` to `last` of the axis after those on which `centre` is chosen. Piece p
// ends at point p, so the first and the last lie outside the data.
Expr LookupTable::pieces_between(int order, std::span<const Expr> arguments, Vector centre, int first,
                                 int last) const {
  const int axis = count_of(centre);
  const Vector& x = axes_[axis];
  if (first < last) {
    const int middle = (first + last) / 2;
    const Expr beyond = arguments[axis] - x[middle];
    return Expr::apply(Op::if_negative, pieces_between(order, arguments, centre, first, middle), beyond) +
           Expr::apply(Op::unless_negative, pieces_between(order, arguments, centre, middle + 1, last),
                       beyond);
  }
  const double span = x.back() - x.front();
  centre.push_back(first == 0             ? x.front() - span
                   : first == count_of(x) ? x.back() + span
                                          : (x[first - 1] + x[first]) / 2);
  return centre.size() == axes_.size() ? polynomial_near(order, centre, arguments)
                                       : pieces_between(order, arguments, centre, 0, columns());
}

Expr LookupTable::written_out(int order, std::span<const Expr> arguments) const {
  return pieces_between(order, arguments, {}, 0, count_of(axes_[0]));
}

// Each corner bends one of the two parts. The first piece belongs to the convex one, if that bends at all.
std::optional<LookupTable::Lines> LookupTable::as_lines(const Expr& argument) const {
  if (axes_.size() > 1 || !has_corners()) return std::nullopt;
  struct Line {
    double at, value, slope;
  };
  const Vector& x = axes_[0];
  const auto chord = [&](int k) { return (values_[k + 1] - values_[k]) / (x[k + 1] - x[k]); };
  std::vector<Line> rising{{x[0], 0, 0}}, falling = rising;
  for (int k = 1; k + 1 < count_of(x); ++k) {
    const double jump = chord(k) - chord(k - 1);
    if (std::abs(jump) <= 1e-12 * std::abs(chord(k))) continue;
    std::vector<Line>& part = jump > 0 ? rising : falling;
    const Line last = part.back();
    part.push_back({x[k], last.value + last.slope * (x[k] - last.at), last.slope + std::abs(jump)});
  }
  const bool is_concave = rising.size() == 1 && falling.size() > 1;
  const auto written = [&](const std::vector<Line>& part, double first_piece) {
    std::vector<Expr> lines;
    for (const auto& [at, value, slope] : part)
      lines.push_back(value + first_piece * (values_[0] + chord(0) * (at - x[0])) +
                      (slope + first_piece * chord(0)) * (argument - at));
    return lines;
  };
  Lines lines;
  if (!is_concave) lines.convex = written(rising, 1);
  if (falling.size() > 1) lines.concave = written(falling, is_concave ? -1 : 0);
  return lines;
}

const LookupTable* table_of(const Expr& node) {
  return node.op() == Op::call ? dynamic_cast<const LookupTable*>(node.function().get()) : nullptr;
}

}  // namespace schedctl
