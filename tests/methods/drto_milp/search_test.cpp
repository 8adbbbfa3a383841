#include "methods/drto_milp/search/search.hpp"

#include <gmock/gmock.h>

#include <random>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "first_task.hpp"
#include "methods/drto_milp/cuts/cuts.hpp"
#include "methods/drto_milp/search/local_search.hpp"
#include "methods/drto_milp/search/starts.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

constexpr const char* tanks_file = "uncertain-demand/three-tanks.yaml";
// HiGHS finds a plan that earns this much on the exported programme.
constexpr double tight_book_known = 6091.49;
const std::vector<std::string> tight_book{
    "rules.max_runs=2",
    "orders=[{product: C, due: 60, amount: {levels: [120, 150, 180], probabilities: [0.16, 0.68, 0.16]}},"
    " {product: A, due: 90, amount: {levels: [96, 120, 144], probabilities: [0.16, 0.68, 0.16]}},"
    " {product: B, due: 120, amount: {levels: [144, 180, 216], probabilities: [0.16, 0.68, 0.16]}},"
    " {product: C, due: 170, amount: {levels: [128, 160, 192], probabilities: [0.16, 0.68, 0.16]}},"
    " {product: A, due: 180, amount: {levels: [112, 140, 168], probabilities: [0.16, 0.68, 0.16]}}]"};

// The parts of the search, without the tree that could make up for them.
struct SearchParts {
  SearchParts(const char* file, const std::vector<std::string>& overrides)
      : first(file, overrides), task(first.task()), problem(build_problem(task)) {
    tighten_problem(problem, task, 1);
    staged = staged_form(problem.milp, problem.cuts);
  }

  LocalSearch local() const { return {task, problem, staged, {}}; }
  Solution plan_from(const Pattern& pattern) const {
    return local().nearest_to(pattern, Vector(staged.ranks.size()), 10).value();
  }
  // A letter for each step of one line, or a dot.
  Pattern pattern(const std::string& letters) const {
    std::vector<int> products(task.now.steps, no_product);
    for (const int k : indices(letters)) products[k] = letters[k] == '.' ? no_product : letters[k] - 'A';
    return Pattern(problem.paths.size(), {products});
  }

  FirstTask first;
  DrtoTask task;
  DrtoProblem problem;
  StagedModel staged;
};

TEST(DrtoStarts, TheScheduleAloneReachesAKnownPlanOfATightBook) {
  const SearchParts parts(tanks_file, tight_book);
  const std::vector<Start> starts = schedule_starts(parts.task, parts.problem, {}, 3);
  ASSERT_FALSE(starts.empty());
  EXPECT_GE(parts.plan_from(starts.front().pattern).objective, tight_book_known);
}

TEST(DrtoStarts, TheDefaultMethodsPatternReachesTheProvenOptimum) {
  const SearchParts parts("linear-mpc/three-products.yaml", {"method={type: drto-milp}"});
  const std::vector<Start> starts = default_method_start(parts.task, parts.problem, 8);
  ASSERT_EQ(starts.size(), 1);
  EXPECT_NEAR(starts.front().solution.value().objective, 23.4, 1e-6);
}

TEST(DrtoStarts, TheDefaultMethodStopsAtItsEffort) {
  const SearchParts parts("parallel-lines/two-reactors-one-chiller.yaml",
                          {"method={type: drto-milp}", "time.horizon=6"});
  EXPECT_TRUE(default_method_start(parts.task, parts.problem, 1e-3).empty());
}

