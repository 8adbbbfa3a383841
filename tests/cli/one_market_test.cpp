// The money of results, of baselines and of continued plans, and the warnings that go with it.
#include "output/json.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

class OneMarket : public Program {
 protected:
  // The plant makes up to 10 in a step, at 2 a unit.
  void write_case(const std::string& keys) const {
    write("plant.yaml", R"(time: {unit: h, step: 1, horizon: 4}
plant: {inputs: {q: {initial: 0, min: 0, max: 10}}, throughput: q}
products: {A: {spec: {}, price: 10}}
costs: {power: 2 * q}
simulation: {horizon: shrinking}
)");
    write("case.yaml", "include: [plant.yaml]\n" + keys);
  }

  std::vector<std::string> warnings_in(const std::string& result) const {
    return read_json(folder / result / "summary.json").at("warnings");
  }
};

TEST_F(OneMarket, ACostThatIsCurvedInAFactorIsItsExpectation) {
  write_case(
      "uncertain: {f: {levels: [0, 2]}, g: {levels: [1, 3]}}\ncosts: {power: (f^2 + g) * q, fee: \"max(f, "
      "g)\"}\n");
  ASSERT_TRUE(succeeds("solve case.yaml --out plan"));
  EXPECT_NEAR(figure("plan", "/breakdown/costs/power"), (2 + 2) * 40, 1e-4);
  EXPECT_NEAR(figure("plan", "/breakdown/costs/fee"), 4 * (1 + 3 + 2 + 3) / 4.0, 1e-6);
  EXPECT_TRUE(succeeds("verify plan"));
}

// The best plan runs 20, for 40, and delivers 10, 20 or 20 of the order. From 2 h on it has nothing more to
// gain.
TEST_F(OneMarket, ABaselineAndAContinuedPlanKeepTheScenarios) {
  write_case(R"(uncertain: {k: {levels: [0.5, 1, 1.5], probabilities: [0.25, 0.5, 0.25]}}
plant: {throughput: k * q}
orders: [{product: A, due: 4, amount: 20}]
method: {type: drto-milp}
)");
  ASSERT_TRUE(succeeds("solve case.yaml --out first"));
  ASSERT_TRUE(succeeds("solve case.yaml --baseline first --out again"));
  ASSERT_TRUE(succeeds("solve case.yaml --continue first --at 0 --out next"));
  EXPECT_NEAR(figure("again", "/baseline_profit"), 135, 1e-6);
  for (const char* result : {"again", "next"}) {
    EXPECT_NEAR(figure(result, "/profit"), 135, 1e-6);
    EXPECT_EQ(read_json(folder / result / "summary.json").at("scenarios").size(), 3);
    EXPECT_TRUE(succeeds(std::string("verify ") + result));
  }
}

TEST_F(OneMarket, TheGainCoversOnlyTheBaselinesOwnTime) {
  write_case("signals: {p: {steps: [[0, 10], [1, 1], [2, 10]]}}\nproducts: {A: {price: p}}\n");
  ASSERT_TRUE(succeeds("solve case.yaml --set time.horizon=2 --out short"));
  const Ended ended = run("solve case.yaml --baseline short --out long");
  EXPECT_THAT(ended.out, HasSubstr("over the baseline's 80 (0.0 %), up to its end at 2 h"));
  EXPECT_NEAR(figure("long", "/profit"), 240, 1e-3);
  EXPECT_NEAR(figure("long", "/baseline_gain"), 0, 1e-3);
  EXPECT_EQ(figure("long", "/baseline_until"), 2);
  EXPECT_TRUE(follows_schema({"long"}));
}

