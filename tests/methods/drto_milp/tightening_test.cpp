#include <gtest/gtest.h>

#include "first_task.hpp"
#include "methods/drto_milp/cuts/cuts.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

struct TighteningCase {
  const char* file;
  std::vector<std::string> overrides;
};

void PrintTo(const TighteningCase& shown, std::ostream* out) { *out << shown.file; }

class Tightening : public testing::TestWithParam<TighteningCase> {};

// With endless demand no run is too long to be of use, so any plan must meet the added rows.
TEST_P(Tightening, CutsOffNoPlan) {
  std::vector<std::string> overrides = GetParam().overrides;
  overrides.insert(overrides.end(), {"orders=[]", "method.end_stock=null", "rules.max_runs=2"});
  for (const char* product : {"A", "B", "C"})
    overrides.push_back(std::string("products.") + product + ".demand_rate=1000");
  const FirstTask first(GetParam().file, overrides);
  const DrtoTask& task = first.task();
  const DrtoProblem plain = build_problem(task);
  DrtoProblem tight = plain;
  tighten_problem(tight, task, 1);
  ASSERT_GT(tight.milp.model.rows().size(), plain.milp.model.rows().size());

  std::mt19937 random(5);
  for (int trial = 0; trial < 4; ++trial) {
    const Solution plan = first.odd_plan(plain, trial, random);
    Model fixed = tight.milp.model;
    for (const int v : indices(plan.values)) {
      const double slack = fixed[Var{v}].integer ? 0 : 1e-6 * fixed[Var{v}].scale;
      fixed[Var{v}].bounds = {plan.values[v] - slack, plan.values[v] + slack};
    }
    EXPECT_TRUE(solve_milp(fixed).solution) << "trial " << trial;
  }
}

INSTANTIATE_TEST_SUITE_P(Drto, Tightening,
                         testing::Values(TighteningCase{"uncertain-demand/three-tanks.yaml",
                                                        {"time.horizon=100"}},
                                         TighteningCase{"pi-control/two-tanks.yaml",
                                                        {"time.horizon=60", "method.uncertainty=none",
                                                         "rules.min_run_steps=2", "rules.settling_steps=1"}},
                                         TighteningCase{"pi-control/exothermic-cstr.yaml",
                                                        {"time.horizon=1.8", "method.uncertainty=none",
                                                         "method.move_penalty={Q: 1, CA0: 1}"}}));

INSTANTIATE_TEST_SUITE_P(SlowDrto, Tightening,
                         testing::Values(TighteningCase{
                             "distributed-mpc/parallel-reactors.yaml",
                             {"lines.L2=null", "method.prediction=hybrid", "method.rigorous_steps=9",
                              "method.quality_penalty={y_R1: 100}", "method.setpoint_penalty={y_R1: 10}"}}));

}  // namespace
}  // namespace schedctl
