#include "methods/drto_milp/search/benders_master.hpp"

#include <gtest/gtest.h>

#include "first_task.hpp"
#include "methods/drto_milp/search/neighbourhoods.hpp"
#include "methods/drto_milp/search/search.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

constexpr const char* two_tanks_file = "pi-control/two-tanks.yaml";

TEST(SlowBendersMaster, NoPlanEarnsMoreThanItSaysOfThatPattern) {
  std::mt19937 random(3);
  for (const char* variant : {"rules.min_run_steps=6", "rules.min_run_steps=4", "rules.settling_steps=0",
                              "method.move_penalty=null", "plant.states.CA2.initial=0.4"}) {
    const FirstTask first(two_tanks_file, {"time.horizon=63", "method.uncertainty=none", variant});
    const DrtoTask task = first.task();
    const DrtoProblem whole = build_problem(task), master = benders_master(task, whole, 1).value();
    for (const int trial : indices(3)) {
      const Solution plan = first.odd_plan(whole, trial, random);
      Model fixed = master.milp.model;
      for (const auto& [v, value] : near(master, pattern_of(whole, plan), 0, true)) fixed.tighten({v}, value);
      EXPECT_GE(solve_milp(fixed).solution.value().objective, plan[whole.milp.model.objective()] - 1e-3)
          << variant << ", trial " << trial;
    }
  }
}

TEST(BendersMaster, ItsSearchEnclosesTheOptimumOfASmallTree) {
  const FirstTask first(two_tanks_file, {"time.horizon=36", "method.uncertainty=[k]", "rules.min_run_steps=4",
                                         "method.gap=1e-3", "method.end_stock=null",
                                         "orders=[{product: A, due: 36, amount: 1}]"});
  const DrtoTask task = first.task();
  const DrtoProblem whole = build_problem(task);
  const StagedResult plain = solve_staged(staged_form(whole.milp), {.gap = 1e-6});
  ASSERT_EQ(plain.termination, Termination::optimal);
  const double optimum = plain.solution.value().objective;

  const StagedResult found = search_by_benders(task, whole, false, 1);
  EXPECT_GE(found.best_bound.value(), optimum - 1e-3);
  EXPECT_LE(found.solution.value().objective, optimum + 1e-3);
  EXPECT_NEAR(found.solution.value().objective, optimum, 0.01 * std::abs(optimum));
}

TEST(BendersMaster, IsNotUsedWhereAnArcsCostDependsOnItsTime) {
  const FirstTask first(two_tanks_file, {"time.horizon=36", "signals.price={steps: [[0, 5], [18, 9]]}",
                                         "costs.feed=price * CA0"});
  const DrtoTask task = first.task();
  EXPECT_FALSE(benders_master(task, build_problem(task), 1));
}

}  // namespace
}  // namespace schedctl
