// Stand-ins for Slurm's commands hold the jobs until a test runs them. scripts/test-slurm uses the real ones.
#include "cli/sbatch_options.hpp"
#include "output/json.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

class Slurm : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    write("bin/scontrol", "#!/bin/sh\necho 'MaxArraySize            = 2'\n");
    write("bin/squeue", "#!/bin/sh\nls queue\n");
    write("bin/sbatch", R"(#!/bin/sh
mkdir -p queue given
job=$((11 + $(ls given | wc -l)))
printf '%s\n' "$@" >given/$job
for script; do :; done
cp "$script" queue/$job
echo "$job;cluster"
)");
  }

  // `input` is shell text before the program, such as the start of a pipe.
  Ended with_slurm(const std::string& arguments, const std::string& input = "") const {
    return finish(
        start_shell("chmod +x bin/*; PATH=$PWD/bin:$PATH; " + input + " \"$schedctl\" " + arguments));
  }

  // The odd jobs are arrays of two tasks, and the even ones gather them.
  void run_queue() const {
    const Ended ended = finish(start_shell(R"(for job in $(ls queue); do
  for task in $(seq 0 $((job % 2))); do
    (script=$PWD/queue/$job; cd / && SLURM_ARRAY_JOB_ID=$job SLURM_ARRAY_TASK_ID=$task sh "$script") || exit
  done
  rm queue/$job
done)"));
    ASSERT_EQ(ended.code, 0) << ended.err;
  }
};

TEST_F(Slurm, KeepsValuesAsTextInTheJobScriptAndRespectsTheArraySize) {
  const std::string sweep = R"(sweep lag.yaml --vary 'name=$(touch made),`touch made`,it'\''s; touch made' )";
  ASSERT_EQ(with_slurm(sweep + "--out out --slurm '--sbatch=--comment=a b'").code, 0);
  EXPECT_THAT(read("given/11"), AllOf(HasSubstr("\n--comment=a b\n--array=0-1\n"), Not(HasSubstr("--cpus"))));
  EXPECT_THAT(read("given/12"), HasSubstr("\n--dependency=afterany:11\n"));
  run_queue();
  EXPECT_FALSE(exists("made"));
  EXPECT_EQ(rows("out/sweep.csv")[1][0], "$(touch made)");
  EXPECT_NEAR(std::stod(rows("out/sweep.csv")[3][2]), lag_best_profit, 0.01);
  EXPECT_THAT(finish(start_shell("PATH=/nowhere \"$schedctl\" " + sweep + "--slurm")).err,
              HasSubstr("sbatch was not found"));
}

// Each unit of B's price earns 30.
TEST_F(Slurm, SolvesEachSubmissionAsItWas) {
  write("case.yaml", "include: [lag.yaml]\nsignals: {feed_price: {csv: feed.csv, time: t, value: p}}\n");
  write("feed.csv", "t,p\n0,1\n4,1\n");
  for (const std::string price : {"5", "6"}) {
    write("lag.yaml", replaced(lag_text, "price: 5", "price: " + price));
    write("points.csv", "name\nat " + price + "\nagain\n");
    ASSERT_EQ(with_slurm("sweep case.yaml --from points.csv --slurm --out sweep" + price).code, 0);
    ASSERT_EQ(
        with_slurm(
            "simulate /dev/stdin --set simulation.horizon=shrinking --runs 2 --slurm --out runs" + price,
            "cat lag.yaml |")
            .code,
        0);
  }
  for (const char* file : {"case.yaml", "lag.yaml", "feed.csv", "points.csv"}) fs::remove(folder / file);
  run_queue();
  for (const int price : {5, 6}) {
    const std::string name = std::to_string(price);
    EXPECT_EQ(rows("sweep" + name + "/sweep.csv")[1][0], "at " + name);
    EXPECT_NEAR(figure("sweep" + name, "/best/profit"), lag_best_profit + 30 * (price - 5), 0.01);
    EXPECT_NEAR(figure("runs" + name, "/profit"), lag_best_profit + 30 * (price - 5), 0.01);
  }
}

TEST_F(Slurm, RefusesASecondStudyWhileJobsAreQueued) {
  const std::string first = "sweep lag.yaml --vary products.B.price=5,6 --out out",
                    second = "sweep lag.yaml --vary products.B.price=7,8 --out out";
  ASSERT_EQ(with_slurm(first + " --slurm").code, 0);
  const auto before = snapshot("out");
  for (const std::string& study :
       {second, second + " --slurm", second + " --shard 1/2", std::string("simulate lag.yaml --out out")}) {
    const Ended ended = with_slurm(study);
    EXPECT_EQ(ended.code, 2);
    EXPECT_THAT(ended.err, HasSubstr("still queued (11, 12)"));
  }
  EXPECT_EQ(snapshot("out"), before);

  fs::rename(folder / "queue", folder / "cancelled");
  EXPECT_THAT(with_slurm(second).err, HasSubstr("squeue gave no answer"));
  fs::create_directory(folder / "queue");
  ASSERT_EQ(with_slurm(second + " --slurm", "echo >>lag.yaml;").code, 0);
  EXPECT_THAT(finish(start_shell("SLURM_ARRAY_TASK_ID=0 sh cancelled/11")).err, HasSubstr("no longer holds"));
  run_queue();
  EXPECT_NEAR(figure("out", "/best/profit"), lag_best_profit + 90, 0.01);
  fs::remove(folder / "queue");
  EXPECT_EQ(with_slurm(first).code, 0);
}

TEST_F(Slurm, GivesEachJobTheOptionsThatItNeeds) {
  ASSERT_EQ(with_slurm(R"(sweep lag.yaml --vary name=a,b --out 'a\b' --jobs 8 --slurm --sbatch=--exclusive )"
                       "--sbatch=--time=600 --sbatch=--partition=short --sbatch=--quiet --sbatch=--wait")
                .code,
            0);
  EXPECT_THAT(read("given/11"), AllOf(HasSubstr("\n--cpus-per-task=8\n"), HasSubstr("\n--output=/dev/null\n"),
                                      HasSubstr("\n--exclusive\n--time=600\n--partition=short\n--array")));
  EXPECT_THAT(read("given/12"), AllOf(HasSubstr("\n--output=/dev/null\n--partition=short\n--dependency"),
                                      HasSubstr("\n--wait\n"), Not(HasSubstr("--cpus"))));
  run_queue();
  EXPECT_THAT(read("a\\b/slurm/shard-11-1.log"), HasSubstr("Shard 2/2 is done"));
}

TEST(SbatchOptions, AreKnownHoweverTheyAreSpelt) {
  const SbatchOptions options = sort_sbatch_options({"-QWpshort", "-t", "600", "-A", "lab", "--exclusive",
                                                     "--exclude=n1", "--reserv=x", "--wait-all-nodes=1"});
  EXPECT_THAT(options.for_array, ElementsAre("-pshort", "-t", "600", "-A", "lab", "--exclusive",
                                             "--exclude=n1", "--reserv=x", "--wait-all-nodes=1"));
  EXPECT_THAT(options.for_gather, ElementsAre("-pshort", "-A", "lab", "--exclude=n1", "--reserv=x"));
  EXPECT_TRUE(options.waits);
  EXPECT_FALSE(sort_sbatch_options({"--wait-all-nodes=1"}).waits);
  EXPECT_ANY_THROW(sort_sbatch_options({"-Ha1-3"}));
}

}  // namespace
}  // namespace schedctl
