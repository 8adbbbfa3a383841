// Linear forms of the plant's equations, and their exact solution over a step.
#pragma once

#include <set>

#include "base/matrix.hpp"
#include "expr/tape.hpp"
#include "plant/steady_state.hpp"

namespace schedctl {

// True if the expression is affine in the states and inputs, whatever the signals and factors are.
bool is_linear(const Expr& expression, const Layout& layout);

// The variables that the expression uses, and all that act on those through the plant's equations.
std::set<int> variables_behind(const Problem& input, const Expr& expression);

// With the states and inputs put in. Signals and factors stay as they are written.
Expr value_at(const Expr& expression, const SteadyState& at);

// The tangent at the given states and inputs.
Expr linearised(const Expr& expression, const Layout& layout, const SteadyState& at);
// The same where those are expressions in other variables.
Expr linearised_about(const Expr& expression, const Layout& layout, const std::vector<Expr>& at);

// The states and inputs, as constants.
std::vector<Expr> constants_at(const SteadyState& at);

// The steady state that `key` asks for, or the initial state if there is none to ask for. Throws InputError.
SteadyState operating_point(const Problem& input, const std::optional<SteadyPoint>& wanted,
                            std::string_view key);

// Expressions that are linear in the above sense, as a matrix that multiplies [states; inputs; 1].
class LinearMap {
 public:
  LinearMap(const std::vector<Expr>& expressions, const Layout& layout);

  // Only the signals and factors of the point matter.
  Matrix at(Vector point) const;

 private:
  int rows_, columns_;
  Tape coefficients_;
};

// One step of a linear plant. Each matrix multiplies [states; inputs; 1; drift], all at the step's start,
// where the drift is added to the time derivatives.
struct StepResponse {
  Matrix end;   // The states at the step's end, after any jumps.
  Matrix mean;  // The states' average over the step.
};

// The plant's equations, linearised and then solved exactly.
class LinearPlant {
 public:
  // The `frozen` states stay where they start.
  LinearPlant(const Problem& input, const SteadyState& at, const std::vector<int>& frozen = {});

  // Only the signals and factors of the point matter.
  StepResponse step(const Vector& point) const;
  // The states at a share of the step, before any jumps; it multiplies what StepResponse does.
  Matrix within_step(const Vector& point, double share) const;
  // Their mean between two shares of the step, likewise.
  Matrix mean_between(const Vector& point, double from, double to) const;

 private:
  StepResponse flow(const Vector& point, double duration) const;

  double duration_;
  std::vector<int> jumping_;
  LinearMap slopes_, jumps_;
};

}  // namespace schedctl
