#include <gmock/gmock.h>

#include <fmt/format.h>

#include "support/cases.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

// Linearised where it starts, the model holds x = 2 with u = 3. The plant needs u = 4.
constexpr const char* square_law = R"(version: 1
time: {unit: h, step: 1, horizon: 8}
plant:
  states: {x: {initial: 1, min: 0, max: 3}}
  inputs: {u: {initial: 1, min: 0, max: 9}}
  equations: {x: 5 * (u - x^2)}
  throughput: 10
products: {B: {spec: {x: {target: 2, tolerance: 0.1}}, price: 5}}
costs: {feed: u}
rules: {on_spec: at-step-end}
method: {type: drto-milp}
)";

// The plant settles within a step, so each holds the band's lower edge.
constexpr double square_law_best = 8 * (50 - 1.9 * 1.9);

class Relinearize : public Program {
 protected:
  double plant_profit(const std::string& arguments) {
    write("square.yaml", square_law);
    EXPECT_TRUE(succeeds("solve square.yaml --jobs 1 --out out " + arguments));
    EXPECT_TRUE(succeeds("verify out"));
    return figure("out", "/plant_profit");
  }
};

TEST_F(Relinearize, IsNamedByTheWarningOfAPlanThatFailsOnThePlant) {
  EXPECT_LT(plant_profit(""), 0);
  EXPECT_THAT(run("solve square.yaml --out out").err, testing::HasSubstr("method.relinearize"));
}

// At x = 3 the tangent needs an offset of -20. With that, x would settle at (u - 3) / 2, under its min.
TEST_F(Relinearize, AReplanDropsAnOffsetThatLeavesNoPlan) {
  plant_profit("--set plant.inputs.u.max=2.5");
  ASSERT_TRUE(succeeds("solve out/case.yaml --continue out --at 1 --measured x=3 --out next"));
  EXPECT_THAT(read("next/summary.json"), testing::Not(testing::HasSubstr("stands")));
  EXPECT_TRUE(succeeds("verify next"));
}

TEST_F(Relinearize, ReachesTheTruePlantsOptimumAndClaimsNoBound) {
  EXPECT_NEAR(plant_profit("--set method.relinearize=5"), square_law_best, 0.1);
  EXPECT_NEAR(figure("out", "/profit"), square_law_best, 0.1);
  EXPECT_THAT(read("out/summary.json"), testing::Not(testing::ContainsRegex("\"bound\": *-?[0-9]")));
  EXPECT_THAT(read("out/summary.json"), testing::HasSubstr(R"("against": "plant")"));
  EXPECT_EQ(replay_faults(folder / "out"), "");
}

TEST_F(Relinearize, SaysWhyThePlantCannotHoldAProductThatItsModelCan) {
  write("square.yaml", square_law);
  EXPECT_THAT(run("solve square.yaml --set method.relinearize=5 --set plant.inputs.u.max=3.2").err,
              testing::HasSubstr("B needs u of at least 3.61"));
}

TEST_F(Relinearize, SeesThroughAlgebraicsAndTables) {
  for (const char* plant : {"--set 'plant.algebraics.r={residual: sqrt(r) - x, initial: 1}' --set "
                            "'plant.equations.x=5 * (u - r)'",
                            "--set 'plant.tables.r={x: [0, 1.5, 1.9, 3], y: [0, 2.25, 3.61, 9]}' --set "
                            "'plant.equations.x=5 * (u - r(x))'"})
    EXPECT_NEAR(plant_profit(std::string("--set method.relinearize=5 ") + plant), square_law_best, 0.1)
        << plant;
}

TEST_F(Relinearize, MeetsAFirmOrderWhoseThroughputIsNonlinear) {
  plant_profit(
      "--set method.relinearize=8 --set 'plant.throughput=x * u' --set 'orders=[{product: B, due: 8, amount: "
      "30, firm: true}]'");
  EXPECT_EQ(figure("out", "/plant_profit"), figure("out", "/profit"));
  EXPECT_GE(figure("out", "/produced/B"), 30);
}

TEST_F(Relinearize, NeverEarnsLessWithMoreRoundsUnderAControllerInATree) {
  const std::string loop =
      "--set 'controllers.c={type: pi, output: x, input: u, gain: 0.5, integral_time: 0.5, setpoint: {min: "
      "0, max: 5}}' "
      "--set 'uncertain.k={levels: [0.97, 1.03], known_after: 2}' --set 'plant.equations.x=5 * (u - k * "
      "x^2)' --set method.relinearize=";
  Vector profits;
  for (const char* rounds : {"0", "1", "5"}) profits.push_back(plant_profit(loop + rounds));
  EXPECT_TRUE(std::ranges::is_sorted(profits)) << testing::PrintToString(profits);
  EXPECT_NEAR(figure("out", "/produced/B"), 80, 1e-6);
}

TEST_F(Relinearize, KeepsAClosedLoopOnSpecificationBetweenReplans) {
  write("square.yaml", square_law);
  ASSERT_TRUE(succeeds(
      "simulate square.yaml --jobs 1 --out runs --set method.relinearize=5 --set simulation.replan_every=4"));
  EXPECT_NEAR(figure("runs", "/profit"), square_law_best, 0.1);
}

constexpr const char* money_unit_case = SCHEDCTL_SOURCE_DIR "/tests/methods/drto_milp/cases/money-unit.yaml";

TEST_F(Relinearize, GivesTheSamePlanInAnyUnitOfMoney) {
  const auto solve = [&](const char* money) {
    EXPECT_TRUE(succeeds(
        fmt::format("solve {0} --set plant.parameters.money={1} --out in-{1}", money_unit_case, money)));
    TextRows runs = rows(fmt::format("in-{}/schedule.csv", money));
    for (auto& run : runs) run.pop_back();  // The amount.
    return runs;
  };
  EXPECT_EQ(solve("1"), solve("1000"));
  EXPECT_NEAR(figure("in-1000", "/profit") / 1000, figure("in-1", "/profit"), 1e-3);
}

TEST_F(Relinearize, NeverEarnsLessOnThePlantThanTheFirstPlan) {
  for (const char* rounds : {"0", "1"})
    ASSERT_TRUE(succeeds(
        fmt::format("solve {0} --set method.relinearize={1} --out after-{1}", money_unit_case, rounds)));
  EXPECT_GE(figure("after-1", "/plant_profit"), figure("after-0", "/plant_profit"));
}

using SlowRelinearize = Program;

TEST_F(SlowRelinearize, MakesUpTheShortfallOfTheCubicReactor) {
  const std::string solve = "solve " + shipped_path("uncertain-demand/cubic-cstr-linear.yaml").string() +
                            " --jobs 1 --set method.uncertainty=none --out ";
  ASSERT_TRUE(succeeds(solve + "once"));
  ASSERT_TRUE(succeeds(solve + "again --set method.relinearize=5"));
  EXPECT_LT(figure("once", "/plant_profit"), 0);
  EXPECT_GT(figure("again", "/plant_profit"), 0.9 * figure("once", "/profit"));
  EXPECT_EQ(replay_faults(folder / "again"), "");
}

}  // namespace
}  // namespace schedctl
