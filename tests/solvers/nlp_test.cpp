#include "solvers/nlp.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "solvers/scaled_problem.hpp"

namespace schedctl {
namespace {

SharedKernel kernel_of_two(const Expr& output) { return std::make_shared<Kernel>(std::vector{output}, 2, 2); }

const Expr first_argument = Expr::variable(0);
const Expr second_argument = Expr::variable(1);

// Maximise x y subject to x + y <= 10 and y <= 4: x = 6, y = 4, and the prices are y and x - y.
Model fence_model(double unit) {
  Model model;
  const Var x = model.add_variable({"x"}, {.bounds = {0, infinity}, .start = unit, .scale = unit});
  const Var y = model.add_variable({"y"}, {.bounds = {0, 4 * unit}, .start = unit, .scale = 3 * unit});
  model.require({"fence"}, x + y <= 10 * unit, 7 * unit);
  model.add_call(kernel_of_two(first_argument * second_argument), {x, y}, {{objective_row}});
  model.set_objective_scale(5 * unit * unit);
  return model;
}

TEST(Nlp, GivesTheOptimumAndItsPricesInTheModelsUnits) {
  for (const double unit : {1.0, 1e-7, 1e8}) {
    const auto result = solve_nlp(fence_model(unit));
    ASSERT_EQ(result.termination, Termination::locally_optimal);
    const Solution& solution = result.solution.value();
    EXPECT_NEAR(solution.objective / (unit * unit), 24, 1e-5);
    EXPECT_NEAR(solution.row_prices[0] / unit, 4, 1e-5);
    EXPECT_NEAR(solution.bound_prices[1] / unit, 2, 1e-5);
    EXPECT_FALSE(result.best_bound);
  }
}

TEST(Nlp, AWarmStartSavesIterations) {
  const Model model = fence_model(1);
  const auto cold = solve_nlp(model);
  const auto warm = solve_nlp(model, {.barrier = 1e-7, .warm_start = &cold.solution.value()});
  EXPECT_EQ(warm.termination, Termination::locally_optimal);
  EXPECT_LT(warm.iterations, cold.iterations);
}

TEST(Nlp, ClaimsNoMoreThanItShowed) {
  Model impossible = fence_model(1);
  const Row disc = impossible.require({"disc"}, Linear() <= -1);
  impossible.add_call(kernel_of_two(pow(first_argument - second_argument, 2)), {Var{0}, Var{1}}, {{disc}});
  const auto local = solve_nlp(impossible);
  EXPECT_EQ(local.termination, Termination::locally_infeasible);
  EXPECT_FALSE(local.solution);
  EXPECT_EQ(local.violations.at(0).name, "disc");

  Model crossed = fence_model(1);
  crossed.tighten(Var{1}, {5, 6});
  EXPECT_EQ(solve_nlp(crossed).termination, Termination::infeasible);
  EXPECT_EQ(solve_nlp(fence_model(1), {.deadline = Deadline(0)}).termination, Termination::time_limit);
  EXPECT_EQ(solve_nlp(fence_model(1), {.max_iterations = 1}).termination, Termination::iteration_limit);
}

TEST(Nlp, NamesARowThatIsNotANumber) {
  Model model = fence_model(1);
  const Row root = model.require({"root", "CA", 3}, Linear() <= 1);
  model.add_call(kernel_of_two(sqrt(-first_argument - second_argument)), {Var{0}, Var{1}}, {{root}});
  const auto result = solve_nlp(model);
  EXPECT_EQ(result.termination, Termination::numerical_failure);
  EXPECT_THAT(result.message, testing::HasSubstr("an expression for CA was not finite"));
}

// f = -(x + y)(2 x - y) has the Hessian [-4 -1; -1 2].
TEST(ScaledProblem, ChainsSecondDerivativesThroughSharedArguments) {
  Model model;
  const Var x = model.add_variable({"x"}, {});
  const Var y = model.add_variable({"y"}, {});
  model.add_call(kernel_of_two(first_argument * second_argument), {x + y, 2 * x - y}, {{objective_row}});
  ScaledProblem problem(model);
  problem.move_to(Vector{0.5, 0.25});
  Vector lower_triangle(3);
  ASSERT_TRUE(problem.hessian(1, {}, lower_triangle));
  EXPECT_THAT(lower_triangle, testing::ElementsAre(-4, -1, 2));
}

}  // namespace
}  // namespace schedctl
