// solve --continue and --baseline, and recovery. The lag plant makes 10 in each step.
#include <fmt/format.h>

#include "output/json.hpp"
#include "support/cases.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

class Continue : public Program {
 protected:
  void plan(const std::string& keys) const {
    write("case.yaml", "include: [lag.yaml]\nsimulation: {horizon: shrinking}\n" + keys);
    ASSERT_TRUE(succeeds("solve case.yaml --jobs 1 --out first"));
  }

  Ended go_on(const std::string& options, const std::string& from = "first",
              const std::string& out = "next") const {
    return run("solve case.yaml --jobs 1 --continue " + from + " --out " + out + " " + options);
  }

  std::string cell(const std::string& result, int row, const std::string& column) const {
    const TextRows table = rows(result + "/trajectory.csv");
    return table.at(row + 1).at(std::ranges::find(table[0], column) - table[0].begin());
  }

  // Of the first plan, where products are sold as they are made and u is the only cost.
  double earned_from(int step, int steps) const {
    double money = 0;
    for (int k = step; k < steps; ++k)
      money += (cell("first", k, "product") == "A" ? 2 : 5) * std::stod(cell("first", k, "amount")) -
               std::stod(cell("first", k, "u"));
    return money;
  }
};

class SlowContinue : public Continue {};

// Each product has a run of two steps, and the slow plant needs at least two between them.
TEST_F(SlowContinue, EarnsTheRestOfThePlanInARunAndInAChangeover) {
  plan(R"(time: {horizon: 9}
plant: {parameters: {tau: 4}}
products: {A: {max_amount: 20}, B: {max_amount: 20}}
rules: {min_run_steps: 2}
)");
  std::string products;
  for (const int k : indices(9)) products += (cell("first", k, "product") + "-")[0];
  ASSERT_THAT(products, testing::MatchesRegex("-*(AA--+BB|BB--+AA)-*"));
  for (int k = 1; k < 9; ++k) {
    const Ended ended = go_on("--at " + std::to_string(k));
    ASSERT_EQ(ended.code, 0) << ended.err;
    const double rest = earned_from(k, 9);
    EXPECT_GE(figure("next", "/profit"), rest - 1e-3 * std::abs(rest) - 1e-6) << k;
    EXPECT_LE(figure("next", "/profit"), rest + 0.1) << k;  // What was made before counts against max_amount.
    EXPECT_EQ(cell("next", 0, "time"), std::to_string(k));
    EXPECT_TRUE(succeeds("verify next"));
  }
  EXPECT_TRUE(follows_schema({"next"}));
}

// A running step earns 20 less the price of feed, which is 30 in the steps from 1 to 4.
TEST_F(Continue, KeepsAnIdleSpell) {
  write("case.yaml", R"(time: {unit: h, step: 1, horizon: 6}
plant:
  inputs: {u: {initial: 1, levels: [0, 1], idle: 0, min_off_steps: 3, start_cost: 2}}
signals: {feed_price: {steps: [[0, 10], [1, 30], [4, 10]]}}
costs: {feed: (feed_price - 20) * u}
simulation: {horizon: shrinking}
)");
  ASSERT_TRUE(succeeds("solve case.yaml --jobs 1 --out first"));
  ASSERT_EQ(go_on("--at 2").code, 0);
  EXPECT_NEAR(figure("next", "/profit"), 2 * 10 - 2, 1e-4);
  // Running would now pay at once, but the spell has two steps to go.
  ASSERT_EQ(go_on("--at 2 --set signals.feed_price=10").code, 0);
  EXPECT_NEAR(figure("next", "/profit"), 2 * 10 - 2, 1e-4);
  EXPECT_TRUE(succeeds("verify next"));
}

TEST_F(Continue, KeepsTheRunInProgressAndTheLastProduct) {
  plan(
      "time: {horizon: 6}\nproducts: {B: {price: 1}}\nrules: {min_run_steps: 3}\nchangeovers: [{cost: 7}]\n");
  ASSERT_EQ(go_on("--at 1 --set products.B.price=50").code, 0);
  EXPECT_EQ(cell("next", 1, "product"), "A");  // Its third step. B then has no room for a run of three.
  EXPECT_NEAR(figure("next", "/produced/B"), 0, 1e-6);
  ASSERT_EQ(go_on("--at 1 --set products.B.price=50 --set time.horizon=7").code, 0);
  EXPECT_NEAR(figure("next", "/produced/B"), 30, 1e-3);
  EXPECT_EQ(figure("next", "/breakdown/changeovers"), 7);
}

