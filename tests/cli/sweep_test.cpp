#include <csignal>

#include "support/lag_plant.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

const std::string mixed_sweep =
    "sweep lag.yaml --vary products.B.price=5:7:2 --vary products.B.min_amount=0,35,=1+1 ";

class Sweeps : public Program {
 protected:
  TextRows table_without_times(const std::string& out) const {
    TextRows table = rows(out + "/sweep.csv");
    for (auto& row : table) row.erase(row.end() - 2);
    return table;
  }

  // A summary holds its solve's duration, so one that is made again differs.
  std::map<std::string, std::string> point_summaries() const {
    std::map<std::string, std::string> found;
    std::error_code not_yet;
    for (const auto& entry : fs::directory_iterator(folder / "out", not_yet)) {
      const std::string name = entry.path().filename();
      if (name.starts_with("point-")) found[name] = read("out/" + name + "/summary.json");
    }
    return found;
  }
};

TEST_F(Sweeps, GiveEachPointItsRowWhateverBecomesOfIt) {
  ASSERT_TRUE(succeeds(mixed_sweep + "--out out"));
  const TextRows table = rows("out/sweep.csv");
  ASSERT_EQ(table.size(), 7);
  EXPECT_THAT(table[0], ElementsAre("products.B.price", "products.B.min_amount", "status", "profit",
                                    "seconds", "folder"));
  EXPECT_NEAR(std::stod(table[1][3]), lag_best_profit, 0.01);
  EXPECT_NEAR(std::stod(table[4][3]), lag_best_profit + 60, 0.01);
  EXPECT_THAT(table[2][2], testing::AnyOf("no-plan-found", "infeasible"));
  EXPECT_THAT(table[3], ElementsAre("5", "'=1+1", "invalid", "", "", ""));
  EXPECT_EQ(figure("out", "/best/point"), 4);
  EXPECT_THAT(read("out/report.html"), HasSubstr("Profit against products.B.price"));
  EXPECT_TRUE(follows_schema({"out"}));
  EXPECT_TRUE(succeeds("verify out"));

  for (const char* shard : {"1/3", "2/3"})
    ASSERT_TRUE(succeeds(mixed_sweep + "--out shards --shard " + shard));
  EXPECT_EQ(run("gather shards").code, 1);
  EXPECT_EQ(rows("shards/sweep.csv")[3][2], "missing");
  ASSERT_TRUE(succeeds(mixed_sweep + "--out shards --shard 3/3"));
  ASSERT_TRUE(succeeds("gather shards"));
  EXPECT_EQ(table_without_times("shards"), table_without_times("out"));

  const std::string before = read("out/sweep.csv");
  EXPECT_EQ(run("sweep lag.yaml --vary products.B.prize=1,2 --out out").code, 2);
  EXPECT_EQ(read("out/sweep.csv"), before);
}

TEST_F(Sweeps, DoOnlyWhatIsMissingAfterAKillAndNeverReuseAChangedCase) {
  const std::string sweep = "sweep lag.yaml --vary products.B.price=5:6:8 --jobs 1 --out out";
  const pid_t program = start(sweep);
  ASSERT_TRUE(eventually([&] { return point_summaries().size() >= 2; }));
  kill(program, SIGKILL);
  finish(program);
  ASSERT_TRUE(eventually([&] { return followers_of(program).empty(); }));
  const auto early = point_summaries();

  ASSERT_TRUE(succeeds(sweep));
  EXPECT_EQ(point_summaries().size(), 8);
  EXPECT_THAT(point_summaries(), testing::IsSupersetOf(early));

  write("lag.yaml", replaced(lag_text, "throughput: 10", "throughput: 20"));
  ASSERT_TRUE(succeeds(sweep));
  EXPECT_NEAR(std::stod(rows("out/sweep.csv")[1][2]), lag_best_profit + 150, 0.01);
  EXPECT_EQ(point_summaries().size(), 8);
}

TEST_F(Sweeps, OutliveACrashedPoint) {
  const pid_t program = start("sweep '" SCHEDCTL_SOURCE_DIR
                              "/cases/demand-response/static.yaml' "
                              "--vary time.horizon=2400,0.48 --jobs 1 --out out");
  std::vector<pid_t> workers;
  ASSERT_TRUE(eventually([&] { return !(workers = followers_of(program)).empty(); }));
  kill(workers[0], SIGSEGV);
  EXPECT_EQ(finish(program).code, 0);
  EXPECT_EQ(rows("out/sweep.csv")[1][1], "failed");
  EXPECT_NE(rows("out/sweep.csv")[2][2], "");
}

TEST_F(Sweeps, SimulateTheRowsOfAFile) {
  write("points.csv", "simulation.horizon,products.B.price\nshrinking,6\n");
  ASSERT_TRUE(succeeds("sweep lag.yaml --from points.csv --simulate --runs 2 --out out"));
  const auto row = rows("out/sweep.csv")[1];
  EXPECT_NEAR(std::stod(row[3]), lag_best_profit + 30, 0.01);
  EXPECT_TRUE(exists("out/" + row[5] + "/run-2/trajectory.csv"));
  EXPECT_TRUE(succeeds("verify out"));
}

