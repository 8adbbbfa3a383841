#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "methods/drto_milp/problem.hpp"
#include "plant/linear_case.hpp"
#include "solvers/milp.hpp"
#include "support/cases.hpp"

namespace schedctl {
namespace {

struct TighteningCase {
  const char* file;
  std::vector<std::string> overrides;
};

void PrintTo(const TighteningCase& shown, std::ostream* out) { *out << shown.file; }

class Tightening : public testing::TestWithParam<TighteningCase> {};

// Random rewards for storing lead to brief runs, hasty changeovers and costly penalties. A plan of the
// plain programme must then meet the added rows too. With endless demand no run is too long to be of use.
TEST_P(Tightening, CutsOffNoPlan) {
  std::vector<std::string> overrides = GetParam().overrides;
  overrides.insert(overrides.end(), {"orders=[]", "method.end_stock=null", "rules.max_runs=2"});
  for (const char* product : {"A", "B", "C"})
    overrides.push_back(std::string("products.") + product + ".demand_rate=1000");
  const Case input = resolve_start(shipped_case(GetParam().file, overrides));
  const DrtoSettings settings = read_drto_settings(input, read_options(input, drto_options()));
  const Scales scales = find_scales(input);
  const Situation now = Situation::at_start(input);
  const SteadyState start{now.state, now.inputs};
  const DrtoTask task{.input = linear_case(input, start, start, Anchor::everything),
                      .now = now,
                      .settings = settings,
                      .controls = ControlSystem(input),
                      .scales = scales,
                      .tree = ScenarioTree(input, now, settings.sees_factors),
                      .drifts = {now.drift}};
  const DrtoProblem plain = build_problem(task);
  DrtoProblem tight = plain;
  tighten_problem(tight, task, 1);
  ASSERT_GT(tight.milp.model.rows().size(), plain.milp.model.rows().size());

  std::mt19937 random(5);
  const double reward = 30 * scales.money_rate * input.time.step;
  for (int trial = 0; trial < 4; ++trial) {
    StagedModel rewarded = staged_form(plain.milp);
    for (const auto& by_step : plain.paths[0].lines[0].stored) {
      for (const Linear& stored : by_step)
        rewarded.model.add_to_objective(reward * std::uniform_real_distribution(-1.0, 1.5)(random) * stored);
    }
    for (const auto& by_step : plain.paths[0].lines[0].starts) {
      for (const Linear& start_of_run : by_step)
        rewarded.model.add_to_objective(trial * reward * start_of_run);
    }
    const Solution plan =
        solve_staged(rewarded,
                     {.effort = 5, .enough = -infinity, .local_from = Vector(rewarded.ranks.size())})
            .solution.value();
    Model fixed = tight.milp.model;
    for (const int v : indices(plan.values)) {
      const double slack = fixed[Var{v}].integer ? 0 : 1e-6 * fixed[Var{v}].scale;
      fixed[Var{v}].bounds = {plan.values[v] - slack, plan.values[v] + slack};
    }
    EXPECT_TRUE(solve_milp(fixed).solution) << "trial " << trial;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Drto, Tightening,
    testing::Values(
        TighteningCase{"uncertain-demand/three-tanks.yaml", {"time.horizon=100"}},
        TighteningCase{"pi-control/two-tanks.yaml",
                       {"time.horizon=60", "method.uncertainty=none", "rules.min_run_steps=2",
                        "rules.settling_steps=1"}},
        TighteningCase{"pi-control/exothermic-cstr.yaml",
                       {"time.horizon=1.8", "method.uncertainty=none", "method.move_penalty={Q: 1, CA0: 1}"}},
        TighteningCase{"distributed-mpc/parallel-reactors.yaml",
                       {"lines.L2=null", "method.prediction=hybrid", "method.rigorous_steps=9",
                        "method.quality_penalty={y_R1: 100}", "method.setpoint_penalty={y_R1: 10}"}}));

}  // namespace
}  // namespace schedctl
