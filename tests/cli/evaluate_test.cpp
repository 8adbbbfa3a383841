// The lag plant makes 10 in each of four steps, and pays 1 for each unit of u. A sells for 2, and B for 5.
#include "output/json.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

class Evaluate : public Program {
 protected:
  // An empty text leaves its option out.
  Ended evaluate(const std::string& moves, const std::string& runs, const std::string& keys = "") const {
    write("case.yaml", "include: [lag.yaml]\n" + keys);
    write("moves.csv", moves);
    write("runs.csv", runs);
    return run(std::string("evaluate case.yaml --jobs 1 --out out") +
               (moves.empty() ? "" : " --moves moves.csv") + (runs.empty() ? "" : " --schedule runs.csv"));
  }

  double profit_of(const std::string& moves, const std::string& runs, const std::string& keys = "") const {
    const Ended ended = evaluate(moves, runs, keys);
    EXPECT_EQ(ended.code, 0) << ended.err;
    EXPECT_TRUE(succeeds("verify out"));
    return figure("out", "/profit");
  }

  std::string refusal(int code, const std::string& moves, const std::string& runs,
                      const std::string& keys = "") const {
    const Ended ended = evaluate(moves, runs, keys);
    EXPECT_EQ(ended.code, code);
    return ended.err;
  }

  const std::string steady = "time,u\n0,1\n";
  // C overlaps A, and is dearer.
  const std::string overlap = "products: {C: {spec: {x: {min: 0.5, max: 1.5}}, price: 3, max_amount: 15}}\n";
};

// x is 1.86 after one step of u = 2, and 1.98 after two.
TEST_F(Evaluate, MovesStoreWhatIsOnSpecification) {
  EXPECT_NEAR(profit_of("time,u\n0,2\n", ""), 100 - 8, 1e-4);
  EXPECT_EQ(read_json(folder / "out/summary.json")["status"], "feasible");
  EXPECT_TRUE(follows_schema({"out"}));
  EXPECT_EQ(replay_faults(folder / "out"), "");
}

TEST_F(Evaluate, MovesStoreWhatPaysBestWithinTheRules) {
  // A second step of C would store only 5, and earn less than a step of A.
  EXPECT_NEAR(profit_of(steady, "", overlap), 30 + 60 - 4, 1e-4);
  EXPECT_NEAR(profit_of(steady, "", overlap + "changeovers: [{cost: 4}]\n"), 30 + 60 - 4 - 4, 1e-4);
  EXPECT_NEAR(profit_of(steady, "", overlap + "rules: {min_run_steps: 3}\n"), 80 - 4, 1e-4);
  EXPECT_NEAR(profit_of(steady, "", overlap + "rules: {no_changeover: [[0.5, 3.5]]}\n"), 80 - 4, 1e-4);
  EXPECT_NEAR(profit_of(steady, "", "rules: {settling_steps: 1}\n"), 60 - 4, 1e-4);
}

TEST_F(Evaluate, BrokenLimitsAndRulesAreWarnings) {
  const Ended ended =
      evaluate("time,u\n0,5\n", "", "orders: [{product: B, due: 4, amount: 5, firm: true}]\n");
  EXPECT_EQ(ended.code, 0);
  EXPECT_THAT(ended.err, AllOf(HasSubstr("u = 5 breaks its limits"), HasSubstr("over its maximum of 3"),
                               HasSubstr("the firm order of B")));
  // Under u = 4, x = 4 - 3 exp(-2 t) passes 3 at t = ln(3) / 2.
  EXPECT_NEAR(figure("out", "/time_outside_limits"), 4 - std::log(3) / 2, 0.01);
  EXPECT_THAT(ended.out, HasSubstr("Time outside limits: 3.45 h"));
}

TEST_F(Evaluate, BrokenRunRulesAreWarnings) {
  const Ended ended =
      evaluate(steady, "product,start,end\nA,0,1\nA,2,4\n", "rules: {min_run_steps: 2, max_runs: 1}\n");
  EXPECT_EQ(ended.code, 0);
  EXPECT_THAT(ended.err, AllOf(HasSubstr("t = 0: the run of A lasts 1 of the 2 steps"),
                               HasSubstr("t = 2: the run of A is past the 1 that rules.max_runs allows")));
  EXPECT_TRUE(succeeds("verify out"));
}

