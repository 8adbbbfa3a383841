#pragma once

#include <map>
#include <optional>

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
  // limits.low <= expression(site) + offset <= limits.high
  Row require(Model& model, Name name, const Expr& expression, const Site& site, Interval limits,
              double scale, const Linear& offset = {});

 private:
  struct Compiled {
    Expr expression;  // Kept, so that its id stays its own.
    std::vector<int> variables;
    SharedKernel kernel;  // Of those variables, then the factor.
  };
  std::map<const void*, Compiled> compiled_;
};

// The expression's value, if the site gives a constant for each of its variables.
std::optional<double> constant_at(const Expr& expression, const Site& site);

}  // namespace schedctl
