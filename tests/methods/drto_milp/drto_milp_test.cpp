#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include <fmt/format.h>

#include "control/control_system.hpp"
#include "methods/method.hpp"
#include "plant/steady_state.hpp"
#include "support/cases.hpp"
#include "support/cbc_program.hpp"
#include "support/lag_plant.hpp"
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

TEST(SlowDrtoMilp, CompactAndPrintedFormulationsAgreeOnSmallRandomCases) {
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

TEST(SlowDrtoMilp, ScenariosFollowTheirPiLoopsAndShareDecisionsUntilToldApart) {
  const Case input = resolve_start(shipped_case("pi-control/two-tanks.yaml", {"method.effort=6"}));
  const Plan plan = plan_of(input);
  ASSERT_GT(plan.scenarios.size(), 1);
  for (const Scenario& scenario : plan.scenarios) {
    EXPECT_LT(largest_move_error(input, scenario), 1e-6);
    for (const int k : indices(input.replanning.every_steps)) {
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

// Each step makes 35.2. Six cover the likely order of 210, and two the bad outcome of 70.
TEST(DrtoMilp, TheRiskTermPlansForTheBadOutcome) {
  const auto made_with = [](double risk_weight) {
    return solve_checked(
               shipped_case(
                   three_tanks,
                   {"time.horizon=70", "costs=null", "products.B=null", "products.C=null",
                    "products.A.holding_cost=0.1", "products.A.shortage_cost=0",
                    "orders=[{product: A, due: 70, amount: {levels: [70, 210], probabilities: [0.2, 0.8]}}]",
                    "method.risk_share=0.2", fmt::format("method.risk_weight={}", risk_weight)}))
        .accounts.produced[0];
  };
  EXPECT_NEAR(made_with(0), 6 * 35.2, 1e-6);
  EXPECT_NEAR(made_with(1), 2 * 35.2, 1e-6);
}

TEST(DrtoMilp, HoldsSetPointsAsAsked) {
  const Plan plan = plan_of(shipped_case(
      three_tanks, {"time.horizon=100", "method.setpoint_hold_steps=3", "method.max_setpoint_changes=3"}));
  const auto& setpoints = plan.scenarios[0].trajectory.setpoints;
  std::vector<int> changes{0};
  for (int k = 1; k < count_of(setpoints); ++k) {
    if (std::abs(setpoints[k][0] - setpoints[k - 1][0]) > 1e-6) changes.push_back(k);
  }
  EXPECT_THAT(changes.size(), testing::AllOf(testing::Ge(2), testing::Le(3)));
  for (int n = 1; n < count_of(changes); ++n) EXPECT_GE(changes[n] - changes[n - 1], 3);
}

TEST(DrtoMilp, AHybridIsExactInItsFirstSteps) {
  for (const std::string later : {"clipping", "open-loop"}) {
    const Case input =
        shipped_case(three_tanks, {"time.horizon=70", "controllers.quality.inputs.u.move_weight=0.05",
                                   "method.prediction=hybrid", "method.rigorous_steps=5",
                                   "method.later_prediction=" + later});
    Scenario first_steps = plan_of(input).scenarios.front();
    first_steps.trajectory.inputs.resize(5);
    first_steps.trajectory.stored.resize(5);
    first_steps.trajectory.states.resize(6);
    EXPECT_LT(largest_move_error(input, first_steps), 1e-6) << later;
  }
}

TEST(SlowDrtoMilp, CombinesControllersLinesAndUncertainPrices) {
  const std::string pi =
      "{{type: pi, output: y_R{0}, input: u_R{0}, gain: 1.5, integral_time: 20, setpoint: {{min: 0, max: "
      "1.5}}}}";
  for (const int pi_loops : {1, 2}) {
    std::vector<std::string> overrides{
        "time.horizon=30",
        "method.gap=0.01",
        "method.effort=4",
        "method.quality_penalty=null",
        "method.setpoint_penalty=null",
        "uncertain.feed_price={levels: [0.5, 3], known_at: 10}",
        "costs.feed=feed_price * (u_R1 + u_R2)",
        "orders=[{product: A, due: 30, amount: 5}, {product: C, due: 30, amount: 15}]"};
    for (int n = 1; n <= pi_loops; ++n) {
      overrides.push_back(fmt::format("controllers.S{}=null", n));
      overrides.push_back(fmt::format("controllers.P{}=", n) + fmt::format(fmt::runtime(pi), n));
    }
    const Case input = shipped_case("distributed-mpc/parallel-reactors.yaml", overrides);
    const Solved solved = solve_checked(input);
    ASSERT_EQ(solved.plan.scenarios.size(), 2);
    EXPECT_GE(solved.accounts.produced[0], 5 - 1e-6);
    EXPECT_GE(solved.accounts.produced[2], 15 - 1e-6);
    for (const Scenario& scenario : solved.plan.scenarios) {
      EXPECT_LT(largest_move_error(input, scenario), 1e-6);
      for (const int k : indices(4))
        EXPECT_EQ(scenario.trajectory.setpoints[k], solved.trajectory().setpoints[k]);
    }
  }
}

TEST(DrtoMilp, LocatesAQualityThatNoControllerCanMove) {
  EXPECT_THAT(input_error_of([] {
                make_planner(shipped_case("distributed-mpc/parallel-reactors.yaml",
                                          {"controllers.S2=null", "method.setpoint_penalty=null"}));
              }),
              testing::ContainsRegex("parallel-reactors.yaml:[0-9]+.*products.A.spec.y.*no controller moves "
                                     "an input that acts on y_R2"));
}

TEST(SlowDrtoMilp, PlansEightGradesWithoutTheirJointScenarios) {
  const Solved solved = solve_checked(shipped_case("uncertain-demand/eight-grades.yaml", {}));
  EXPECT_EQ(solved.plan.status, Status::optimal);
  EXPECT_THAT(solved.accounts.produced, testing::Each(testing::Gt(100)));
}

using SlowDrtoCommands = Program;

TEST_F(SlowDrtoCommands, TheCbcProgramFindsTheSameOptimumFromTheExportedFile) {
  ASSERT_TRUE(succeeds("export " + shipped_path(three_tanks).string() + " --format lp --out model.lp"));
  EXPECT_NEAR(std::abs(optimum_by_cbc_program(read("model.lp"), "lp")), 8059.39, 0.01);
}

class SlowThesisCase : public Program, public testing::WithParamInterface<std::pair<const char*, double>> {};

TEST_P(SlowThesisCase, SolvesVerifiesAndStartsToSimulate) {
  const std::string file = shipped_path(GetParam().first).string() +
                           " --jobs 1 --set method.effort=4 --set method.replan_effort=1";
  ASSERT_TRUE(succeeds("solve " + file + " --out plan"));
  EXPECT_TRUE(succeeds("verify plan"));
  // A search that has seen less must still bound the plan of one that has seen more.
  ASSERT_TRUE(succeeds("solve " + file + " --set method.effort=1 --out brief"));
  EXPECT_LE(figure("plan", "/objective"),
            figure("brief", "/bound") + 1e-6 * std::abs(figure("brief", "/bound")));
  EXPECT_THAT(read("plan/summary.json"), testing::Not(testing::HasSubstr("no bound is claimed")));
  ASSERT_TRUE(
      succeeds(fmt::format("simulate {} --set simulation.duration={} --out runs", file, GetParam().second)));
  EXPECT_TRUE(succeeds("verify runs"));
  EXPECT_EQ(figure("runs", "/failed_replans"), 0);
  EXPECT_TRUE(follows_schema({"plan", "runs"}));
}

INSTANTIATE_TEST_SUITE_P(Drto, SlowThesisCase,
                         testing::Values(std::pair{"uncertain-demand/three-tanks-mismatch.yaml", 20.0},
                                         std::pair{"uncertain-demand/cubic-cstr-linear.yaml", 4.0},
                                         std::pair{"uncertain-demand/cubic-cstr-pwa.yaml", 2.0},
                                         std::pair{"pi-control/two-tanks.yaml", 9.0},
                                         std::pair{"pi-control/exothermic-cstr.yaml", 0.5},
                                         std::pair{"distributed-mpc/parallel-reactors.yaml", 10.0},
                                         std::pair{"distributed-mpc/reactor-separator.yaml", 10.0}));

// The band of A is 0.9 to 1.1, and the check allows 0.002 more.
TEST(DrtoMilp, StoresAFirstStepThatStartsOnSpecificationOutsideItsNarrowedBand) {
  const auto first_product = [](const std::string& start) {
    const Case input = lag_case({"method={type: drto-milp, band_fraction: 0.5}", "products.B=null",
                                 "plant.inputs.u.max=1", "plant.states.x.initial=" + start});
    return solve_checked(input).trajectory().stored[0][0].product;
  };
  EXPECT_EQ(first_product("0.91"), 0);
  EXPECT_EQ(first_product("0.8995"), 0);
  EXPECT_EQ(first_product("0.89"), no_product);
}

TEST(DrtoMilp, RefusesToPredictAnNmpc) {
  EXPECT_THAT(
      planning_error(shipped_case("nmpc/series-reactions.yaml", {"method=null", "method.type=drto-milp"})),
      testing::HasSubstr("controllers.quality.type"));
}

}  // namespace
}  // namespace schedctl