TEST_F(OneMarket, ANewOrderInTheFirstStepCountsAndAPastOneIsNamed) {
  write_case("products: {A: {initial_stock: 25}}\norders: [{product: A, due: 2, amount: 5}]\n");
  ASSERT_TRUE(succeeds("solve case.yaml --out first"));
  write_case(
      R"(orders: [{product: A, due: 2.5, amount: 7}, {product: A, due: 2, amount: 5}, {product: A, due: 1, amount: 3}]
)");
  ASSERT_TRUE(succeeds("solve case.yaml --continue first --at 2 --out next"));
  EXPECT_NEAR(figure("next", "/breakdown/sales"), 70, 1e-6);
  EXPECT_THAT(warnings_in("next"), Contains(HasSubstr("the order of A due at 1 is new")));
  EXPECT_TRUE(succeeds("verify next"));
  EXPECT_TRUE(follows_schema({"next"}));
  ASSERT_TRUE(succeeds("solve case.yaml --continue next --at 2 --out again"));
  EXPECT_NEAR(figure("again", "/breakdown/sales"), 70, 1e-6);
  ASSERT_TRUE(succeeds("solve case.yaml --continue next --at 3 --out later"));
  EXPECT_NEAR(figure("later", "/situation/stock/A"), 25 - 5 - 7, 1e-6);
  EXPECT_NEAR(figure("later", "/breakdown/sales"), 0, 1e-6);
}

// B pays more, and one step lies between the two. So the line stays on A to the window's end, and then
// changes.
TEST_F(OneMarket, NoChangeoverRespectsTheRunInProgress) {
  write("case.yaml",
        "include: [lag.yaml]\ntime: {horizon: 6}\nhistory: {main: {product: A, steps: 2}}\nrules: "
        "{no_changeover: [[0, 2]]}\n");
  ASSERT_TRUE(succeeds("solve lag.yaml --set time.horizon=6 --out free"));
  for (const char* command : {"solve case.yaml", "solve case.yaml --set method.type=linear-mpcc"}) {
    ASSERT_TRUE(succeeds(std::string(command) + " --out plan"));
    const TextRows runs = rows("plan/schedule.csv");
    ASSERT_EQ(runs.size(), 3) << command;
    EXPECT_EQ(runs[1][1] + runs[1][3] + runs[2][1] + runs[2][2], "A2B3");
    EXPECT_EQ(replay_faults(folder / "plan"), "");
  }
  EXPECT_EQ(run("evaluate case.yaml --schedule free/schedule.csv --out given").code, 3);
  ASSERT_TRUE(succeeds("evaluate case.yaml --moves free/trajectory.csv --out given"));
  EXPECT_EQ(figure("given", "/produced/B"), 0);
}

// Under u = 4 from x = 1, x = 4 - 3 exp(-2 t).
TEST_F(OneMarket, AllBreachesOfALimitAreOneWarning) {
  write("moves.csv", "time,u\n0,4\n1,4\n2,4\n3,4\n");
  const Ended ended = run("evaluate lag.yaml --moves moves.csv --out given");
  EXPECT_THAT(ended.out, testing::AllOf(HasSubstr("breaks a limit"), Not(HasSubstr("feasible"))));
  EXPECT_THAT(warnings_in("given"), testing::ElementsAre(testing::MatchesRegex(
                                        "t = 0: x = 3.5939.* is over its maximum of 3; that is the first of "
                                        "4 breaches, and the worst value is 3.9989.*, at t = 3")));

  ASSERT_TRUE(
      succeeds("evaluate lag.yaml --set plant.states.x.violation_cost=1 --moves moves.csv --out soft"));
  EXPECT_THAT(warnings_in("soft"),
              testing::ElementsAre(HasSubstr("the plan ends with x = 3.99899, over its maximum of 3")));
}

TEST_F(OneMarket, AFactorThatIsKnownByNowIsGuessedAloudUnlessTheCaseGivesIt) {
  write_case(R"(uncertain: {d: {levels: [1, 2], probabilities: [0.7, 0.3], known_at: 1}}
orders: [{product: A, due: 4, amount: 10 * d, firm: true}]
method: {type: drto-milp}
)");
  ASSERT_TRUE(succeeds("solve case.yaml --out first"));
  ASSERT_TRUE(succeeds("solve case.yaml --continue first --at 1 --out guessed"));
  EXPECT_THAT(warnings_in("guessed"), Contains(HasSubstr("d is known by now, and is taken to be 1")));
  ASSERT_TRUE(
      succeeds("solve case.yaml --continue first --at 1 --set 'uncertain.d={levels: [2.5]}' --out told"));
  EXPECT_NEAR(figure("told", "/breakdown/sales"), 250, 1e-6);

  ASSERT_TRUE(succeeds("solve case.yaml --set method.type=discrete-nlp --out mean"));
  EXPECT_THAT(warnings_in("mean"), Contains(HasSubstr("if d = 2, the firm order of A due at 4 is 7 short")));
}

