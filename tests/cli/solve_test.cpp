#include <csignal>

#include "case/text.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

using testing::IsEmpty;

// Far more work than any test waits for.
const std::string long_solve =
    "solve '" SCHEDCTL_SOURCE_DIR
    "/cases/demand-response/diurnal.yaml' --set time.horizon=2400 --jobs 2 --out out";

TEST_F(Program, SolvesChecksAndWritesAPlan) {
  const Ended ended = run("solve lag.yaml");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(ended.out,
              AllOf(HasSubstr("Profit 142.2"), HasSubstr("products.B.spec.x"), HasSubstr("results/lag")));
  EXPECT_NEAR(figure("results/lag", "/profit"), lag_best_profit, 0.01);
  const TextRows trajectory = rows("results/lag/trajectory.csv");
  EXPECT_THAT(trajectory[0], ElementsAre("time", "x", "twice", "u", "feed_price", "product", "amount"));
  EXPECT_THAT(std::vector(trajectory[5].begin() + 3, trajectory[5].end()), testing::Each(""));
  EXPECT_THAT(rows("results/lag/schedule.csv")[1], ElementsAre("main", "B", "1", "4", testing::_));
  EXPECT_TRUE(follows_schema({"results/lag"}));
  EXPECT_TRUE(succeeds("verify results/lag"));

  write("results/lag/schedule.csv", replaced(read("results/lag/schedule.csv"), ",B,", ",A,"));
  const Ended tampered = run("verify results/lag");
  EXPECT_EQ(tampered.code, 1);
  EXPECT_THAT(tampered.err, HasSubstr("schedule.csv, row 2"));
}

TEST_F(Program, PrintsOnlyWhatWasAskedFor) {
  const Ended json = run("solve lag.yaml --json --verbose --out out");
  EXPECT_EQ(json.out, read("out/summary.json"));
  const Ended quiet = run("solve --set products.B.price=6 lag.yaml --quiet --out out");
  EXPECT_EQ(quiet.out + quiet.err, "");
  EXPECT_NEAR(figure("out", "/profit"), lag_best_profit + 30, 0.01);
}

TEST_F(Program, LeavesAnEarlierResultAloneWhateverGoesWrong) {
  ASSERT_TRUE(succeeds("solve lag.yaml --out out"));
  const auto before = snapshot("out");
  const std::vector<std::tuple<std::string, int, std::string>> failures{
      {"--set plant.inputs.u.mx=3", 2, "max"},
      {"--set products.B.min_amount=35", 3, "no feasible plan"},
      {"--time-limit 1e-9", 4, "the time limit passed"},
      {"--time-limit 0", 2, "--time-limit"},
      {"--jobs -1", 2, "--jobs"},
      {"--colour", 2, "--colour"}};
  for (const auto& [options, code, message] : failures) {
    const Ended ended = run("solve lag.yaml --out out --json " + options);
    EXPECT_EQ(ended.code, code) << options;
    EXPECT_THAT(ended.err, HasSubstr(message));
    EXPECT_EQ(ended.out, "");
  }
  const Ended full =
      finish(start_shell("ulimit -f 4; \"$schedctl\" solve lag.yaml --out out --set products.B.price=6"));
  EXPECT_EQ(full.code, 1);
  EXPECT_THAT(full.err, HasSubstr("cannot write"));
  EXPECT_EQ(snapshot("out"), before);
  EXPECT_EQ(snapshot(".").size(), before.size() + 3);  // The case and the two outputs: no draft is left.
}

TEST_F(Program, RefusesWhatItCannotUse) {
  EXPECT_EQ(run("").code, 2);
  EXPECT_THAT(run("slove lag.yaml").err, HasSubstr("there is no command 'slove'"));
  EXPECT_EQ(run("solve absent.yaml").code, 2);
  EXPECT_EQ(run("verify absent").code, 2);
  EXPECT_EQ(run("solve lag.yaml --out lag.yaml/below").code, 1);
  write("case.yaml", lag_text);
  EXPECT_THAT(run("solve case.yaml --out .").err, HasSubstr("case.yaml was not written by schedctl"));
  EXPECT_EQ(read("case.yaml"), lag_text);
}