TEST_F(Evaluate, ReadsASpreadsheetsFileWithDates) {
  EXPECT_NEAR(profit_of("Shift log\nTime;U;note\n31.03.2024 04:00;0,5;\n31.03.2024 00:00;1,0;start\n", "",
                        "time: {start: 2024-03-31 00:00, timezone: Europe/Berlin}\n"),
              60 - 3.5, 1e-4);  // Clocks skip an hour, so 04:00 is time 3.
}

TEST_F(Evaluate, SaysWhenGivenMovesLoseAnUnstablePlant) {
  const std::string unstable = "plant: {equations: {x: 2 * (x - u)}}\n";
  EXPECT_THAT(evaluate("time,u,x\n0,0.999,1\n4,,1\n", "", unstable).err,
              AllOf(HasSubstr("the plant is unstable from t = 0"),
                    HasSubstr("t = 4: the given moves lose the path")));
  EXPECT_THAT(evaluate(steady, "").err, Not(HasSubstr("unstable")));
}

TEST_F(Evaluate, AScheduleGetsItsBestMoves) {
  EXPECT_NEAR(profit_of("", "product,start,end\nB,1,4\n"), lag_best_profit, 1e-3);
  EXPECT_EQ(read_json(folder / "out/summary.json")["status"], "locally-optimal");
  // B would earn more. One step brings x to 0.9, and three hold it there.
  EXPECT_NEAR(profit_of("", "product,start,end\nA,0,4\n"), 80 - 2.7 - (0.9 - lag_decay) / (1 - lag_decay),
              1e-3);
}

TEST_F(Evaluate, AResultsScheduleStartsFromItsMovesIfTheyFitTheCase) {
  ASSERT_TRUE(succeeds("solve lag.yaml --jobs 1 --out plan"));
  const auto messages = [&] {
    const Ended ended = run("evaluate lag.yaml --schedule plan/schedule.csv --jobs 1 --verbose --out out");
    EXPECT_EQ(ended.code, 0) << ended.err;
    EXPECT_NEAR(figure("out", "/profit"), lag_best_profit, 1e-3);
    return ended.err;
  };
  EXPECT_THAT(messages(), HasSubstr("a start from the moves in plan/trajectory.csv"));
  for (const char* other : {"time,valve\n0,1\n", "time,u\n0,1\n", ""}) {
    write("plan/trajectory.csv", other);
    EXPECT_THAT(messages(), Not(HasSubstr("a start from")));
  }
}

// The order takes both steps at q = 10. B would pay for running before them, but the schedule has no run
// there.
TEST_F(Evaluate, AScheduleGetsTheModesThatSuitItsOwnRuns) {
  const std::string levels = R"(plant: {inputs: {q: {initial: 0, levels: [0, 3, 10]}}, throughput: q}
products: {A: {price: 4}, B: {spec: {x: {target: 1, tolerance: 0.1}}, price: 9}}
orders: [{product: A, due: 4, amount: 14, firm: true}]
costs: {feed: 2 * q}
)";
  EXPECT_NEAR(profit_of("", "product,start,end\nA,2,4\n", levels), 4 * 14 - 2 * 20, 1e-4);
}

// With tau = 4, x needs 4 ln(2.9 / 2.1) = 1.29 h from the top of A's band to the bottom of B's.
TEST_F(Evaluate, SaysWhichGapIsTooShort) {
  EXPECT_THAT(refusal(3, "", "product,start,end\nA,0,1\nB,2,4\n", "plant: {parameters: {tau: 4}}\n"),
              HasSubstr("the gap from A to B, between 1 and 2 h, is too short by about 1 h"));
  EXPECT_THAT(refusal(3, "", "product,start,end\nA,0,2\nB,2,4\n"),
              HasSubstr("the gap from A to B, between 2 and 2 h, is too short by about 1 h"));
  EXPECT_THAT(refusal(3, "", "product,start,end\nA,0,1\n", "rules: {min_run_steps: 2}\n"),
              HasSubstr("min_run_steps"));
}

// A step takes x to within 0.82 exp(-10) of 1.92, in B's band. Three Radau points leave it at 1.88.
TEST_F(Evaluate, AFastPlantIsNotRefusedForACoarseMesh) {
  const std::string fast =
      "plant: {parameters: {tau: 0.1}, inputs: {u: {max: 1.92}}}\nsignals: {feed_price: 0}\n";
  EXPECT_NEAR(profit_of("", "product,start,end\nA,0,1\nB,2,4\n", fast), 20 + 2 * 50, 1e-4);
}

