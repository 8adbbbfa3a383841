#include "study/closed_loop.hpp"

#include <csignal>
#include <fstream>

#include <unistd.h>

#include "base/errors.hpp"
#include "plan/assessment.hpp"
#include "plan/plant_outcome.hpp"
#include "study/statistics.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

using testing::Each;
using testing::IsEmpty;

// Holds x at 1 and stores A, allowing for the drift; `watch` sees each situation first.
class HoldingPlanner : public Planner {
 public:
  explicit HoldingPlanner(std::function<void(const Situation&)> watch) : watch_(std::move(watch)) {}

  Plan plan(const Situation& now, const Plan* /*previous*/, const Budget& /*budget*/) override {
    watch_(now);
    Vector states(now.steps + 1, 1);
    states[0] = now.state[0];
    Scenario scenario = lag_scenario(states, std::string(now.steps, 'A'), now.first_step);
    for (Vector& inputs : scenario.trajectory.inputs) inputs[0] -= 0.5 * now.drift[0];
    return {.scenarios = {scenario}};
  }

  Model model(const Situation& /*now*/, const Budget& /*budget*/) override { return {}; }

 private:
  std::function<void(const Situation&)> watch_;
};

// Replans happen in other processes, so what they see is noted in a file.
class ClosedLoopRun : public Program {
 protected:
  using Figure = std::function<double(const Situation&)>;

  Replanner replanner_for(const Case& input, const Figure& noted) const {
    write("seen.csv", "");
    const auto watch = [this, noted](const Situation& now) {
      const double value = noted(now);
      std::ofstream(folder / "seen.csv", std::ios::app) << cell_text(value) << '\n';
    };
    return {input, std::make_unique<HoldingPlanner>(watch), {}};
  }

  RunRecord simulate(const std::vector<std::string>& overrides, const Figure& noted) const {
    const Case input = lag_case(overrides);
    Replanner replanner = replanner_for(input, noted);
    RunRecord record = run_closed_loop(input, replanner, draw_run(input, 1, 1), {}, Lateness::abandon);
    EXPECT_THAT(assess_plan(record.input, Situation::at_start(record.input), {.scenarios = {record.happened}},
                            Standard::record)
                    .faults,
                IsEmpty());
    return record;
  }

  Vector seen() const {
    Vector values;
    for (const auto& row : rows("seen.csv")) values.push_back(std::stod(row[0]));
    return values;
  }

  static double drift_of(const Situation& now) { return now.drift[0]; }
};

// The first step, from x = 2, is off specification and starts no run.
TEST_F(ClosedLoopRun, CarriesTheLastProductThroughAGap) {
  simulate({"plant.states.x.initial=2", "history.main.product=B", "changeovers=[{cost: 1}]"},
           [](const Situation& now) { return now.lines[0].last_product; });
  EXPECT_EQ(read("seen.csv"), "1\n1\n0\n0\n");
}

TEST_F(ClosedLoopRun, CarriesWhatIsOwed) {
  simulate({"products.A.late_cost=1", "orders=[{product: A, due: 1, amount: 25}]"},
           [](const Situation& now) { return std::round(now.owed[0]); });
  EXPECT_EQ(read("seen.csv"), "0\n15\n5\n0\n");
}

TEST_F(ClosedLoopRun, LetsARunResumeOnlyOnceThePlantHasLeftThePlan) {
  const auto may_resume = [](const Situation& now) { return now.first_step > 0 && now.may_resume_runs; };
  simulate({}, may_resume);
  EXPECT_THAT(seen(), ElementsAre(0, 0, 0, 0));
  simulate({"simulation.disturbances.x={steps: [[0, 0], [1, 0.05]]}"}, may_resume);
  EXPECT_THAT(seen(), ElementsAre(0, 0, 1, 1));
}

TEST_F(ClosedLoopRun, WarnsOfARunThatAnUpsetBreaksOff) {
  const RunRecord record =
      simulate({"rules.min_run_steps=2", "simulation.disturbances.x={steps: [[0, 0], [1, 0.6]]}"}, drift_of);
  EXPECT_THAT(texts_of(record.warnings),
              ElementsAre(testing::HasSubstr("broken off after 1 of the 2 steps")));
  EXPECT_THAT(simulate({"rules.min_run_steps=2"}, drift_of).warnings, IsEmpty());
}

TEST_F(ClosedLoopRun, FindsNoDriftInAnExactModel) {
  EXPECT_EQ(simulate({}, drift_of).off_spec_steps, 0);
  EXPECT_THAT(seen(), ElementsAre(0, 0, 0, 0));
}

TEST_F(ClosedLoopRun, RecoversADisturbanceAndStoresOnlyWhatIsOnSpecification) {
  const RunRecord record = simulate({"simulation.disturbances.x=0.6"}, drift_of);
  EXPECT_THAT(seen(), Pointwise(DoubleNear(1e-5), Vector{0, 0.6, 0.6, 0.6}));
  EXPECT_NEAR(record.happened.trajectory.states[1][0], 1 + 0.3 * (1 - lag_decay), 1e-7);
  EXPECT_EQ(record.off_spec_steps, 2);
  EXPECT_EQ(record.happened.trajectory.stored[1][0].product, no_product);
  EXPECT_NEAR(record.happened.trajectory.stored[2][0].amount, 10, 1e-6);
}

TEST_F(ClosedLoopRun, LeavesNoOffsetUnderAWrongParameter) {
  const RunRecord record = simulate({"simulation={duration: 12, true_parameters: {gain: 1.2}}"}, drift_of);
  EXPECT_NEAR(record.happened.trajectory.states.back()[0], 1, 1e-5);
  EXPECT_EQ(record.input.plant.parameters.at("gain"), 1.2);
}