TEST_F(Continue, CarriesStockAndTakesMeasurementsAndCanBeContinuedInTurn) {
  plan("products: {B: null}\norders: [{product: A, due: 4, amount: 40}]\n");
  ASSERT_EQ(go_on("--at 2").code, 0);
  EXPECT_NEAR(figure("next", "/breakdown/sales"), 80, 1e-3);
  ASSERT_EQ(go_on("--at 2 --measured x=1.05,stock.A=5").code, 0);
  EXPECT_EQ(cell("next", 0, "x"), "1.05");
  EXPECT_NEAR(figure("next", "/breakdown/sales"), 50, 1e-3);
  ASSERT_EQ(go_on("--at 3", "next", "third").code, 0);
  EXPECT_NEAR(figure("third", "/situation/stock/A"), 15, 1e-3);
  EXPECT_TRUE(succeeds("verify third"));

  write("log.csv", "time;x;stock.A;pressure\n1;1,00;9;3\n2;1,05;5;3\n");
  EXPECT_THAT(go_on("--at 2 --measured log.csv").err, HasSubstr("pressure"));
  EXPECT_EQ(figure("next", "/situation/states/x"), 1.05);
  EXPECT_EQ(figure("next", "/situation/stock/A"), 5);
}

TEST_F(Continue, CarriesTheMemoryOfAController) {
  plan(R"(rules: {on_spec: at-step-end}
controllers: {loop: {type: pi, output: x, input: u, gain: 0.3, integral_time: 0.5, setpoint: {min: 0, max: 3}}}
method: {type: drto-milp}
)");
  ASSERT_EQ(go_on("--at 2").code, 0);
  EXPECT_TRUE(succeeds("verify next"));
  EXPECT_GE(figure("next", "/profit"), earned_from(2, 4) - 1e-3);
  // The same controller, run from time 0 on the set points of both plans, makes the same move.
  std::string moves = "time,x_setpoint\n";
  for (const int k : indices(4))
    moves += std::to_string(k) + "," + cell(k < 2 ? "first" : "next", k % 2, "x_setpoint") + "\n";
  write("moves.csv", moves);
  ASSERT_TRUE(succeeds("evaluate case.yaml --moves moves.csv --out whole"));
  EXPECT_NEAR(std::stod(cell("whole", 2, "u")), std::stod(cell("next", 0, "u")), 1e-4);
}

TEST_F(SlowContinue, BranchesOnAFactorOfThePlantThatIsStillUnknown) {
  plan(R"(plant: {equations: {x: 2 * (activity * u - x)}}
uncertain: {activity: {levels: [0.9, 1.1], known_after: 1}}
rules: {on_spec: at-step-end}
controllers: {loop: {type: pi, output: x, input: u, gain: 0.3, integral_time: 0.5, setpoint: {min: 0, max: 3}}}
method: {type: drto-milp}
)");
  const Ended ended = go_on("--at 1 --measured x=1.5");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_EQ(cell("next/scenario-2", 0, "x"), "1.5");
  EXPECT_TRUE(succeeds("verify next"));
}

TEST_F(Continue, RollsOnAndTakesADate) {
  plan("time: {start: 2024-10-27 00:00, timezone: Europe/Berlin}\n");
  const Ended ended = go_on("--at '2024-10-27 01:00' --dates --set simulation.horizon=rolling");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_NEAR(figure("next", "/profit"), 4 * (50 - 1.9), 0.1);
  EXPECT_EQ(cell("next", 1, "date"), "2024-10-27T02:00:00+02:00");
  EXPECT_EQ(cell("next", 2, "date"), "2024-10-27T02:00:00+01:00");
  EXPECT_EQ(rows("next/schedule.csv")[1].back(), "2024-10-27T04:00:00+01:00");
  EXPECT_THAT(ended.out, HasSubstr("from 2024-10-27 01:00 to 2024-10-27 04:00"));
  EXPECT_TRUE(succeeds("verify next"));
  EXPECT_THAT(run("solve lag.yaml --dates").err, HasSubstr("--dates needs this key"));
}

