#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include <fmt/core.h>

#include "control/control_system.hpp"
#include "methods/method.hpp"
#include "plant/steady_state.hpp"
#include "support/cases.hpp"
#include "support/cbc_program.hpp"
#include "support/planning.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

const std::string three_tanks = "uncertain-demand/three-tanks.yaml";

Plan plan_of(const Case& input) { return make_planner(input)->plan(Situation::at_start(input), nullptr, {}); }

// The largest difference between a scenario's inputs and those that the real controllers set along it.
double largest_move_error(const Case& input, const Scenario& scenario) {
  const ControlSystem controls(input);
  const Trajectory& path = scenario.trajectory;
  std::vector<Vector> memory;
  double largest = 0;
  for (const int k : indices(path.steps())) {
    const Vector point = input.point(k, path.states[k], k == 0 ? input.initial_inputs() : path.inputs[k - 1],
                                     scenario.factors);
    const Vector moves = controls.move(input, k, point, std::span(path.setpoints).subspan(k), memory);
    for (const int j : indices(moves)) largest = std::max(largest, std::abs(moves[j] - path.inputs[k][j]));
  }
  return largest;
}

TEST(DrtoMilp, ProvesTheKnownOptimumOfTheThreeTanks) {
  const Solved solved = solve_checked(shipped_case(three_tanks));
  EXPECT_EQ(solved.plan.status, Status::optimal);
  EXPECT_NEAR(solved.profit(), 8059.39, 8.06);
  EXPECT_GE(solved.plan.bound.value(), 8059.38);
}

TEST(DrtoMilp, PlansOnExpectedValuesWhenAsked) {
  const Solved solved = solve_checked(shipped_case(three_tanks, {"method.uncertainty=none"}));
  EXPECT_NEAR(solved.plan.objective, 8556.73, 8.56);
  EXPECT_LT(solved.profit(), 8059.39 - 8.06);
}

TEST(DrtoMilp, PredictsTheRealMpcAlsoWhereItSaturates) {
  const Case input =
      shipped_case(three_tanks, {"time.horizon=70", "controllers.quality.inputs.u.move_weight=0.05"});
  const Scenario scenario = plan_of(input).scenarios.front();
  EXPECT_LT(largest_move_error(input, scenario), 1e-6);
  EXPECT_TRUE(std::ranges::any_of(scenario.trajectory.inputs,
                                  [](const Vector& u) { return u[0] > 1 - 1e-9 || u[0] < 1e-9; }));
}

TEST(DrtoMilp, CompactAndPrintedFormulationsAgreeOnSmallRandomCases) {
  std::mt19937 random(11);
  for (int trial = 0; trial < 3; ++trial) {
    std::vector<std::string> overrides{
        "time.horizon=60", "products.C=null", "method.gap=1e-7",
        fmt::format("orders=[{{product: A, due: {}, amount: {{levels: [{}, 150]}}}}, {{product: B, due: 60, "
                    "amount: {}}}]",
                    30 + 5 * (random() % 6), 40 + random() % 60, 60 + random() % 100)};
    const double compact = plan_of(shipped_case(three_tanks, overrides)).objective;
    overrides.emplace_back("method.formulation=printed");
    EXPECT_NEAR(plan_of(shipped_case(three_tanks, overrides)).objective, compact, 1e-3) << overrides[3];
  }
}

TEST(DrtoMilp, NamesAFirmOrderThatCannotBeMet) {
  EXPECT_THAT(
      planning_error(shipped_case(
          three_tanks, {"time.horizon=50", "orders=[{product: B, due: 40, amount: 400, firm: true}]"})),
      testing::HasSubstr("the order of B due at 40 is"));
}

TEST(DrtoMilp, KeepsAStockLimit) {
  EXPECT_LE(solve_checked(shipped_case(three_tanks, {"time.horizon=70", "products.A.max_stock=110"}))
                .accounts.produced[0],
            110);
}

TEST(DrtoMilp, ScenariosFollowTheirPiLoopsAndShareDecisionsUntilToldApart) {
  const Case input = resolve_start(shipped_case("pi-control/two-tanks.yaml", {"method.max_nodes=300"}));
  const Plan plan = plan_of(input);
  ASSERT_GT(plan.scenarios.size(), 1);
  for (const Scenario& scenario : plan.scenarios) {
    EXPECT_LT(largest_move_error(input, scenario), 1e-6);
    for (const int k : indices(input.simulation.replan_steps)) {
      EXPECT_EQ(scenario.trajectory.setpoints[k], plan.scenarios[0].trajectory.setpoints[k]);
      EXPECT_EQ(scenario.trajectory.stored[k][0].product, plan.scenarios[0].trajectory.stored[k][0].product);
    }
  }
}

TEST(DrtoMilp, OneScenarioEqualsTheNominalPlan) {
  const std::vector<std::string> nominal{"time.horizon=70", "method.gap=1e-7"};
  std::vector<std::string> one_level = nominal;
  one_level.insert(one_level.end(),
                   {"plant.parameters.F=null", "uncertain.F={levels: [7.04], known_at: 20}"});
  EXPECT_NEAR(plan_of(shipped_case(three_tanks, one_level)).objective,
              plan_of(shipped_case(three_tanks, nominal)).objective, 1e-3);
}

using DrtoCommands = Program;

TEST_F(DrtoCommands, TheCbcProgramFindsTheSameOptimumFromTheExportedFile) {
  ASSERT_TRUE(succeeds("export " + shipped_path(three_tanks).string() +
                       " --set time.horizon=70 --format lp --out model.lp"));
  const double own = plan_of(shipped_case(three_tanks, {"time.horizon=70", "method.gap=1e-7"})).objective;
  EXPECT_NEAR(std::abs(optimum_by_cbc_program(read("model.lp"), "lp")), own, 1e-3);
}

class ThesisCase : public Program, public testing::WithParamInterface<std::pair<const char*, double>> {};

TEST_P(ThesisCase, SolvesVerifiesAndStartsToSimulate) {
  const std::string file = shipped_path(GetParam().first).string() + " --jobs 1 --set method.max_nodes=200";
  ASSERT_TRUE(succeeds("solve " + file + " --out plan"));
  EXPECT_TRUE(succeeds("verify plan"));
  EXPECT_LE(figure("plan", "/objective"), figure("plan", "/bound"));
  ASSERT_TRUE(
      succeeds(fmt::format("simulate {} --set simulation.duration={} --out runs", file, GetParam().second)));
  EXPECT_TRUE(succeeds("verify runs"));
  EXPECT_EQ(figure("runs", "/failed_replans"), 0);
  EXPECT_TRUE(follows_schema({"plan", "runs"}));
}

INSTANTIATE_TEST_SUITE_P(Drto, ThesisCase,
                         testing::Values(std::pair{"uncertain-demand/three-tanks-mismatch.yaml", 20.0},
                                         std::pair{"uncertain-demand/cubic-cstr-linear.yaml", 4.0},
                                         std::pair{"uncertain-demand/cubic-cstr-pwa.yaml", 2.0},
                                         std::pair{"pi-control/two-tanks.yaml", 9.0},
                                         std::pair{"pi-control/exothermic-cstr.yaml", 0.5},
                                         std::pair{"distributed-mpc/parallel-reactors.yaml", 10.0},
                                         std::pair{"distributed-mpc/reactor-separator.yaml", 10.0}));

}  // namespace
}  // namespace schedctl
