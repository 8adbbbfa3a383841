// Exact symbolic derivatives. They are expressions, so they can be differentiated again.
#pragma once

#include "expr/expr.hpp"

namespace schedctl {

struct Partial {
  int variable;
  Expr value;
};

// The partial derivatives that are not identically zero, by rising variable.
std::vector<Partial> gradient(const Expr& expression);

Expr derivative(const Expr& expression, int variable);

// True if the expression is affine in variables first ... first + count - 1, whatever the others are.
bool is_affine_in(const Expr& expression, int first, int count);

}  // namespace schedctl
