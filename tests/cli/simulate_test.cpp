#include <csignal>

#include "study/draw.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

const std::string lucky_runs =
    "simulate lag.yaml --runs 5 --set products.B.shortage_cost=4 "
    "--set 'orders=[{product: B, due: 3, amount: {levels: [5, 20]}}]' "
    "--set 'simulation={replan_every: 3, true_parameters: {gain: 1.01}, noise: {x: 0.001}}' ";

TEST_F(Program, EarnsThePlannedProfitInClosedLoopWithAnExactModel) {
  ASSERT_TRUE(succeeds("simulate lag.yaml --set simulation.horizon=shrinking --out out"));
  EXPECT_NEAR(figure("out", "/profit"), lag_best_profit, 0.01);
  EXPECT_EQ(figure("out", "/replans"), 3);
  EXPECT_EQ(figure("out", "/failed_replans"), 0);
  EXPECT_TRUE(follows_schema({"out", "out/run-1"}));
  EXPECT_TRUE(succeeds("verify out/run-1"));
  EXPECT_TRUE(succeeds("verify out"));
  write("out/runs.csv", replaced(read("out/runs.csv"), "1,142.", "1,143."));
  EXPECT_EQ(run("verify out").code, 1);
}

TEST_F(Program, GivesTheSameRunsForAnyJobsAndShards) {
  ASSERT_TRUE(succeeds(lucky_runs + "--jobs 1 --out one"));
  ASSERT_TRUE(succeeds(lucky_runs + "--jobs 3 --out three"));
  ASSERT_TRUE(succeeds(lucky_runs + "--shard 2/2 --out shards"));
  EXPECT_THAT(run("gather shards").err, HasSubstr("3 of 5 runs are missing"));
  ASSERT_TRUE(succeeds(lucky_runs + "--shard 1/2 --out shards"));
  ASSERT_TRUE(succeeds("gather shards"));
  EXPECT_TRUE(succeeds("gather shards"));
  for (const std::string file : {"/runs.csv", "/run-4/trajectory.csv"}) {
    EXPECT_EQ(read("one" + file), read("three" + file));
    EXPECT_EQ(read("one" + file), read("shards" + file));
  }
  EXPECT_TRUE(succeeds("verify shards"));
  EXPECT_GT(figure("one", "/profit_sd"), 10);
  const Case realised = load_case(folder / "one/run-1/case.yaml");
  EXPECT_EQ(realised.orders[0].levels.size(), 1);
  EXPECT_EQ(realised.plant.parameters.at("gain"), 1.01);

  ASSERT_TRUE(succeeds(lucky_runs + "--runs 2 --seed 2 --out one"));
  EXPECT_NE(read("one/run-1/trajectory.csv"), read("three/run-1/trajectory.csv"));
  EXPECT_FALSE(exists("one/run-3"));
}

TEST_F(Program, MeasuresTheValueOfTheStochasticSolutionFromPairedRuns) {
  // A newsvendor. On the mean order of 20, two steps are stored; the stochastic plan stores three, which
  // costs 2 in holding and sells for 20 when the order is 30.
  write("vendor.yaml", R"(include: [lag.yaml]
controllers:
  loop: {type: pi, output: x, input: u, gain: 0.2, integral_time: 1, setpoint: {min: 0, max: 3}}
products: {A: {holding_cost: 0.1}, B: null}
costs: null
orders: [{product: A, due: 3, amount: {levels: [10, 30]}}]
time: {horizon: 3}
simulation: {replan_every: 3}
method: {type: drto-milp}
)");
  ASSERT_TRUE(succeeds("simulate vendor.yaml --runs 6 --vss --out out"));
  const TextRows runs = rows("out/runs.csv");
  double total = 0;
  for (const auto& row : std::span(runs).subspan(1)) {
    const double gain = std::stod(row[1]) - std::stod(row[2]);
    EXPECT_NEAR(gain, std::stod(row[3]) > 30 ? 18 : -2, 1e-6);
    total += gain;
  }
  EXPECT_NEAR(figure("out", "/vss"), total / 6, 1e-9);
  EXPECT_LT(figure("out", "/vss_interval/0"), figure("out", "/vss"));
  EXPECT_TRUE(follows_schema({"out", "out/run-1"}));
  EXPECT_EQ(run("simulate lag.yaml --vss").code, 2);
}

