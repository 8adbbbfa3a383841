#include <gmock/gmock.h>

#include "plan/assessment.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const Scenario a_then_b = lag_scenario({1, 1, 2, 2, 2}, "A-BB");

std::vector<std::string> faults_of(const Scenario& scenario, const std::vector<std::string>& overrides = {}) {
  const Case input = lag_case(overrides);
  return check_scenario(input, Situation::at_start(input), scenario).faults;
}

TEST(Check, PassesAnExactTrajectory) { EXPECT_THAT(faults_of(a_then_b), IsEmpty()); }

TEST(Check, HoldsEachStepToATenThousandthOfTheStatesSize) {
  Scenario scenario = a_then_b;
  scenario.trajectory.states[4][0] += 1.9e-4;
  EXPECT_THAT(faults_of(scenario), IsEmpty());
  scenario.trajectory.states[4][0] += 0.2e-4;
  EXPECT_THAT(faults_of(scenario), ElementsAre(HasSubstr("t = 3: x reaches 2")));
}

TEST(Check, AllowsOnePerCentOfABandsWidth) {
  EXPECT_THAT(faults_of(lag_scenario({1, 1.1019, 1, 1, 1}, "A---")), IsEmpty());
  EXPECT_THAT(faults_of(lag_scenario({1, 1.1021, 1, 1, 1}, "A---")),
              ElementsAre(HasSubstr("outside its band")));
}

TEST(Check, LooksInsideAStepUnlessTheRulesSayOtherwise) {
  // The quality is 0 at both ends of the step from x = 1 to x = 2, and 0.25 between.
  std::vector<std::string> bulge{"plant.outputs.bulge={value: (x - 1) * (2 - x)}",
                                 "products.A.spec={bulge: {min: -0.1, max: 0.1}}"};
  const Scenario scenario = lag_scenario({1, 2, 2, 2, 2}, "A---");
  EXPECT_THAT(faults_of(scenario, bulge), ElementsAre(HasSubstr("A is stored while bulge = 0.2")));
  bulge.emplace_back("rules.on_spec=at-step-end");
  EXPECT_THAT(faults_of(scenario, bulge), IsEmpty());
}

TEST(Check, NamesEachBrokenLimitAndRule) {
  const std::vector<std::pair<std::string, std::string>> breaks{
      {"plant.states.x.initial=1.001", "not at its initial value"},
      {"plant.states.x.max=1.99", "x = 2 is over its maximum"},
      {"plant.outputs.twice.min=2.01", "twice = 2 is under its minimum"},
      {"plant.inputs.u.max=2.1 * feed_price", "is outside its limits"},
      {"plant.inputs.u.max_rate=1", "its max_rate allows 1"},
      {"plant.throughput=9.99", "but only 9.99 is made"},
      {"products.A.min_amount=10.01", "under its min_amount"},
      {"products.B.max_amount=19.99", "over its max_amount"},
      {"orders=[{product: B, due: 3.9, amount: 12, firm: true}]", "due at 3.9 is 2 short"},
      {"orders=[{product: B, due: 4, amount: {levels: [1, 25]}, firm: true}]", "is 5 short"},
      {"rules.min_run_steps=2", "the run of A lasts 1 of the 2 steps"},
      {"rules.finish=periodic", "x starts at 1 and finishes at 2"},
      {"time.horizon=5", "has 4 steps, but the case has 5"}};
  for (const auto& [change, fault] : breaks)
    EXPECT_THAT(faults_of(a_then_b, {change}), Contains(HasSubstr(fault))) << change;
  EXPECT_THAT(
      faults_of(lag_scenario({1, 1, 1, 1, 1.5}, "A-A-"), {"rules.max_runs=1", "rules.finish=on-spec"}),
      ElementsAre(HasSubstr("t = 2: the run of A is past"), HasSubstr("does not finish on specification")));
}

TEST(Check, RefusesValuesThatAreNotFinite) {
  Scenario scenario = a_then_b;
  scenario.trajectory.inputs[1][0] = NAN;
  EXPECT_THAT(faults_of(scenario), ElementsAre(HasSubstr("not finite")));
}

TEST(Check, CountsWhatHappenedBeforeAReplan) {
  const Case input = lag_case({"rules={min_run_steps: 3, max_runs: 1}", "products.A.max_amount=35"});
  Situation now = Situation::at_start(input);
  now.first_step = 2;
  now.lines[0] = {0, 2, {1, 0}};
  now.produced[0] = 20;
  const auto faults = [&](const std::string& products) {
    return check_scenario(input, now, lag_scenario({1, 1, 1, 1, 1}, products, 2)).faults;
  };
  EXPECT_THAT(faults("A---"), IsEmpty());
  EXPECT_THAT(faults("AA--"), ElementsAre(HasSubstr("40 of A is made, over")));
  EXPECT_THAT(faults("-AAA"), Contains(HasSubstr("max_runs")));
  now.drift[0] = 0.1;
  EXPECT_THAT(faults("----"), Contains(HasSubstr("x reaches")));
}

TEST(Check, JudgesEachLineByItsOwnQuality) {
  const Case input =
      lag_case({"lines={L1: {qualities: {x: x}}, L2: {qualities: {x: twice}, throughput: 4}}"});
  Scenario scenario = lag_scenario({1, 1, 1, 1, 1}, "AAAA");
  for (auto& stored : scenario.trajectory.stored) stored.push_back({1, 4});
  const Assessment found = assess_plan(input, Situation::at_start(input), {.scenarios = {scenario}});
  EXPECT_THAT(found.faults, IsEmpty());
  EXPECT_NEAR(found.expected.profit(), 4 * (10 * 2 + 4 * 5 - 1), 1e-6);
  scenario.trajectory.stored[0][1].product = 0;
  EXPECT_THAT(check_scenario(input, Situation::at_start(input), scenario).faults,
              ElementsAre(HasSubstr("twice = 2")));
}

TEST(Check, TakesABrokenLimitInARecordAsWhatHappened) {
  const Case input = lag_case({"plant.states.x.max=1.5"});
  const CheckReport report = check_scenario(input, Situation::at_start(input), a_then_b, Standard::record);
  EXPECT_THAT(report.faults, IsEmpty());
  EXPECT_THAT(texts_of(report.breaches), Contains(HasSubstr("over its maximum")));
}

}  // namespace
}  // namespace schedctl
