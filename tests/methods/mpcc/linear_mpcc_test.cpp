#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include <fmt/format.h>

#include "case/load.hpp"
#include "plan/runs.hpp"
#include "plant/integrator.hpp"
#include "plant/output_error.hpp"
#include "support/cases.hpp"
#include "support/planning.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

Vector step_response(const std::string& path, double step) {
  const Case input =
      parse_case(fmt::format("time: {{unit: s, step: {}, horizon: 60}}\nplant:\n  inputs: {{u: {{initial: 0, "
                             "min: 0, max: 1}}}}\n  transfer_functions: {{y: {{u: {}}}}}\n",
                             step, path));
  Integrator integrator(input, Vector(input.plant.states.size(), 1));
  const auto is_y = [](const auto& variable) { return variable.name == "y"; };
  const auto state = std::ranges::find_if(input.plant.states, is_y);
  const Expr y = state == input.plant.states.end() ? std::ranges::find_if(input.plant.outputs, is_y)->value
                                                   : Expr::variable(state - input.plant.states.begin());
  Vector x = input.initial_state(), response;
  for (const int k : indices(30)) {
    x = integrator.advance(input.point(k, x, Vector{1}), step).states.back();
    response.push_back(evaluate(y, input.point(k, x, Vector{1})));
  }
  return response;
}

TEST(TimeScaling, TurnsEquation2OfBeal2017IntoEquation3) {
  EXPECT_THAT(
      step_response(
          "{gain: 1.5, denominator: [1, 0.6, 1], time_constants: [0.5, 0.5, 0.5, 0.5, 0.5], time_scale: 2}",
          1),
      Pointwise(DoubleNear(1e-6),
                step_response("{gain: 1.5, denominator: [4, 21.2, 47, 57, 42, 20, 6.2, 1]}", 1)));
}

TEST(TimeScaling, HalvesTheSpeedOfAModelInZ) {
  const std::string model =
      "{variable: z^-1, sample_time: 1, numerator: [0, 0.3, 0.1], denominator: [1, -1.5, 0.7]";
  const Vector own = step_response(model + "}", 1), slow = step_response(model + ", time_scale: 2}", 1);
  for (const int k : indices(15)) EXPECT_NEAR(slow[2 * k + 1], own[k], 1e-6);
}

TEST(OutputError, RecoversAKnownModelFromNoisyData) {
  std::mt19937 random(9);
  Vector u, clean{0, 0}, measured;
  for (const int k : indices(2000)) u.push_back(k < 5 ? 0 : k % 15 == 0 ? (random() % 3) - 1.0 : u.back());
  for (int k = 2; k < 2000; ++k)
    clean.push_back(1.5 * clean[k - 1] - 0.7 * clean[k - 2] + 0.3 * u[k - 1] + 0.1 * u[k - 2]);
  for (const double value : clean) measured.push_back(40 + value + 0.3 * (random() % 2001 / 1000.0 - 1));
  const OutputErrorModel model = fit_output_error({u}, measured, 2);
  EXPECT_THAT(model.denominator, Pointwise(DoubleNear(0.02), Vector{1, -1.5, 0.7}));
  EXPECT_THAT(model.numerators[0], Pointwise(DoubleNear(0.04), Vector{0, 0.3, 0.1}));
  EXPECT_NEAR(model.offset, 40, 0.02);
}

const std::string three_products = "linear-mpc/three-products.yaml";

TEST(LinearMpcc, ComesCloseToTheProvenBestWithEitherTreatment) {
  for (const char* treatment : {"method.complementarity=regularization", "method.complementarity=penalty"}) {
    const Solved solved = solve_checked(shipped_case(three_products, {treatment}));
    EXPECT_GE(solved.profit(), 23.0);
    EXPECT_LE(solved.profit(), 23.4 + 1e-6);
    EXPECT_TRUE(solved.plan.details.contains("complementarity_violation"));
  }
}

TEST(LinearMpcc, TurnsTheGradeWheel) {
  const double profit = solve_checked(shipped_case("linear-mpc/grade-wheel.yaml")).profit();
  EXPECT_GE(profit, 30.0);
  EXPECT_LE(profit, 30.4 + 1e-6);
}

