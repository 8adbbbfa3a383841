#pragma once

#include <map>
#include <optional>

#include "expr/corners.hpp"
#include "solvers/model.hpp"

namespace schedctl {

// A model's values for the variables of an expression, in their order.
using Site = std::vector<Linear>;

Site site_of(std::span<const double> values);

// Puts expressions into models. Each expression is differentiated once, however often it is used.
class ExpressionTerms {
 public:
  // Adds expression(site) to the target.
  void add(Model& model, const Expr& expression, const Site& site, Target target);
  // Adds factor * expression(site) to the target.
  void add_product(Model& model, const Expr& expression, const Site& site, const Linear& factor,
                   Target target);
  // The same for a duration, which is never negative. If the target is the objective or has one limit,
  // corners that are convex towards it become rows, which is exact, and easier for a solver than rounding
  // them.
  void add_rate(Model& model, const Expr& rate, const Site& site, const Linear& duration, Target target);
  // limits.low <= expression(site) + offset <= limits.high
  Row require(Model& model, Name name, const Expr& expression, const Site& site, Interval limits,
              double scale, const Linear& offset = {});

 private:
  struct Compiled {
    Expr expression;  // Kept, so that its id stays its own.
    std::vector<int> variables;
    SharedKernel kernel;  // Of those variables, then the factor.
  };
  struct Split {
    Expr expression;
    SumOfMaxima sum;
  };

  Var add_epigraph(Model& model, const SumOfMaxima::Term& term, const Site& site, const Linear& duration);

  std::map<const void*, Compiled> compiled_;
  std::map<const void*, Split> splits_;
  Expr value_ = Expr::variable(0);
};

// The expression's value, if the site gives a constant for each of its variables.
std::optional<double> constant_at(const Expr& expression, const Site& site);

}  // namespace schedctl