TEST_F(Program, WritesIntoTheWorkingFolder) {
  ASSERT_TRUE(succeeds("solve lag.yaml --out ."));
  ASSERT_TRUE(succeeds("solve lag.yaml --out . --set time.horizon=3"));
  EXPECT_TRUE(succeeds("verify ."));
  EXPECT_EQ(read("lag.yaml"), lag_text);
}

TEST_F(Program, ReportsASolverCrashAndLeavesNoChildBehind) {
  for (const int signal : {SIGSEGV, SIGKILL, SIGINT}) {
    const pid_t program = start(long_solve);
    // The first child may end by itself before the signal reaches it.
    ASSERT_TRUE(eventually([&] {
      const std::vector<pid_t> solvers = followers_of(program);
      if (!solvers.empty()) kill(signal == SIGSEGV ? solvers[0] : program, signal);
      return signal == SIGSEGV ? read("stderr.txt").find("error") != std::string::npos : !solvers.empty();
    }));
    const Ended ended = finish(program);
    EXPECT_EQ(ended.code, signal == SIGSEGV ? 1 : 128 + signal);
    EXPECT_THAT(ended.err, HasSubstr(signal == SIGSEGV ? "crashed" : signal == SIGINT ? "interrupted" : ""));
    EXPECT_TRUE(eventually([&] { return followers_of(program).empty(); }));
    EXPECT_FALSE(exists("out"));
  }
}

TEST_F(Program, SeesACrashEvenIfItsParentIgnoredChildren) {
  const pid_t program = start_shell("exec env --ignore-signal=CHLD \"$schedctl\" " + long_solve);
  ASSERT_TRUE(eventually([&] {
    if (const auto solvers = followers_of(program); !solvers.empty()) kill(solvers[0], SIGKILL);
    return read("stderr.txt").find("error") != std::string::npos;
  }));
  EXPECT_THAT(finish(program).err, HasSubstr("crashed (Killed)"));
}

// The controller's matrices take far longer than the limit to work out.
TEST_F(Program, StopsWhileItStillValidatesAMethod) {
  const std::string mpc =
      "lag.yaml --set method.type=drto-milp --set 'controllers={c: {type: mpc, prediction_steps: 2000, "
      "control_steps: 2000, outputs: {x: {weight: 1, setpoint: {min: 0, max: 3}}}, inputs: {u: {move_weight: "
      "1}}}}'";
  // A process that went on working would pass this limit on its CPU time, and be ended by a signal.
  const Ended ended = finish(start_shell("ulimit -t 3; exec \"$schedctl\" solve --time-limit 0.3 " + mpc));
  EXPECT_EQ(ended.code, 4) << ended.err;
}

TEST_F(Program, NeverLosesItsOwnInput) {
  ASSERT_TRUE(succeeds("solve lag.yaml --out out"));
  const std::string input = "# Mine.\n" + read("out/case.yaml");
  write("out/case.yaml", input);
  ASSERT_TRUE(succeeds("simulate out/case.yaml --out out"));
  EXPECT_EQ(read("out/case.yaml"), input);
  ASSERT_TRUE(succeeds("simulate out/case.yaml --out out --shard 1/1"));
  ASSERT_TRUE(succeeds("gather out"));
  EXPECT_EQ(read("out/case.yaml"), input);
  write("outer.yaml", "include: [out/case.yaml]\n");
  EXPECT_EQ(run("export outer.yaml --format nl --out out/case.yaml").code, 2);
  ASSERT_TRUE(succeeds("solve outer.yaml --set products.B.price=6 --out out"));
  EXPECT_EQ(read("out/case.input.yaml"), input);
  EXPECT_TRUE(succeeds("verify out"));

  ASSERT_TRUE(succeeds("sweep lag.yaml --vary products.B.price=6 --out sweep"));
  const std::string point = "sweep/" + rows("sweep/sweep.csv")[1].back() + "/case.yaml";
  ASSERT_TRUE(succeeds("sweep " + point + " --vary products.B.price=7 --out sweep"));
  EXPECT_TRUE(exists(point));
}

