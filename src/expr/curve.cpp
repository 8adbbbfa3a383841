#include "expr/curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "expr/expr.hpp"

namespace schedctl {

Curve::Curve(double first, double spacing, Vector controls)
    : first_(first), spacing_(spacing), controls_(std::move(controls)) {}

double Curve::size() const {
  const auto [low, high] = std::ranges::minmax(controls_);
  return low == 0 && high == 0 ? 1 : std::max(-low, high);
}

double Curve::derivative(int order, double at) const {
  if (std::isnan(at)) return at;
  const int last = count_of(controls_) - 1;
  const double position = std::clamp((at - first_) / spacing_, -2.0, last + 2.0);
  const int piece = static_cast<int>(std::floor(position));
  const auto control = [&](int offset) { return controls_[std::clamp(piece + offset, 0, last)]; };
  const double a = control(-1), b = control(0), c = control(1), d = control(2);

  // The piece as a cubic in the distance from control point `piece`.
  std::array<double, 4> powers{(a + 4 * b + c) / 6, (c - a) / 2, (a - 2 * b + c) / 2,
                               (d - a + 3 * (b - c)) / 6};
  for (int n = 0; n < order; ++n)
    powers = {powers[1] / spacing_, 2 * powers[2] / spacing_, 3 * powers[3] / spacing_, 0};
  const double s = position - piece;
  return powers[0] + s * (powers[1] + s * (powers[2] + s * powers[3]));
}

void Curve::evaluate(int order, std::span<const double> arguments, std::span<double> results) const {
  results[0] = derivative(order, arguments[0]);
}

std::vector<Expr> Curve::chain(const Expr& call, std::span<const Expr> seeds) const {
  return {seeds[0] * Expr::call(call.function(), call.operands(), call.index() + 1)[0]};
}

}  // namespace schedctl
