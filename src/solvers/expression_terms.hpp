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
  // Takes weight * duration * cost(site) off the objective; neither factor may be negative. Convex corners
  // become rows, which is exact, and easier for a solver than rounding them.
  void charge(Model& model, const Expr& cost, const Site& site, const Linear& duration, double weight = 1);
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
};

// The expression's value, if the site gives a constant for each of its variables.
std::optional<double> constant_at(const Expr& expression, const Site& site);

}  // namespace schedctl