TEST(PlantRules, AChangeoverAvoidsTheForbiddenTime) {
  const Solved solved = solve_checked(first_order_case({"rules.no_changeover=[[0.05, 2]]"}));
  const auto runs = stored_runs(solved.trajectory());
  ASSERT_GT(runs.size(), 1);
  EXPECT_GE(runs[0].first + runs[0].steps, 20);
  EXPECT_THAT(planning_error(first_order_case({"rules.no_changeover=[[1, 2]]", "method.type=slot-minlp"})),
              HasSubstr("rules.no_changeover: slot-minlp cannot keep no_changeover"));
}

TEST(PlantRules, AStockLimitCapsADelivery) {
  EXPECT_NEAR(solve_checked(first_order_case(
                                {"orders=[{product: high, due: 3, amount: 9}]", "products.high.max_stock=6"}))
                  .accounts.produced[2],
              6, 1e-5);
}

TEST(Preferences, ATargetRangeAndAMoveCostSteerThePlan) {
  const Solved targeted = solve_checked(first_order_case(
      {"method.amount_targets={high: {max: 4, above_cost: 5}, low: {min: 20, below_cost: 9}}"}));
  EXPECT_LE(targeted.accounts.produced[2], 4 + 1e-5);
  EXPECT_GE(targeted.accounts.produced[0], 20 - 1e-5);
  const auto travel = [](const Solved& solved) {
    double sum = 0;
    for (int k = 1; k < solved.trajectory().steps(); ++k)
      sum += std::abs(solved.trajectory().inputs[k][0] - solved.trajectory().inputs[k - 1][0]);
    return sum;
  };
  EXPECT_LT(travel(solve_checked(first_order_case({"method.move_cost.d=3"}))),
            0.7 * travel(solve_checked(first_order_case())));
}

using LinearMpccCommands = Program;

using SlowLinearMpccCommands = Program;

TEST_F(SlowLinearMpccCommands, TheHalfRateReactorMeetsItsAmountsOnTheModelOnly) {
  const std::string file = shipped_path("linear-mpc/half-rate-cstr.yaml").string() + " --jobs 1";
  ASSERT_TRUE(succeeds("solve " + file + " --out plan"));
  EXPECT_TRUE(succeeds("verify plan"));
  EXPECT_TRUE(follows_schema({"plan"}));
  EXPECT_THAT((Vector{figure("plan", "/produced/P1"), figure("plan", "/produced/P3")}),
              Pointwise(DoubleNear(3), Vector{122.9, 152.9}));
  EXPECT_GT(figure("plan", "/produced/P2"), 140);
  ASSERT_TRUE(succeeds("simulate " + file + " --out runs"));
  EXPECT_LT(figure("runs", "/profit"), figure("plan", "/profit") / 2);
}

// The fit can match this first-order plant exactly, from step tests and from a file.
TEST_F(LinearMpccCommands, AFittedModelEarnsOnThePlantWhatItPromises) {
  const std::string file = shipped_path(three_products).string() +
                           " --jobs 1 --set plant.inputs.u.initial=0.5 --set method.band_fraction=0.98";
  ASSERT_TRUE(succeeds("solve " + file + " --set 'method.fit={order: 1}' --out tested"));
  EXPECT_NEAR(figure("tested", "/details/fit_x"), 1, 1e-5);
  EXPECT_NEAR(figure("tested", "/plant_profit"), figure("tested", "/profit"), 1e-4);

  std::string data = "time,u,x\n";
  for (const int k : indices(40))
    data += fmt::format("{},{},{}\n", 0.1 * k, k < 3 ? 0.5 : 1.5, 1.5 - std::exp(-0.1 * std::max(0, k - 3)));
  write("data.csv", data);
  ASSERT_TRUE(succeeds("solve " + file + " --set 'method.fit={order: 1, csv: data.csv}' --out recorded"));
  EXPECT_NEAR(figure("recorded", "/plant_profit"), figure("tested", "/profit"), 0.3);
  fs::remove(folder / "data.csv");
  ASSERT_TRUE(succeeds("solve recorded/case.yaml --out again"));
  EXPECT_EQ(figure("again", "/profit"), figure("recorded", "/profit"));
}

}  // namespace
}  // namespace schedctl
