#include "solvers/reduced_model.hpp"

#include <gtest/gtest.h>

#include "solvers/expression_terms.hpp"

namespace schedctl {
namespace {

// With u held at 2: x = u^2, that again as a limit, and y <= x + 1. That is four equations for x alone.
Model with_a_held_input(double limit) {
  Model model;
  const Var u = model.add_variable({"u"}, {{2, 2}}), x = model.add_variable({"x"}, {}),
            y = model.add_variable({"y"}, {});
  ExpressionTerms terms;
  terms.require(model, {"square"}, pow(Expr::variable(0), 2), {u}, {0, 0}, 1, -Linear(x));
  for (const int copy : {0, 1, 2}) model.require({"limit", "", copy}, x == limit);
  model.require({"room"}, y <= x + 1);
  model.add_to_objective(3 * y);
  return model;
}

TEST(ReducedModel, SolvesWhatHasMoreEquationsThanVariables) {
  const Model model = with_a_held_input(4);
  EXPECT_FALSE(solve_nlp(model).solution);
  const Solution solution = solve_reduced_nlp(model, {}).solution.value();
  EXPECT_NEAR(solution.objective, 15, 1e-6);
  EXPECT_NEAR(solution.row_prices.back(), 3, 1e-6);
}

TEST(ReducedModel, StillHoldsTheRowsThatItLeavesOut) {
  EXPECT_EQ(solve_reduced_nlp(with_a_held_input(5), {}).termination, Termination::locally_infeasible);
}

TEST(ReducedModel, CarriesValuesOverByName) {
  Model before, after;
  for (const char* name : {"a", "b"}) before.add_variable({name}, {});
  for (const char* name : {"new", "b"}) after.add_variable({name}, {.start = 9});
  const Solution start = carried_over(before, {.values = {1, 2}, .bound_prices = {3, 4}}, after);
  EXPECT_EQ(start.values, (Vector{9, 2}));
  EXPECT_EQ(start.bound_prices, (Vector{0, 4}));
}

}  // namespace
}  // namespace schedctl