// Storing costs more than it earns in the second step, so a pause there would pay.
TEST_F(OneMarket, AReplanNeitherResumesNorCutsShortARunOfItsOwnAccord) {
  write_case(
      "signals: {p: {steps: [[0, 10], [1, -5], [2, 10]]}}\nproducts: {A: {price: p}}\nplant: {throughput: "
      "10}\nmethod: {type: drto-milp}\n");
  ASSERT_TRUE(succeeds("solve case.yaml --set rules.max_runs=1 --out first"));
  ASSERT_TRUE(succeeds("solve case.yaml --set rules.max_runs=1 --continue first --at 1 --out next"));
  EXPECT_NEAR(figure("next", "/profit"), -50 + 200, 1e-6);
  EXPECT_TRUE(follows_schema({"next"}));
  ASSERT_TRUE(
      succeeds("simulate case.yaml --set method.type=discrete-nlp --set rules.min_run_steps=4 --out run"));
  EXPECT_EQ(rows("run/run-1/schedule.csv").at(1).at(3), "4");
}

// The case allows one run of each product, and that of E is under way at 14 h.
TEST_F(OneMarket, APlanOnAModelMayResumeItsRun) {
  const std::string solve = "solve " SCHEDCTL_SOURCE_DIR "/cases/uncertain-demand/cubic-cstr-linear.yaml ";
  ASSERT_TRUE(succeeds(solve + "--out first"));
  ASSERT_TRUE(succeeds(solve + "--continue first --at 14 --out next"));
  EXPECT_FALSE(read_json(folder / "next/summary.json").at("situation").contains("may_resume_runs"));
  EXPECT_GT(figure("next", "/produced/E"), 0);
}

TEST_F(OneMarket, AFirmOrderThatTheStoreCannotHoldNamesMaxStock) {
  write_case(
      "products: {A: {max_stock: 12}}\norders: [{product: A, due: 4, amount: 5}, {product: A, due: 4, "
      "amount: 10, firm: true}]\n");
  const Ended ended = run("check case.yaml");
  EXPECT_EQ(ended.code, 3);
  EXPECT_THAT(ended.err, HasSubstr("is 3 short: the max_stock of A is 12"));
  // Behind an order of 20, filling the store would not make the firm one any less short.
  for (const std::string method : {"discrete-nlp", "drto-milp"}) {
    EXPECT_THAT(
        run("solve case.yaml --set 'orders[0].amount=20' --set products.A.price=1 --set method.type=" +
            method)
            .err,
        HasSubstr("is 10 short: the max_stock of A is 12"));
  }
}

TEST_F(OneMarket, AReadingOutsideTheEquationsDomainStartsFromItsLimit) {
  const std::string solve = "solve lag.yaml --set 'plant.equations.x=u - sqrt(x)' ";
  ASSERT_TRUE(succeeds(solve + "--out first"));
  ASSERT_TRUE(succeeds(solve + "--continue first --at 1 --measured x=-0.01 --out next"));
  EXPECT_EQ(figure("next", "/situation/states/x"), 0);
  EXPECT_THAT(warnings_in("next"), Contains(HasSubstr("no value at x = -0.01")));
}

TEST_F(OneMarket, KeysThatCanHaveNoEffectAreNamed) {
  write_case("products: {A: {holding_cost: 1, initial_stock: 2}}\nchangeovers: [{cost: 3}]\n");
  const std::string said = run("check case.yaml").err;
  for (const char* key : {"products.A.holding_cost", "products.A.initial_stock", "changeovers"})
    EXPECT_THAT(said, HasSubstr(std::string(key) + " has no effect"));
  EXPECT_THAT(run("check case.yaml --set products.A.demand_rate=1").err, Not(HasSubstr("products.A")));
}

}  // namespace
}  // namespace schedctl