TEST_F(Sweeps, DoNotRankASimulationThatWasCutOff) {
  ASSERT_TRUE(succeeds(
      "sweep lag.yaml --simulate --vary simulation.duration=1,100000 --point-time-limit 4 --out out"));
  EXPECT_THAT(rows("out/sweep.csv")[2], ElementsAre("100000", "time-limit", "", testing::_, ""));
  EXPECT_EQ(figure("out", "/best/point"), 1);
}

TEST_F(Sweeps, ShowTheirPointsWarningsAndProfitsOnThePlant) {
  // The model's gain is too high, so the plant stays below B's band, and only the feed is paid for.
  write("model.yaml", R"(include: [lag.yaml]
plant: {outputs: null}
method: {type: linear-mpcc, model: {operating_point: {x: 1, u: 1}, transfer_functions: {x: {u: {gain: 2, time_constants: [0.5]}}}}}
)");
  const Ended ended = run("sweep model.yaml --vary products.B.price=5,6 --out out");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_GT(figure("out", "/best/profit"), 170);
  EXPECT_LT(figure("out", "/best/plant_profit"), 0);
  EXPECT_LT(figure("out", "/results/0/plant_profit"), 0);
  EXPECT_THAT(ended.out, HasSubstr("on the true plant"));
  for (const std::string& shown : {ended.err, read("out/report.html"), read("out/summary.json")})
    EXPECT_THAT(shown, HasSubstr("at products.B.price=6: on the true plant this plan earns"));
  EXPECT_THAT(rows("out/sweep.csv")[0],
              ElementsAre("products.B.price", "status", "profit", "seconds", "folder"));
  EXPECT_TRUE(follows_schema({"out"}));
  EXPECT_TRUE(succeeds("verify out"));
}

const std::string sweep_of_feeds =
    "sweep lag.yaml --set 'signals.feed_price={csv: a.csv, time: t, value: p}' --out out --jobs 1 "
    "--vary signals.feed_price.csv=a.csv,b.csv --vary products.B.price=-,5 ";

std::string feed_file(const std::string& price) { return "t,p\n0," + price + "\n4," + price + "\n"; }

// A pipe gives its text once. The first point of each file is invalid.
TEST_F(Sweeps, ReadEachFileOnce) {
  write("a.csv", feed_file("1"));
  write("free.csv", feed_file("0"));
  const Ended ended =
      finish(start_shell("mkfifo b.csv; cat free.csv >b.csv & cat lag.yaml | timeout 100 \"$schedctl\" " +
                         replaced(sweep_of_feeds, "lag.yaml", "/dev/stdin")));
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_NEAR(figure("out", "/results/0/profit"), lag_best_profit, 0.01);
  EXPECT_NEAR(figure("out", "/results/1/profit"), 150, 0.01);
}

TEST_F(Sweeps, CallAPointMissingIfItsFileHasChangedAndItIsNotReached) {
  write("a.csv", feed_file("1"));
  write("b.csv", feed_file("2"));
  ASSERT_TRUE(succeeds(sweep_of_feeds));
  write("b.csv", feed_file("0"));
  const auto expect_only_the_first_file = [&] {
    EXPECT_NEAR(std::stod(rows("out/sweep.csv")[2][3]), lag_best_profit, 0.01);
    EXPECT_THAT(rows("out/sweep.csv")[4], ElementsAre("b.csv", "5", "missing", "", "", ""));
    EXPECT_TRUE(succeeds("verify out"));
  };
  ASSERT_TRUE(succeeds(sweep_of_feeds + "--shard 1/4"));
  EXPECT_EQ(run("gather out").code, 1);
  expect_only_the_first_file();
  ASSERT_TRUE(succeeds(sweep_of_feeds));
  EXPECT_NEAR(figure("out", "/best/profit"), 150, 0.01);
}

// Both values of --set give the same case until the gain is varied.
TEST_F(Sweeps, DoNotPublishThePointsOfAnotherSetting) {
  const std::string sweep =
      "sweep lag.yaml --vary plant.parameters.gain=1,2 --out out --set products.B.price=";
  ASSERT_TRUE(succeeds(sweep + "5"));
  ASSERT_TRUE(succeeds(sweep + "'5*gain' --shard 1/2"));
  EXPECT_EQ(run("gather out").code, 1);
  EXPECT_EQ(rows("out/sweep.csv")[2][1], "missing");
}

TEST_F(Sweeps, KeepFinishedPointsUnderALongerLimitAndRepeatTheOthers) {
  const std::string sweep = "sweep lag.yaml --vary products.B.min_amount=0,35,10 --out out ";
  ASSERT_TRUE(succeeds(sweep + "--point-time-limit 1e-9 --shard 3/3"));
  for (const char* shard : {"1/3", "2/3"})
    ASSERT_TRUE(succeeds(sweep + "--point-time-limit 600 --shard " + shard));
  EXPECT_EQ(run("gather out").code, 1);
  const TextRows before = rows("out/sweep.csv");
  EXPECT_EQ(before[3][1], "missing");

  ASSERT_TRUE(succeeds(sweep + "--point-time-limit 1200"));
  const TextRows after = rows("out/sweep.csv");
  for (const int row : {1, 2}) EXPECT_EQ(after[row], before[row]);  // With their seconds.
  EXPECT_NEAR(std::stod(after[3][2]), lag_best_profit, 0.01);
}

}  // namespace
}  // namespace schedctl
