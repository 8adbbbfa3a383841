#include "plant/roots.hpp"

#include <algorithm>
#include <cmath>

#include "expr/derivatives.hpp"

namespace schedctl {
namespace {

// Up to so many tolerances above 0, a root counts as steep.
constexpr double steep_tolerances = 1e5;

bool is_fraction(double exponent) { return exponent > 0 && exponent != std::floor(exponent); }

bool is_just_under_zero(double value, double tolerance) {
  return value < 0 && value >= -edge_tolerances * tolerance;
}

// Of a base, an exponent and the base's tolerance. Order 1 is the slope in the base.
class TolerantPower : public Function {
 public:
  // An algebraic under a root must be fixed by its residual, so there the chord has no lower end.
  explicit TolerantPower(bool is_chord_endless) : is_chord_endless_(is_chord_endless) {}

  std::string name() const override { return "power"; }

  void evaluate(int order, std::span<const double> arguments, std::span<double> results) const override {
    const double base = arguments[0], exponent = arguments[1], tolerance = arguments[2];
    const double chord_end = chord_tolerances * tolerance;
    const bool is_root = exponent > 0 && exponent < 1;
    if (is_root && tolerance > 0 && base < chord_end && (base >= -chord_end || is_chord_endless_)) {
      results[0] = std::pow(chord_end, exponent - 1) * (order == 0 ? base : 1);
    } else if (is_just_under_zero(base, tolerance) && is_fraction(exponent)) {
      results[0] = is_root && order == 0 ? -std::pow(chord_end, exponent) : 0;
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

 private:
  bool is_chord_endless_;
};

bool is_absolute_value(const Expr& node) {
  const auto negates = [](const Expr& a, const Expr& b) {
    return a.op() == Op::negate && a.operands()[0].id() == b.id();
  };
  return node.op() == Op::max &&
         (negates(node.operands()[0], node.operands()[1]) || negates(node.operands()[1], node.operands()[0]));
}

}  // namespace

Roots::Roots(std::span<const Expr> expressions, Vector tolerances, int first_algebraic)
    : tolerances_(std::move(tolerances)), first_algebraic_(first_algebraic) {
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
Expr Roots::tolerance_of(const Expr& argument) const {
  Expr sum;
  for (const auto& [variable, slope] : gradient(argument)) sum += tolerances_[variable] * max(slope, -slope);
  return sum;
}

Expr Roots::tolerant_root(Expr argument, const Expr& exponent) {
  static const auto of_states = std::make_shared<const TolerantPower>(false),
                    of_algebraics = std::make_shared<const TolerantPower>(true);
  const Expr tolerance = tolerance_of(argument);
  const std::vector<int> used = variables_in(argument);
  const bool has_algebraics = !used.empty() && used.back() >= first_algebraic_;
  // Under  dh/dt = -sqrt(|h|),  a level that error has taken just under 0 would go on falling.
  if (is_absolute_value(argument) && !has_algebraics)
    argument = max(argument.operands()[0], argument.operands()[1] - edge_tolerances * tolerance);
  std::vector<int> variables;
  std::vector<Expr> parts{argument, tolerance};
  for (const auto& [variable, slope] : gradient(argument)) {
    if (tolerances_[variable] == 0) continue;
    variables.push_back(variable);
    parts.push_back(slope);
  }
  if (!variables.empty()) arguments_.push_back({std::move(variables), Tape(parts)});
  return Expr::call(has_algebraics ? of_algebraics : of_states, std::vector{argument, exponent, tolerance})
      .front();
}

bool Roots::is_steep_at(const Vector& point) const {
  return std::ranges::any_of(arguments_, [&](const Argument& argument) {
    const Vector parts = argument.tape(point);
    return parts[0] <= steep_tolerances * parts[1];
  });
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