// The tanks need three steps to reach A, and four more between grades.
TEST(DrtoMending, ShortensRunsThatLeaveNoTimeForATransition) {
  const SearchParts parts(tanks_file, {"time.horizon=140"});
  const Pattern hasty = parts.pattern("...AAAAAAAAAA.BBBBBBBBBB");
  ASSERT_FALSE(
      parts.local().best_within(exactly(parts.problem, hasty), Vector(parts.staged.ranks.size()), 10));
  const Solution mended = parts.plan_from(hasty);
  EXPECT_EQ(sequences_of(pattern_of(parts.problem, mended)), sequences_of(hasty));
  const std::vector<int> products = pattern_of(parts.problem, mended)[0][0];
  EXPECT_THAT(count_of(products) - std::ranges::count(products, no_product),
              testing::AllOf(testing::Ge(17), testing::Le(20)));
}

TEST(DrtoMending, LengthensARunThatAFirmOrderNeeds) {
  const SearchParts parts(tanks_file,
                          {"time.horizon=100", "orders=[{product: A, due: 100, amount: 350, firm: true}]"});
  const Pattern mended = pattern_of(parts.problem, parts.plan_from(parts.pattern("......AAA")));
  EXPECT_EQ(std::ranges::count(mended[0][0], 0), 10);  // Each step makes 35.2.
}

TEST(DrtoWindows, AloneTurnTheIdlePlanIntoTheKnownOptimum) {
  const SearchParts parts(tanks_file, {});
  const Solution idle = parts.plan_from(parts.pattern(""));
  EXPECT_LT(idle.objective, 0);
  EXPECT_NEAR(parts.local().improved(idle, 12, 24, 5).objective, 8059.39, 8.06);
}

TEST(DrtoWindows, RetimingMovesARunFarFromWhereItStarted) {
  const SearchParts parts(tanks_file,
                          {"time.horizon=200", "orders=[{product: A, due: 200, amount: 176}]", "costs=null"});
  const Solution moved = parts.local().retimed(parts.plan_from(parts.pattern(".....AAAAA")), 5);
  // Holding costs money, so the five steps are best made last.
  EXPECT_EQ(pattern_of(parts.problem, moved), parts.pattern(std::string(35, '.') + "AAAAA"));
}

TEST(DrtoWindows, CoverEachStepOfEachScenarioAndKeepAlikeOnesTogether) {
  const FirstTask first("pi-control/exothermic-cstr.yaml", {});
  const DrtoTask& task = first.task();
  const std::vector<HorizonWindow> windows = windows_over(task, 12);
  for (const int leaf : indices(task.tree.leaves())) {
    for (const int k : indices(task.now.steps)) {
      const auto holds = [&](const HorizonWindow& window) {
        return window.first <= k && k < window.end && std::ranges::count(window.leaves, leaf) > 0 &&
               std::ranges::count(window.leaves, task.tree.first_alike(leaf, k)) > 0;
      };
      EXPECT_TRUE(std::ranges::any_of(windows, holds)) << leaf << " " << k;
    }
  }
}

TEST(DrtoEffort, CoversEveryStartAndGivesTheSamePlanForAnyJobs) {
  const SearchParts parts("parallel-lines/two-reactors-one-chiller.yaml",
                          {"method={type: drto-milp}", "rules.on_spec=at-step-end", "time.horizon=12"});
  Vector objectives;
  for (const int jobs : {1, 2}) {
    const WorkMeter spent;
    objectives.push_back(
        search_problem(parts.task, parts.problem, {.effort = 2, .jobs = jobs}).solution.value().objective);
    EXPECT_THAT(spent.units(), testing::AllOf(testing::Ge(2), testing::Le(2.5)));
  }
  EXPECT_EQ(objectives[0], objectives[1]);
}

TEST(DrtoEffort, APlanFarFromItsBoundSaysHowFar) {
  const Plan plan =
      solve_checked(
          shipped_case(tanks_file, stacked(tight_book, std::vector<std::string>{"method.effort=0.01"})))
          .plan;
  EXPECT_EQ(plan.status, Status::feasible);
  EXPECT_GE(plan.bound.value(), tight_book_known);
  EXPECT_THAT(texts_of(plan.warnings), testing::Contains(testing::ContainsRegex(
                                           "objective of -?[0-9.]+ is [0-9.]+ under the bound of "
                                           "[0-9.]+, a gap of [0-9.]+ %; a larger method.effort")));
}

