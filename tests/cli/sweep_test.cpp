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

// Stand-ins for Slurm's commands, which run each job at once; scripts/test-slurm uses the real ones.
TEST_F(Sweeps, KeepValuesAsTextInTheJobScriptAndRespectTheArraySize) {
  write("bin/scontrol", "#!/bin/sh\necho 'MaxArraySize            = 2'\n");
  write("bin/sbatch", R"(#!/bin/sh
printf '%s\n' "$@" >>sbatch.txt
for script; do :; done
for task in 0 1; do (cd / && SLURM_ARRAY_TASK_ID=$task sh "$script") >&2; done
echo '41;cluster'
)");
  const std::string sweep = R"(sweep lag.yaml --vary 'name=$(touch made),`touch made`,it'\''s; touch made' )";
  const Ended ended = finish(start_shell("chmod +x bin/*; PATH=$PWD/bin:$PATH \"$schedctl\" " + sweep +
                                         "--out slurm --slurm '--sbatch=--comment=a b'"));
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(read("sbatch.txt"),
              AllOf(HasSubstr("\n--comment=a b\n--array=0-1\n"), HasSubstr("\n--dependency=afterany:41\n")));
  EXPECT_FALSE(exists("made"));
  ASSERT_TRUE(succeeds(sweep + "--out local"));
  EXPECT_EQ(table_without_times("slurm"), table_without_times("local"));
  EXPECT_EQ(rows("slurm/sweep.csv")[1][0], "$(touch made)");
  EXPECT_THAT(finish(start_shell("PATH=/nowhere \"$schedctl\" " + sweep + "--slurm")).err,
              HasSubstr("sbatch was not found"));
}

}  // namespace
}  // namespace schedctl