TEST_F(Continue, RefusesAnotherPlantAndBadTimesAndNames) {
  plan("");
  const auto refusal = [&](const std::string& options) {
    const Ended ended = go_on(options);
    EXPECT_EQ(ended.code, 2);
    return ended.err;
  };
  EXPECT_THAT(
      refusal("--at 1 --set 'plant.states.y={initial: 0}' --set plant.equations.y=0 --set time.step=0.5"),
      AllOf(HasSubstr("plant.states: only the case has y"), HasSubstr("only the result has 1 h")));
  EXPECT_THAT(refusal("--at 1.5"), HasSubstr("the nearest are 1 h and 2 h"));
  EXPECT_THAT(refusal("--at 9"), HasSubstr("runs from 0 h to 4 h"));
  EXPECT_THAT(refusal("--at 4"), HasSubstr("nothing is left"));
  EXPECT_THAT(refusal("--at 1 --measured z=1"), HasSubstr("unknown state or stock 'z'"));
  EXPECT_THAT(refusal("--at 1 --measured twice=1"),
              HasSubstr("twice is an output, and only states and stocks"));
  EXPECT_THAT(refusal("--at 1 --measured x=1,5"), HasSubstr("decimal point"));
  EXPECT_THAT(refusal("--at 1 --measured stock.A=1"), HasSubstr("has no stock"));
  EXPECT_THAT(refusal(""), HasSubstr("--at"));
}

TEST_F(Continue, KeepsTheResultThatItReplaces) {
  plan("");
  const auto before = snapshot("first");
  EXPECT_EQ(go_on("--at 9", "first", "first").code, 2);
  EXPECT_EQ(snapshot("first"), before);
  ASSERT_EQ(go_on("--at 1", "first", "first").code, 0);
  ASSERT_EQ(go_on("--at 2", "first", "first").code, 0);
  EXPECT_EQ(snapshot("first/earlier-1"), before);
  EXPECT_EQ(cell("first/earlier-2", 0, "time"), "1");
  EXPECT_TRUE(succeeds("verify first"));

  plan("");
  EXPECT_EQ(snapshot("first/earlier-1"), before);
  EXPECT_TRUE(succeeds("verify first/earlier-2"));
}

// With u = 0, x = 3.3 exp(-2 t) is back at 3 after ln(1.1) / 2 = 0.048 h.
TEST_F(Continue, ReturnsToALimitAsFastAsItCan) {
  plan("");
  const Ended ended = go_on("--at 1 --measured x=3.3");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(ended.err, HasSubstr("recovering: x"));
  EXPECT_GT(figure("next", "/time_outside_limits"), 0.045);
  EXPECT_LT(figure("next", "/time_outside_limits"), 1);
  EXPECT_LE(std::stod(cell("next", 1, "x")), 3.003);
  EXPECT_TRUE(succeeds("verify next"));
}

// With u = 0, x = 1e6 exp(-2 t) is back at 3 after ln(1e6 / 3) / 2 = 6.36 h.
TEST_F(Continue, ReturnsFromAReadingFarOutsideALimit) {
  plan("time: {horizon: 11}\n");
  const Ended ended = go_on("--at 1 --measured x=1e6");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(ended.err, HasSubstr("x is up to 1e+06 over its max, and the plan brings it back by time 8"));
  for (const int k : indices(7))
    EXPECT_NEAR(std::stod(cell("next", k, "x")) / 1e6, std::exp(-2.0 * k), 0.03 * std::exp(-2.0 * k));
  EXPECT_EQ(cell("next", 9, "product"), "B");
  EXPECT_TRUE(succeeds("verify next"));
}

// The cubic term takes x from 100 to under 3 within the first step, which no polynomial follows. The second
// step reaches B, and the last two make it. The orders of A are met from stock.
TEST_F(Continue, MakesProductsAfterAViolentFirstStep) {
  plan(R"(time: {horizon: 5}
plant: {equations: {x: 2 * (u - x) - 0.1 * x^3}}
products: {A: {initial_stock: 5}}
orders: [{product: A, due: 2, amount: 3}, {product: A, due: 4, amount: 2}]
)");
  const Ended ended = go_on("--at 1 --measured x=100 --set method.calm=0");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(ended.err,
              AllOf(HasSubstr("x is up to 97 over its max"), testing::Not(HasSubstr("under its min"))));
  EXPECT_NEAR(figure("next", "/breakdown/sales"), 2 * 50 + 5 * 2, 1e-3);
  EXPECT_NEAR(figure("next", "/objective"), figure("next", "/profit"), 0.01);
  EXPECT_TRUE(succeeds("verify next"));
}

// With u = 0, y = (5 + 10.6 t) exp(-2 t) peaks at 5.3 exp(-3 / 53) = 5.0083 after 0.028 h, which is before
// the first collocation point.
TEST_F(Continue, AcceptsAPeakBetweenTheSolversPoints) {
  write("case.yaml", R"(time: {unit: h, step: 1, horizon: 4}
simulation: {horizon: shrinking}
plant:
  states: {x: {initial: 3, min: 0, max: 5}, y: {initial: 3, min: 0, max: 5}}
  inputs: {u: {initial: 3, min: 0, max: 5}}
  equations: {x: 2 * (u - x), y: 2 * (x - y)}
costs: {dose: (y - 2)^2}
)");
  ASSERT_TRUE(succeeds("solve case.yaml --jobs 1 --out first"));
  const Ended ended = go_on("--at 1 --measured x=5.3,y=5");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(ended.err, HasSubstr("y is up to 0.008"));
  EXPECT_TRUE(succeeds("verify next"));
}