TEST(DrtoEffort, ABoundCoversAKnownPlanThatTheSearchHasNotSeen) {
  const SearchParts parts(tanks_file, tight_book);
  EXPECT_GE(bound_staged(parts.staged, {.effort = 1}), tight_book_known);
}

// Orders that take the grades in turn, some too soon after the last to be met.
std::vector<std::string> drawn_book(unsigned seed, int orders) {
  std::mt19937 random(seed);
  std::vector<std::string> entries;
  int due = 0;
  for (const int n : indices(orders)) {
    due += 5 * (9 + static_cast<int>(random() % 8));
    const double mean = 120 + random() % 150;
    entries.push_back(fmt::format("{{product: {}, due: {}, amount: {{levels: [{}, {}, {}]}}}}",
                                  "ABC"[(n + seed) % 3], due, 0.7 * mean, mean, 1.3 * mean));
  }
  return {fmt::format("orders=[{}]", fmt::join(entries, ", ")), fmt::format("time.horizon={}", due),
          "rules.min_run_steps=4"};
}

void expect_easing_to_lose_nothing(unsigned seed, int orders, const char* effort) {
  const auto objective_with = [&](const std::vector<std::string>& eased) {
    return solve_checked(shipped_case(tanks_file, stacked(drawn_book(seed, orders),
                                                          std::vector<std::string>{effort}, eased)))
        .plan.objective;
  };
  const double strict = objective_with({});
  EXPECT_GT(strict, 0) << seed;
  for (const char* rule : {"rules.max_runs=3", "rules.min_run_steps=2", "products.B.spec.y.tolerance=0.03"})
    EXPECT_GE(objective_with({rule}), strict - 0.005 * std::abs(strict)) << seed << " " << rule;
}

TEST(DrtoEasing, NeverLowersTheObjective) { expect_easing_to_lose_nothing(1, 4, "method.effort=3"); }

TEST(SlowDrtoEasing, NeverLowersTheObjectiveOfLongerBooks) {
  for (const unsigned seed : {2, 3, 4}) expect_easing_to_lose_nothing(seed, 3 + seed, "method.effort=8");
}

// Idling loses money in each.
class SlowDrtoLongHorizon : public testing::TestWithParam<std::pair<const char*, const char*>> {};

TEST_P(SlowDrtoLongHorizon, MakesSeveralRunsInEachScenarioWithoutTheTree) {
  const SearchParts parts(GetParam().first, {GetParam().second});
  const Solution found =
      search_problem(parts.task, parts.problem, {.effort = 20, .share_for_bound = 0}).solution.value();
  EXPECT_GT(found.objective, 0);
  for (const auto& tracks : sequences_of(pattern_of(parts.problem, found))) EXPECT_GE(tracks[0].size(), 3);
}

// With ten changes of set point in 160 steps, the schedule's pattern is infeasible with the idle plan's
// segments.
TEST(SlowDrtoMending, FindsSegmentsThatSuitThePatternsChangesOfSetPoint) {
  const SearchParts parts("uncertain-demand/cubic-cstr-pwa.yaml", {"time.horizon=80"});
  const SolveResult found = search_problem(parts.task, parts.problem, {.effort = 20, .share_for_bound = 0});
  EXPECT_GE(sequences_of(pattern_of(parts.problem, found.solution.value()))[0][0].size(), 2);
}

INSTANTIATE_TEST_SUITE_P(Drto, SlowDrtoLongHorizon,
                         testing::Values(std::pair{"uncertain-demand/cubic-cstr-pwa.yaml", "time.horizon=40"},
                                         std::pair{"pi-control/two-tanks.yaml", "time.horizon=240"}));

}  // namespace
}  // namespace schedctl