TEST_F(Program, WarnsOfWhatACaseProbablyDoesNotMean) {
  write("floor.csv", "t,v\n0,0\n0.5,0\n1,0\n1.5,0.4\n2,0\n2.5,0\n3,0\n3.5,0\n4,0\n4.5,0\n");
  const std::string floor = " --set plant.states.x.min=floor --set ";
  const std::map<std::string, std::string> doubts{
      {floor + "'signals.floor={steps: [[0, 0], [1, 0.4], [1.5, 0]]}'",
       "plant.states.x.min uses the signal floor, which jumps inside the step from 1 to 2 h; the limit there "
       "is 0.2"},
      {floor + "'signals.floor={csv: floor.csv, time: t, value: v}'",
       "from 1 to 2 h; the limit there is 0.2"},
      {floor + "'signals.floor={steps: [[0, 0], [1, 0.4]], repeat_every: 2.5}'", "from 2 to 3 h"},
      {" --set 'orders=[{product: A, due: 4.5, amount: 5}]'", "none of A can be sold"}};
  for (const auto& [options, warning] : doubts) {
    EXPECT_THAT(run("check lag.yaml" + options).err, HasSubstr(warning));
    ASSERT_TRUE(succeeds("solve lag.yaml --out out" + options));
    EXPECT_THAT(read("out/summary.json"), HasSubstr(warning));
  }
  const Ended sound = run("check lag.yaml --set 'orders=[{product: A, due: 4, amount: 5}]'" + floor +
                          "'signals.floor={steps: [[0, 0], [1, 0.4], [1.5, 0.4], [4.5, 0]]}'");
  EXPECT_EQ(sound.code, 0);
  EXPECT_THAT(sound.err, Not(HasSubstr("warning")));
}

TEST_F(Program, KeepsAwkwardNamesAsText) {
  write("names.yaml", replaced(replaced(lag_text, "  A:", "  '<script>':"), "  B:", "  'a,\"b\"':"));
  ASSERT_TRUE(succeeds(
      "solve names.yaml --out out --set 'name=</title><img>' --set 'products.<script>.min_amount=10'"));
  EXPECT_THAT(read("out/report.html"), AllOf(HasSubstr("&lt;script&gt;"), HasSubstr("a,&quot;b&quot;"),
                                             Not(HasSubstr("<script>")), Not(HasSubstr("<img>"))));
  EXPECT_THAT(read("out/schedule.csv"),
              AllOf(HasSubstr("main,<script>,0,1,"), HasSubstr("main,\"a,\"\"b\"\"\",2,4,")));
  EXPECT_TRUE(succeeds("verify out"));
  write("formula.yaml", replaced(lag_text, "  A:", "  '=1+1':"));
  EXPECT_EQ(run("solve formula.yaml").code, 2);
}

TEST_F(Program, ChecksACaseWithoutSolvingIt) {
  // With u at its limit of 4, x takes 0.5 ln(3 / 2.1) = 0.178 h to reach 1.9.
  const Ended fine = run("check lag.yaml");
  EXPECT_EQ(fine.code, 0);
  EXPECT_THAT(fine.out, AllOf(HasSubstr("B: stable (growth rate -2/h); reachable in 0.1"),
                              HasSubstr("x = 2, twice = 4, u = 2")));
  const Ended unneeded = run("check lag.yaml --set plant.inputs.u.max=1.5");
  EXPECT_EQ(unneeded.code, 0);
  EXPECT_THAT(unneeded.out, HasSubstr("B: cannot be held"));
  EXPECT_FALSE(exists("results"));
  const Ended mendable = run("check lag.yaml --set plant.states.x.min=1.05 --set rules.on_spec=at-step-end");
  EXPECT_EQ(mendable.code, 0);
  EXPECT_THAT(mendable.err, HasSubstr("warning: x starts at 1"));

  const std::map<std::string, std::string> obstacles{
      {"--set plant.inputs.u.max=1.5 --set products.B.min_amount=1", "B needs u of at least 1.9"},
      {"--set 'orders=[{product: B, due: 2, amount: 14, firm: true}]'",
       "the order of B due at 2 is at least 4 short"},
      {"--set plant.states.x.min=1.25", "x starts at 1, which is 0.25 under its minimum of 1.25"},
      {"--set products.A.min_amount=25 --set products.B.min_amount=25", "take at least 5 h to make"}};
  for (const auto& [options, message] : obstacles) {
    const Ended ended = run("check lag.yaml " + options);
    EXPECT_EQ(ended.code, 3);
    EXPECT_THAT(ended.err, HasSubstr(message));
  }
}