TEST_F(Continue, EndsARunInProgressThatAReadingHasPutOffSpecification) {
  plan("time: {horizon: 8}\nproducts: {B: null}\nrules: {min_run_steps: 4}\n");
  const Ended ended = go_on("--at 1 --measured x=10");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(ended.err, AllOf(HasSubstr("so it may end sooner"), HasSubstr("recovering: x")));
  EXPECT_TRUE(succeeds("verify next"));
}

// The fastest way back leaves no room for a margin on any limit. A plan that takes a step longer earns 5002.
TEST_F(SlowContinue, MakesProductsAfterRecoveringFromTwoReadings) {
  write("case.yaml",
        "include: ['" + shipped_path("parallel-lines/two-reactors-one-chiller.yaml").string() + "']\n");
  ASSERT_TRUE(succeeds("solve case.yaml --jobs 1 --out first"));
  ASSERT_EQ(go_on("--at 6 --measured T1=405,C2=0.65").code, 0);
  EXPECT_GT(figure("next", "/profit"), 0.98 * 5002);
}

class ContinueInASpell : public Continue, public testing::WithParamInterface<const char*> {
 protected:
  std::string levels_after(const std::string& pump, const std::string& outflow,
                           const std::string& reading) const {
    write("case.yaml", fmt::format(R"(time: {{unit: h, step: 1, horizon: 9}}
simulation: {{horizon: shrinking}}
plant:
  states: {{x: {{initial: 4, min: 2, max: 8}}}}
  inputs: {{u: {}}}
  equations: {{x: u - {}}}
costs: {{power: u}}
method: {{type: {}}}
)",
                                   pump, outflow, GetParam()));
    EXPECT_TRUE(succeeds("solve case.yaml --jobs 1 --out first"));
    EXPECT_THAT(go_on("--at 1 --measured x=" + reading).err, HasSubstr("recovering: x"));
    EXPECT_TRUE(succeeds("verify next"));
    std::string levels;
    for (const int k : indices(9))
      levels += fmt::format("{}{:.1f}", k == 0 ? "" : " ", std::stod(cell("next", k, "x")));
    return levels;
  }
};

// At time 1 the pump has run for two of its five steps.
TEST_P(ContinueInASpell, StopsAPumpAsSoonAsItMay) {
  const std::string pump = "{initial: 1, levels: [0, 1, 2], idle: 0, min_on_steps: 5, initial_steps: 1}";
  EXPECT_EQ(levels_after(pump, "0.5", "7.9"), "7.9 8.4 8.9 9.4 8.9 8.4 7.9 7.4 6.9");
  EXPECT_EQ(levels_after(pump, "0.5", "8.2"), "8.2 8.7 9.2 9.7 9.2 8.7 8.2 7.7 7.2");
}

// The pump stays idle for two more steps. Once it starts it runs for five, which takes the level past its
// max.
TEST_P(ContinueInASpell, AcceptsTheOvershootThatAShortestSpellForces) {
  const std::string pump =
      "{initial: 0, levels: [0, 2], idle: 0, min_on_steps: 5, min_off_steps: 4, initial_steps: 1}";
  EXPECT_EQ(levels_after(pump, "0.2", "-0.2"), "-0.2 -0.4 -0.6 1.2 3.0 4.8 6.6 8.4 8.2");
}

INSTANTIATE_TEST_SUITE_P(Methods, ContinueInASpell, testing::Values("discrete-nlp", "drto-milp"),
                         [](const auto& method) { return replaced(method.param, "-", "_"); });

class SlowContinueWith : public Continue, public testing::WithParamInterface<const char*> {};

// The equation is not linear, so the plans of linear-mpcc and drto-milp are on a model.
TEST_P(SlowContinueWith, RecoversAndGoesOnInTurn) {
  plan(std::string("time: {horizon: 6}\nplant: {equations: {x: 2 * (u - x) - 0.02 * (x - 1)^2}}\n") +
       GetParam());
  ASSERT_EQ(go_on("--at 2").code, 0);
  EXPECT_GE(figure("next", "/profit"), 0.999 * earned_from(2, 6));
  EXPECT_THAT(go_on("--at 2 --measured x=3.3").err, HasSubstr("recovering: x"));
  EXPECT_TRUE(succeeds("verify next"));
  ASSERT_EQ(go_on("--at 4", "next", "third").code, 0);
  EXPECT_LE(std::stod(cell("third", 0, "x")), 3.003);
  EXPECT_TRUE(succeeds("verify third"));
}

