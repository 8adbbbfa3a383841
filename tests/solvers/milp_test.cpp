#include "solvers/milp.hpp"

#include <cmath>
#include <random>

#include <gtest/gtest.h>

namespace schedctl {
namespace {

struct Knapsack {
  Model model;
  double best = 0;  // By enumeration.
};

Knapsack random_knapsack(unsigned seed) {
  constexpr int items = 12;
  constexpr double capacity = 25;
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> draw(1, 10);
  Knapsack knapsack;
  Linear load;
  for (const int i : indices(items)) {
    const Var taken = knapsack.model.add_binary({"taken", "", i});
    load += draw(random) * taken;
    knapsack.model.add_to_objective(draw(random) * taken);
  }
  knapsack.model.add_to_objective(-7);
  knapsack.model.require({"capacity"}, load <= capacity);
  for (const int choice : indices(1 << items)) {
    Vector point;
    for (const int i : indices(items)) point.push_back((choice >> i) & 1);
    if (load.at(point) <= capacity)
      knapsack.best = std::max(knapsack.best, knapsack.model.objective_at(point));
  }
  return knapsack;
}

// A market-split problem, which branch and bound cannot finish.
Model hard_milp() {
  std::mt19937 random(1);
  Model model;
  std::vector<Var> chosen;
  for (const int i : indices(60)) chosen.push_back(model.add_binary({"chosen", "", i}));
  for (const int r : indices(7)) {
    Linear sum;
    for (const Var one : chosen) sum += static_cast<double>(random() % 100) * one;
    const Var miss = model.add_variable({"miss", "", r}, {.bounds = {0, infinity}});
    model.require({"split", "", r}, sum + miss == std::floor(model.range(sum).high / 2));
    model.add_to_objective(-miss);
  }
  return model;
}

TEST(MilpWork, ALimitOnItStopsCbcAtTheSameNodeEachTime) {
  std::vector<int> nodes;
  for (const double work : {0.05, 0.05, 0.2}) {
    const WorkMeter spent;
    const SolveResult result = solve_milp(
        hard_milp(), {.deadline = Deadline().within_work(work), .search = MilpOptions::Search::quick});
    EXPECT_EQ(result.termination, Termination::iteration_limit);
    EXPECT_NEAR(spent.units(), work, 0.1 * work);
    nodes.push_back(result.iterations);
  }
  EXPECT_EQ(nodes[0], nodes[1]);
  EXPECT_GT(nodes[2], nodes[0]);
}

TEST(Milp, MatchesEnumerationWithEitherSearchAndFromAPoorStart) {
  for (const int seed : indices(8)) {
    const auto [model, best] = random_knapsack(seed);
    for (const MilpOptions& options :
         {MilpOptions{}, MilpOptions{.search = MilpOptions::Search::plain},
          MilpOptions{.start = model.start()}, MilpOptions{.start = Vector(12, 1.0)}}) {
      const auto result = solve_milp(model, options);
      ASSERT_EQ(result.termination, Termination::optimal);
      EXPECT_NEAR(result.solution.value().objective, best, 1e-9);
      EXPECT_NEAR(result.best_bound.value(), best, 1e-4);
    }
  }
}

TEST(Milp, KeepsAnOptimalStartAndHonoursACutoff) {
  const auto [model, best] = random_knapsack(3);
  const auto again = solve_milp(model, {.start = solve_milp(model).solution.value().values});
  EXPECT_EQ(again.termination, Termination::optimal);
  EXPECT_NEAR(again.solution.value().objective, best, 1e-9);
  EXPECT_EQ(solve_milp(model, {.cutoff = best + 0.01}).termination, Termination::infeasible);
  EXPECT_EQ(solve_milp(model, {.cutoff = best - 0.01}).termination, Termination::optimal);
}

TEST(Milp, PricesRowsAndBoundsInTheUsersUnits) {
  Model model;
  const Var x = model.add_variable({"x"}, {.bounds = {0, 400}, .scale = 100});
  const Var y = model.add_variable({"y"}, {.bounds = {0, infinity}, .scale = 10});
  const Row shared = model.require({"shared"}, x + 2 * y <= 1000, 50);
  model.add_to_objective(3 * x + 4 * y);
  const Solution solution = solve_milp(model).solution.value();
  EXPECT_NEAR(solution.objective, 2400, 1e-8);
  EXPECT_NEAR(solution.row_prices[shared.index], 2, 1e-9);
  EXPECT_NEAR(solution.bound_prices[x.index], 1, 1e-9);
}

TEST(Milp, TellsInfeasibleFromUnbounded) {
  Model model;
  const Var n = model.add_variable({"n"}, {.bounds = {0, 10}, .integer = true});
  const Var x = model.add_variable({"x"}, {.bounds = {0, infinity}});
  model.require({"link"}, x >= n);
  Model open = model;
  open.add_to_objective(x);
  EXPECT_EQ(solve_milp(open).termination, Termination::unbounded);
  model.require({"half"}, 2 * n == 3);
  EXPECT_EQ(solve_milp(model).termination, Termination::infeasible);
}

TEST(Milp, ALimitIsNeverReportedAsInfeasible) {
  const Model model = hard_milp();
  for (const double seconds : {0.0, 0.001, 0.01, 0.1}) {
    EXPECT_EQ(solve_milp(model, {.deadline = Deadline(seconds)}).termination, Termination::time_limit);
  }
  const auto result =
      solve_milp(model, {.max_nodes = 20, .start = model.start(), .search = MilpOptions::Search::plain});
  EXPECT_EQ(result.termination, Termination::iteration_limit);
  EXPECT_GE(result.best_bound.value(), result.solution.value().objective);
}

TEST(Milp, NoFlowLeaksPastAHugeBigM) {
  Model model;
  const Var open = model.add_binary({"open"});
  const Var flow = model.add_variable({"flow"}, {.bounds = {0, 5}});
  model.require({"gate"}, flow <= 1e9 * open);
  model.add_to_objective(500 * flow - 1500 * open);
  const auto result = solve_milp(model, {.search = MilpOptions::Search::plain});
  EXPECT_NEAR(result.solution.value().objective, 1000, 1e-6);
}

TEST(Milp, RefusesWhatWouldAbortCbc) {
  for (const double cost : {std::nan(""), 1e25}) {
    Model model;
    model.add_to_objective(cost * model.add_binary({"b"}));
    EXPECT_THROW((void)solve_milp(model), std::invalid_argument);
  }
  Model nonlinear;
  const Var x = nonlinear.add_variable({"x"}, {});
  nonlinear.add_call(std::make_shared<Kernel>(std::vector{exp(Expr::variable(0))}, 1, 1), {x},
                     {{objective_row}});
  EXPECT_THROW((void)solve_milp(nonlinear), std::invalid_argument);
}

}  // namespace
}  // namespace schedctl
