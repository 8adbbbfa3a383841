#include "plant/roots.hpp"

#include <cmath>

#include "expr/derivatives.hpp"

namespace schedctl {
namespace {

bool is_fraction(double exponent) { return exponent > 0 && exponent != std::floor(exponent); }

bool is_just_under_zero(double value, double tolerance) {
  return value < 0 && value >= -edge_tolerances * tolerance;
}

// Of a base, an exponent and the base's tolerance. Order 1 is the slope in the base.
class TolerantPower : public Function {
 public:
  std::string name() const override { return "power"; }

  void evaluate(int order, std::span<const double> arguments, std::span<double> results) const override {
    const double base = arguments[0], exponent = arguments[1], tolerance = arguments[2];
    if (is_just_under_zero(base, tolerance) && is_fraction(exponent)) {
      results[0] = 0;
    } else if (base >= 0 && base < tolerance && exponent > 0 && exponent < 1) {
      results[0] = std::pow(tolerance, exponent - 1) * (order == 0 ? base : 1);
    } else if (order == 0) {
      results[0] = exponent == 0.5 ? std::sqrt(base) : std::pow(base, exponent);
    } else {
      results[0] = exponent * std::pow(base, exponent - 1);
    }
  }

  // The tolerance counts as a constant. Slopes are differentiated again only as parts of a tolerance.
  std::vector<Expr> chain(const Expr& call, std::span<const Expr> seeds) const override {
    if (call.index() > 0) return {0, 0, 0};
    return {seeds[0] * Expr::call(call.function(), call.operands(), 1).front(),
            seeds[0] * call * log(call.operands()[0]), 0};
  }
};

}  // namespace

Roots::Roots(std::span<const Expr> expressions, Vector tolerances) : tolerances_(std::move(tolerances)) {
  tolerant_ =
      rewrite(expressions, [&](const Expr& node, std::span<const Expr> operands) -> std::vector<Expr> {
        if (node.op() == Op::sqrt) return {tolerant_root(operands[0], 0.5)};
        if (node.op() == Op::power && !operands[0].is_constant() &&
            (!operands[1].is_constant() || is_fraction(operands[1].value())))
          return {tolerant_root(operands[0], operands[1])};
        return {};
      });
}

// The tolerance of an argument a is the sum over the variables x of  |da/dx| * tolerance of x.
Expr Roots::tolerant_root(const Expr& argument, const Expr& exponent) {
  static const auto power = std::make_shared<const TolerantPower>();
  std::vector<int> variables;
  std::vector<Expr> parts{argument, 0};
  for (const auto& [variable, slope] : gradient(argument)) {
    if (tolerances_[variable] == 0) continue;
    variables.push_back(variable);
    parts[1] += tolerances_[variable] * max(slope, -slope);
    parts.push_back(slope);
  }
  if (!variables.empty()) arguments_.push_back({std::move(variables), Tape(parts)});
  return Expr::call(power, std::vector{argument, exponent, parts[1]}).front();
}

void Roots::move_into_domain(Vector& point) const {
  for (const Argument& argument : arguments_) raise_to_zero(argument, point);
}

// Newton steps of least length, measured in tolerances. One that is lost in rounding is doubled.
void Roots::raise_to_zero(const Argument& argument, Vector& point) const {
  constexpr int most_steps = 8;
  for (const int step : indices(most_steps)) {
    const Vector parts = argument.tape(point);
    if (!is_just_under_zero(parts[0], parts[1])) return;
    Vector direction;
    double rise = 0;
    for (const int n : indices(argument.variables)) {
      direction.push_back(parts[2 + n] * std::pow(tolerances_[argument.variables[n]], 2));
      rise += parts[2 + n] * direction.back();
    }
    if (!std::isnormal(rise)) return;
    for (const int n : indices(direction))
      point[argument.variables[n]] -= std::ldexp(parts[0], step) * (direction[n] / rise);
  }
}

}  // namespace schedctl