INSTANTIATE_TEST_SUITE_P(Slow, SlowContinueWith,
                         testing::Values("method: {type: slot-minlp}",
                                         "method: {type: linear-mpcc, fit: {order: 1}}",
                                         R"(method: {type: drto-milp}
controllers: {c: {type: pi, output: x, input: u, gain: 0.3, integral_time: 0.5, setpoint: {min: 0, max: 3}}})",
                                         R"(method: {type: drto-mpcc}
controllers:
  c: {type: nmpc, prediction_steps: 2, control_steps: 1, inputs: {u: {move_weight: 0.01}},
      outputs: {x: {weight: 1, setpoint: {min: 0, max: 3}}}})"),
                         [](const auto& method) { return std::to_string(method.index); });

// Full pumping from time 1 brings the level back over 2 by 1.74.
TEST_F(Continue, ASimulationRecoversFromASinkingLevel) {
  write("level.yaml", R"(time: {unit: h, step: 1, horizon: 10}
plant:
  parameters: {drain: 0.3}
  states: {level: {initial: 3, min: 2, max: 6}}
  inputs: {pump: {initial: 1, min: 0, max: 1}}
  equations: {level: pump - drain * level}
costs: {power: pump}
simulation: {duration: 15, true_parameters: {drain: 0.45}}
)");
  const Ended ended = run("simulate level.yaml --jobs 1 --out out");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_EQ(figure("out", "/failed_replans"), 0);
  EXPECT_GE(std::stod(cell("out/run-1", 2, "level")), 2 * (1 - 1e-3));
  EXPECT_GT(figure("out", "/time_outside_limits"), 0.7);
  EXPECT_THAT(ended.out, HasSubstr("Time outside limits"));
  EXPECT_THAT(ended.err, HasSubstr("t = 1: recovering: level"));
  EXPECT_TRUE(succeeds("verify out"));
}

TEST_F(Continue, ABaselineIsPricedInTheNewCaseAndTheGainIsShown) {
  write("moves.csv", "time,u\n0,1\n");
  ASSERT_TRUE(succeeds("evaluate lag.yaml --moves moves.csv --out present"));
  const Ended ended =
      run("solve lag.yaml --baseline present --set products.A.price=3 --set method.calm=0 --out out");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_NEAR(figure("out", "/baseline_profit"), 120 - 4, 1e-4);
  EXPECT_NEAR(figure("out", "/profit"), lag_best_profit, 1e-3);
  EXPECT_THAT(ended.out, AllOf(HasSubstr("Gain +26.2"), HasSubstr("baseline's 116 (22.6 %)"),
                               testing::ContainsRegex("sales +150 +120 +30")));
  EXPECT_THAT(read("out/report.html"), HasSubstr("What the baseline stores"));
  EXPECT_TRUE(succeeds("verify out"));
  EXPECT_TRUE(follows_schema({"out"}));
}

// A narrower aim costs 0.005 a step, of 48.
TEST_F(Continue, OnlyAContinuedPlanMayEarnAHairLess) {
  plan("method: {calm: 0}\n");
  const std::string narrower = "--at 1 --set method.band_fraction=0.95";
  EXPECT_THAT(go_on(narrower).err, testing::Not(HasSubstr("stands")));
  EXPECT_LT(figure("next", "/profit"), earned_from(1, 4) - 1e-3);
  EXPECT_GT(figure("next", "/profit"), 0.999 * earned_from(1, 4));
  EXPECT_THAT(go_on(narrower + " --baseline first").err, HasSubstr("stands"));
  EXPECT_THAT(go_on("--at 1 --set method.band_fraction=0.1").err, HasSubstr("stands"));
}

TEST_F(Continue, AFeasibleBaselineStandsIfThePlanEarnsLess) {
  plan("");
  EXPECT_THAT(run("solve case.yaml --baseline first --set method.band_fraction=0.1 --out out").err,
              HasSubstr("stands"));
  EXPECT_EQ(figure("out", "/profit"), figure("first", "/profit"));
  EXPECT_THAT(run("solve case.yaml --baseline first --set products.A.min_amount=10 --out out").err,
              HasSubstr("the baseline is not feasible"));
  EXPECT_NEAR(figure("out", "/produced/A"), 10, 1e-3);
}

}  // namespace
}  // namespace schedctl