// The check of a run under controllers needs solves of its own, after the interrupt.
TEST_F(Program, WritesWhatWasSimulatedBeforeAnInterrupt) {
  const std::string loop =
      "prediction_steps: 2, control_steps: 1, outputs: {x: {weight: 1, setpoint: {min: 0, max: 3}}}, "
      "inputs: {u: {move_weight: 0.01}}}}'";
  for (const std::string& controlled :
       {std::string(),
        "--set method.type=drto-milp --set 'controllers={c: {type: mpc, linearize_at: {product: A}, " + loop,
        "--set method.type=drto-mpcc --set 'controllers={c: {type: nmpc, " + loop}) {
    write("stderr.txt", "");
    const pid_t program = start("simulate lag.yaml --set simulation.duration=50000 --out out " + controlled);
    ASSERT_TRUE(eventually([&] { return read("stderr.txt").find("of 50000") != std::string::npos; }));
    kill(program, SIGINT);
    const Ended ended = finish(program);
    EXPECT_EQ(ended.code, 130) << controlled;
    EXPECT_THAT(ended.err, HasSubstr("the run was stopped at time"));
    EXPECT_THAT(read("out/summary.json"), HasSubstr("\"complete\": false"));
    EXPECT_TRUE(succeeds("verify out"));
  }
  EXPECT_TRUE(follows_schema({"out", "out/run-1"}));
}

// The plant has no value in a run whose k is negative. With k = 1 it stays at rest, and earns 10.
TEST_F(Program, WritesTheOtherRunsOfAStudyWhenSomeFail) {
  write("rare.yaml", R"(time: {unit: h, step: 1, horizon: 2}
uncertain: {k: {levels: [1, -1], probabilities: [0.7, 0.3], known_at: 2}}
plant:
  states: {c: {initial: 1, min: 0, max: 2}}
  inputs: {u: {initial: 1, min: 1, max: 1}}
  equations: {c: u - sqrt(k) * c}
  throughput: u
products: {a: {spec: {c: {target: 1, tolerance: 0.5}}, price: 5}}
)");
  const int runs = 8;
  int negative = 0;
  for (const int i : indices(runs))
    negative += draw_run(load_case(folder / "rare.yaml"), 1, i + 1).factors[0] < 0 ? 1 : 0;
  ASSERT_GT(negative, 0);
  const std::string study = fmt::format("simulate rare.yaml --runs {} ", runs);
  const Ended ended = run(study + "--out out");
  EXPECT_EQ(ended.code, 1);
  EXPECT_THAT(ended.err, AllOf(HasSubstr(fmt::format("{} of {} runs failed", negative, runs)),
                               HasSubstr("the simulated plant failed")));
  for (const char* shard : {"1/2", "2/2"}) run(study + "--out shards --shard " + shard);
  EXPECT_EQ(run("gather shards").code, 1);
  for (const std::string out : {"out", "shards"}) {
    EXPECT_EQ(figure(out, "/failed_runs"), negative);
    EXPECT_EQ(figure(out, "/runs"), runs - negative);
    EXPECT_NEAR(figure(out, "/profit"), 10, 1e-6);
    EXPECT_THAT(read(out + "/summary.json"), HasSubstr("\"complete\": false"));
    EXPECT_TRUE(succeeds("verify " + out));
  }
  EXPECT_TRUE(follows_schema({"out"}));
  write("out/summary.json", replaced(read("out/summary.json"), "\"complete\": false,", ""));
  EXPECT_EQ(run("verify out").code, 1);

  // A mean over the luckier runs cannot be ranked.
  EXPECT_EQ(run(fmt::format("sweep rare.yaml --vary name=a --simulate --runs {} --out sweep", runs)).code, 1);
  EXPECT_EQ(rows("sweep/sweep.csv")[1][1], "failed");
}

TEST_F(Program, RefusesASimulationThatOutlastsItsSignals) {
  write("price.csv", "t,p\n0,1\n2,1\n4,1\n");
  const Ended ended = run("simulate lag.yaml --set 'signals.feed_price={csv: price.csv, time: t, value: p}'");
  EXPECT_EQ(ended.code, 2);
  EXPECT_THAT(ended.err, HasSubstr("needed until 7"));
}

}  // namespace
}  // namespace schedctl