// Behind a second lag, x dips inside a step. Power is too dear from 3 to 5 h, so six steps store 10 of B.
TEST_F(Evaluate, AGivenStepThatStoresNothingStaysOnSpecification) {
  const Ended ended = evaluate("", "product,start,end\nB,2,10\n", R"(time: {horizon: 10}
plant:
  states: {w: {initial: 1}}
  inputs: {u: {max: 5}, q: {initial: 0, min: 0, max: 10}}
  equations: {w: u - w, x: w - x}
  throughput: q
signals: {power_price: {steps: [[0, 1], [3, 9], [5, 1]]}}
costs: {power: power_price * q, held: x + w}
)");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(read("out/schedule.csv"), HasSubstr("B,2,10,"));
  EXPECT_NEAR(figure("out", "/breakdown/sales"), 6 * 10 * 5, 1e-4);
  EXPECT_EQ(replay_faults(folder / "out"), "");
}

TEST_F(Evaluate, WithBothOnlyTheAmountsAreChosen) {
  EXPECT_NEAR(profit_of(steady, "product,start,end\nC,0,3\nB,3,4\n", overlap), 15 * 3 - 4, 1e-4);
  EXPECT_THAT(read("out/summary.json"), HasSubstr("1 steps of the given runs are off specification"));
}

TEST_F(Evaluate, RefusesMistakesWithTheirRow) {
  EXPECT_THAT(refusal(2, "time,v\n0,1\n", ""), AllOf(HasSubstr("moves.csv:1"), HasSubstr("no column 'u'")));
  EXPECT_THAT(refusal(2, "time,u\n0,1\n1,\n2,1\n", ""),
              AllOf(HasSubstr("moves.csv:3"), HasSubstr("missing")));
  EXPECT_THAT(refusal(2, "time,u\n1,1\n", ""),
              AllOf(HasSubstr("moves.csv:2"), HasSubstr("must start by 0 h")));
  EXPECT_THAT(refusal(2, "", "product,start,end\nA,0,2\nB,1,4\n"),
              AllOf(HasSubstr("runs.csv:3"), HasSubstr("overlaps that of A in row 2")));
  EXPECT_THAT(refusal(2, "", "product,start,end\nZ,0,2\n"),
              AllOf(HasSubstr("runs.csv:2"), HasSubstr("unknown product 'Z'")));
  EXPECT_THAT(refusal(2, "", "product,start,end\nA,45729,45730\n"),
              HasSubstr("no run lies within the horizon"));
  EXPECT_THAT(refusal(2, "time,u\n0,1\n#N/A,2\n", ""), HasSubstr("moves.csv:3"));
  EXPECT_THAT(refusal(2, "", ""), HasSubstr("give --moves, --schedule or both"));
  EXPECT_FALSE(exists("out"));
}

class SlowEvaluateOwnFiles : public Program, public testing::WithParamInterface<const char*> {};

// Where a method stores whole steps or is steered, the amounts that pay best earn more than its own.
TEST_P(SlowEvaluateOwnFiles, GivesTheProfitAgain) {
  const std::string file = "'" + shipped_path(GetParam()).string() + ".yaml' --jobs 1";
  ASSERT_TRUE(succeeds("solve " + file + " --out plan"));
  const double profit = figure("plan", "/profit"), slack = 1e-4 * std::abs(profit);
  const bool chooses_amounts =
      !read_json(folder / "plan/summary.json")["method"].get<std::string>().starts_with("drto");
  for (const std::string more : {"", " --schedule plan/schedule.csv"}) {
    ASSERT_TRUE(succeeds("evaluate " + file + " --out again --moves plan/trajectory.csv" + more));
    EXPECT_TRUE(succeeds("verify again"));
    EXPECT_GE(figure("again", "/profit"), profit - slack);
    EXPECT_LE(figure("again", "/profit"), chooses_amounts ? profit + slack : infinity);
  }
}

INSTANTIATE_TEST_SUITE_P(Slow, SlowEvaluateOwnFiles,
                         testing::Values("starter", "flexible-load/electrolyser", "grade-changes/evaporator",
                                         "grade-changes/polyethylene", "linear-mpc/grade-wheel",
                                         "linear-mpc/three-products",
                                         "parallel-lines/two-reactors-one-chiller",
                                         "uncertain-demand/three-tanks"),
                         [](const auto& name) { return std::to_string(name.index); });

}  // namespace
}  // namespace schedctl
