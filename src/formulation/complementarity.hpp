// Conditions a b = 0 with a, b >= 0. They leave a problem no interior, so they are approached in stages.
#pragma once

#include "case/options.hpp"
#include "solvers/expression_terms.hpp"
#include "solvers/result.hpp"

namespace schedctl {

class Complementarity {
 public:
  enum class Treatment {
    regularization,  // a b <= looseness
    penalty          // The objective loses a b / looseness, in hundredths of its scale.
  };

  Complementarity(Treatment treatment, double looseness) : treatment_(treatment), looseness_(looseness) {}

  // Both sides must be of order one and have bounds that keep them from going below 0. For a penalty, the
  // model's objective scale must be set first.
  void add_pair(Model& model, const Name& name, const Linear& a, const Linear& b);

  // The largest a b.
  double violation(const Solution& solution) const;

  // The key `method.complementarity`.
  static OptionSpec option();
  static Treatment chosen(const Options& options);

 private:
  Treatment treatment_;
  double looseness_;
  Expr first_side_ = Expr::variable(0);
  ExpressionTerms terms_;
  std::vector<std::pair<Linear, Linear>> pairs_;
};

}  // namespace schedctl