TEST_F(Program, ExportsModelsInTheFormatsThatCanHoldThem) {
  ASSERT_TRUE(succeeds("export lag.yaml --set method.type=slot-minlp --format lp --out model.lp"));
  EXPECT_THAT(lower_case(read("model.lp")), HasSubstr("maximize"));
  const std::string nonlinear = "export lag.yaml --set 'plant.equations.x=u - x^2' --out model.nl --format ";
  EXPECT_THAT(run(nonlinear + "mps").err, HasSubstr("use --format nl"));
  EXPECT_FALSE(exists("model.nl"));
  ASSERT_TRUE(succeeds(nonlinear + "nl"));
  EXPECT_THAT(read("model.nl"), testing::StartsWith("g3"));
  EXPECT_THAT(read("model.nl"), testing::Not(HasSubstr("#")));
  EXPECT_THAT(read("model.col"), HasSubstr("input[u,0]\n"));
  EXPECT_THAT(read("model.row"), testing::EndsWith("\nobjective\n"));
  EXPECT_EQ(run("export lag.yaml --format nl --out ./lag.yaml").code, 2);
}

TEST_F(Program, WritesEachExampleAsACaseOfItsOwn) {
  for (const auto& entry : fs::recursive_directory_iterator(shipped_path(""))) {
    if (entry.path().extension() != ".yaml" || entry.path().parent_path().filename() == "plants") continue;
    const std::string example = entry.path().lexically_relative(shipped_path("")).replace_extension();
    const std::string name = "my cases/" + example;
    ASSERT_TRUE(succeeds("new '" + name + "' --from " + example));
    EXPECT_EQ(to_yaml(load_case(folder / (name + ".yaml"))), to_yaml(load_case(entry)));
  }
  EXPECT_EQ(run("new lag").code, 2);
  EXPECT_EQ(read("lag.yaml"), lag_text);
  EXPECT_THAT(run("new other --from nothing").err, HasSubstr("starter"));
}

TEST_F(Program, HasEachCommandAndOptionInItsManuals) {
  const Ended help = finish(start_shell(
      "for command in $(\"$schedctl\" --help | sed -n '/^Commands:/,/^$/s/^  \\([a-z]*\\) .*/\\1/p'); do "
      "echo $command; \"$schedctl\" $command --help | grep -o '^  [^ ]*--[a-z-]*' | grep -o -- '--.*'; done "
      "| sort -u"));
  const std::string man_page = replaced(read_whole_file(SCHEDCTL_SOURCE_DIR "/docs/schedctl.1"), "\\-", "-");
  const std::string reference = read_whole_file(SCHEDCTL_SOURCE_DIR "/docs/commands.md");
  ASSERT_THAT(help.out, AllOf(HasSubstr("sweep\n"), HasSubstr("--vary\n")));
  std::vector<std::string> undocumented;
  for (const auto& row : parse_result_csv(help.out)) {
    if (man_page.find(row[0]) == std::string::npos || reference.find(row[0]) == std::string::npos)
      undocumented.push_back(row[0]);
  }
  EXPECT_THAT(undocumented, IsEmpty());
}

}  // namespace
}  // namespace schedctl