TEST_F(ClosedLoopRun, ShowsThePlannerItsStockHorizonAndAmounts) {
  simulate({"orders=[{product: A, due: 2, amount: 15}]"}, [](const Situation& now) { return now.stock[0]; });
  EXPECT_THAT(seen(), Pointwise(DoubleNear(1e-6), Vector{0, 10, 5, 15}));
  const auto steps_and_amount = [](const Situation& now) { return 100 * now.steps + now.produced[0]; };
  simulate({"simulation={horizon: shrinking, replan_every: 2}"}, steps_and_amount);
  EXPECT_THAT(seen(), Pointwise(DoubleNear(1e-6), Vector{400, 220}));
  simulate({"simulation={replan_every: 2}"}, steps_and_amount);
  EXPECT_THAT(seen(), ElementsAre(400, 400));
}

TEST_F(ClosedLoopRun, RevealsAFactorOnlyWhenItBecomesKnown) {
  simulate({"uncertain.market={levels: [7], known_at: 1.5}"},
           [](const Situation& now) { return now.known_factors.empty() ? 0 : now.known_factors.at(0); });
  EXPECT_THAT(seen(), ElementsAre(0, 0, 7, 7));
}

TEST_F(ClosedLoopRun, KeepsThePlanRunningThroughFailedAndCrashedReplans) {
  const RunRecord record = simulate({"simulation.duration=6"}, [](const Situation& now) {
    if (now.first_step == 1) std::raise(SIGKILL);
    if (now.first_step > 1) throw NoPlanError(false, {});
    return 0.0;
  });
  EXPECT_EQ(record.failed_replans, 5);
  EXPECT_THAT(texts_of(record.warnings), ElementsAre(HasSubstr("t = 1: a replan failed")));
  EXPECT_EQ(record.happened.trajectory.stored[3][0].product, 0);
  EXPECT_EQ(record.happened.trajectory.stored[4][0].product, no_product);
}

TEST_F(ClosedLoopRun, SolvesEachSituationOnceForAllRuns) {
  const Case input = lag_case({"orders=[{product: A, due: 2, amount: {levels: [5, 15]}}]"});
  Replanner replanner = replanner_for(input, [](const Situation& now) {
    usleep(2000);  // Slower than a look-up, which is not worth sharing.
    return now.first_step;
  });
  replanner.share_through(folder / "shared");
  for (const int run : indices(12))
    run_closed_loop(input, replanner, draw_run(input, 1, run), {}, Lateness::abandon);
  EXPECT_THAT(seen(), ElementsAre(0, 1, 2, 3, 2, 3));
}

TEST(BranchToFollow, IsTheNearestToWhatIsKnownAndThenTheLikeliest) {
  const Plan plan{.scenarios = {{0.1, {1, 100}}, {0.2, {1, 200}}, {0.4, {2, 100}}, {0.3, {2, 200}}}};
  EXPECT_EQ(branch_to_follow(plan, {}).probability, 0.4);
  EXPECT_EQ(branch_to_follow(plan, {{0, 1.2}}).probability, 0.2);
  EXPECT_EQ(branch_to_follow(plan, {{0, 1.2}, {1, 90}}).probability, 0.1);
}

TEST(Draws, FollowTheirDistributions) {
  const Case input =
      lag_case({"uncertain={flat: {uniform: {min: 2, max: 5}}, bell: {normal: {mean: 1, sd: 3}}}",
                "orders=[{product: A, due: 2, amount: {levels: [0, 1, 99], probabilities: [0.3, 0.7, 0]}}]",
                "simulation.noise.x=0.5"});
  Vector flat, bell, order, measured;
  for (const int run : indices(4000)) {
    Draw draw = draw_run(input, 9, run);
    flat.push_back(draw.factors[0]);
    bell.push_back(draw.factors[1]);
    order.push_back(draw.order_amounts[0]);
    measured.push_back(measure(input, {1}, draw.noise)[0]);
  }
  EXPECT_THAT(flat, Each(AllOf(testing::Ge(2), testing::Le(5))));
  EXPECT_NEAR(sample_sd(flat), 3 / std::sqrt(12), 0.03);
  EXPECT_NEAR(mean_of(bell), 1, 0.2);
  EXPECT_NEAR(sample_sd(bell), 3, 0.15);
  EXPECT_NEAR(mean_of(order), 0.7, 0.03);
  EXPECT_NEAR(sample_sd(measured), 0.5, 0.03);
}

TEST(Statistics, GiveTheIntervalsOfStudentsTable) {
  EXPECT_FALSE(confidence_interval({1}));
  EXPECT_EQ(median_of({4, 1, 9, 2}), 3);
  for (const auto& [count, t] : std::map<int, double>{{2, 12.706}, {9, 2.306}, {11, 2.228}, {31, 2.042}}) {
    Vector values(count);
    values[0] = count;  // The mean and its standard error are then both 1.
    EXPECT_NEAR(confidence_interval(values).value_or(Interval{}).high, 1 + t, 1e-3);
  }
}

// The plan takes the plant to B by way of C, but x is outside the band of C then.
TEST(TruePlant, StoresNoRunWhoseBridgeItMissed) {
  const Case input = lag_case({"products.C={spec: {x: {min: 1.4, max: 1.6}}, price: 1}",
                               "history.main.product=A", "changeovers=[{from: A, to: B, forbidden: true}]"});
  const FollowedPlan run =
      follow_to_end(input, Situation::at_start(input), lag_scenario({1, 2, 2, 2, 2}, "CBBB"));
  EXPECT_EQ(run.off_spec_steps, 4);
  for (const auto& step : run.record.trajectory.stored) EXPECT_EQ(step[0].product, no_product);
}

}  // namespace
}  // namespace schedctl
