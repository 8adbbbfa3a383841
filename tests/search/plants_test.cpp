#include <algorithm>
#include <numeric>

#include <gmock/gmock.h>

#include "methods/method.hpp"
#include "output/preview_text.hpp"
#include "plan/runs.hpp"
#include "search/pattern/grid_pattern.hpp"
#include "study/preview.hpp"
#include "support/cases.hpp"
#include "support/lag_plant.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

Case search_case(const std::string& name, const std::vector<std::string>& overrides = {}) {
  return load_case(SCHEDCTL_SOURCE_DIR "/tests/search/cases/" + name + ".yaml", overrides);
}

struct KnownPlant {
  const char* name;
  double profit;
};

std::string plant_name(const testing::TestParamInfo<KnownPlant>& info) {
  std::string name = info.param.name;
  std::ranges::replace(name, '-', '_');
  return name;
}

// Each optimum is a closed form, or was proven by HiGHS on a model of its own.
class ProvenOptimum : public testing::TestWithParam<KnownPlant> {};

TEST_P(ProvenOptimum, IsReachedAtDefaultSettings) {
  const Solved solved = solve_checked(search_case(GetParam().name));
  EXPECT_NEAR(solved.profit(), GetParam().profit, 5e-3 * std::abs(GetParam().profit));
  EXPECT_EQ(solved.plan.status, Status::locally_optimal);
}

INSTANTIATE_TEST_SUITE_P(
    Search, ProvenOptimum,
    testing::Values(KnownPlant{"long-step", -50}, KnownPlant{"electrolyser-day", 2880},
                    KnownPlant{"electrolyser-order", -2250}, KnownPlant{"electrolyser-offtake", 13020},
                    KnownPlant{"electrolyser-end-stock", 13180}, KnownPlant{"cheap-hours", -15.6},
                    KnownPlant{"pigments", -10}, KnownPlant{"battery", 2308.67}, KnownPlant{"furnace", 70},
                    KnownPlant{"least-uptime", 85}, KnownPlant{"orders-1", 1618.56},
                    KnownPlant{"firm-2", 1427.31}, KnownPlant{"overlap-2", 2205.93},
                    KnownPlant{"changeovers-1", 1380.56}, KnownPlant{"backlog-1", 1790.50},
                    KnownPlant{"backlog-4", 1606.75}, KnownPlant{"lines-1", 1357.49},
                    KnownPlant{"load-1", 16857.70}, KnownPlant{"switched-1", 15586.29},
                    KnownPlant{"exact-balance", -500}, KnownPlant{"dip-in-demand", -9000},
                    KnownPlant{"remembered-start", 130}, KnownPlant{"unstable-switch", -0.0166435},
                    KnownPlant{"pumps", -155.087}, KnownPlant{"block-bids", 13356.8},
                    KnownPlant{"lot-sizing-15", -1195}),
    plant_name);

// The battery takes up what the generator does not match, to the last bit of rounding. It cannot
// cover the last hour alone, so there the generator runs at its least.
TEST(Search, KeepsABalanceThatMustBeExactlyZero) {
  const Solved solved = solve_checked(parse_case(R"(
time: {unit: h, step: 1, horizon: 3}
signals: {demand: {steps: [[0, 50.3], [1, 77.7], [2, 31.1]]}}
plant:
  states: {charge: {initial: 20, min: 0, max: 60}}
  inputs: {generator: {initial: 0, idle: 0, min: 35, max: 70}, battery: {initial: 0, min: -30, max: 30}}
  equations: {charge: -battery}
  outputs: {balance: {value: generator + battery - demand, min: 0, max: 0}}
costs: {fuel: 30 * generator}
)",
                                                 "balance.yaml"));
  EXPECT_NEAR(solved.profit(), -30 * (50.3 + 77.7 - 20 + 35), 1e-2);
}

// Each profit is just under that of a plan which is known to be feasible.
class SlowKnownPlan : public testing::TestWithParam<KnownPlant> {};

TEST_P(SlowKnownPlan, IsMatchedAtDefaultSettings) {
  EXPECT_GE(solve_checked(search_case(GetParam().name)).profit(), GetParam().profit);
}

INSTANTIATE_TEST_SUITE_P(Search, SlowKnownPlan,
                         testing::Values(KnownPlant{"kiln-3", 2035}, KnownPlant{"fouling-2", 5145},
                                         KnownPlant{"regeneration", 1860000}, KnownPlant{"batches", 15000},
                                         KnownPlant{"penicillin", 87.5}, KnownPlant{"soft-limit", -292.4},
                                         KnownPlant{"dams", 8780}, KnownPlant{"silos", 53600},
                                         KnownPlant{"tight-wheel", 5100000}, KnownPlant{"fed-batch", 32.5},
                                         KnownPlant{"slow-restart", 54817}, KnownPlant{"moving-goal", 0.64},
                                         KnownPlant{"fishing", -1.35}, KnownPlant{"idle-product", 0.64},
                                         KnownPlant{"batch-network", 5120},
                                         KnownPlant{"lot-sizing-30", -1119.1},
                                         KnownPlant{"two-blenders", 2290},
                                         KnownPlant{"five-product-wheel", 5480000}),
                         plant_name);

TEST(SlowShippedPlants, EarnWhatKnownPlansDo) {
  EXPECT_GE(solve_checked(shipped_case("grade-changes/polyethylene-week.yaml")).profit(), 898000);
  EXPECT_GE(solve_checked(shipped_case("parallel-lines/two-reactors-one-chiller.yaml")).profit(), 7580);
  // Its concentrate rests on a limit of 0 all through a transition, which a wide margin would make too slow.
  EXPECT_GE(solve_checked(shipped_case("grade-changes/evaporator.yaml")).profit(), 2665);
}

// No steady state lies in the band of `fine`. Five batches of 8 m3 at 4 h each would fill the order.
// Each change of grade takes under six hours, and must be drawn out to be sold as off-grade. A schedule that
// does so earns 879,353.
TEST(SlowShippedPlants, ChangesOfGradeLastLongEnoughToBeSold) {
  EXPECT_GE(
      solve_checked(shipped_case("grade-changes/polyethylene-week.yaml", {"rules.min_run_steps=6"})).profit(),
      879353);
}

TEST(CatchAllProduct, FillsOnlyTheGapsThatTheRulesAllow) {
  const auto pattern = [](const std::string& rules) {
    const Case input =
        lag_case({"time.horizon=11", "products.C={spec: {x: {min: 0, max: 3}}, price: 1}", "rules=" + rules});
    const Situation now = Situation::at_start(input);
    const Scales scales = find_scales(input);
    const GridPattern filled = pattern_of(Setting(input, now, scales), {Schedule{{{0, 0, 3}, {1, 5, 8}}}});
    std::string letters;
    for (const int p : filled.products.front()) letters += "-ABC"[p + 1];
    return letters;
  };
  EXPECT_EQ(pattern("{min_run_steps: 2}"), "AAACCBBBCCC");
  EXPECT_EQ(pattern("{min_run_steps: 3}"), "AAA--BBBCCC");
  EXPECT_EQ(pattern("{max_runs: 1}"), "AAA--BBBCCC");
}

TEST(SlowShippedPlants, AFirmOrderOfABatchProductIsFilled) {
  const Case input =
      shipped_case("batch/batch-reactor.yaml", {"time.horizon=48",
                                                "orders=[{product: fine, due: 24, amount: 40, firm: true}, "
                                                "{product: technical, due: 48, amount: 80}]"});
  EXPECT_THAT(preview_case(input, {}).obstacles, testing::IsEmpty());
  EXPECT_GT(solve_checked(input).profit(), 20000);
}

TEST(SlowShippedPlants, CheckRulesOutMoreOfABatchProductThanCanBeDrained) {
  const Case input = shipped_case("batch/batch-reactor.yaml",
                                  {"orders=[{product: fine, due: 16, amount: 1e5, firm: true}]"});
  EXPECT_THAT(preview_case(input, {}).obstacles,
              testing::Contains(HasSubstr("cannot make fine fast enough")));
}

TEST(SlowShippedPlants, TheElectrolyserStopsAndMeetsItsOfftake) {
  const Solved solved = solve_checked(shipped_case("flexible-load/electrolyser.yaml"));
  EXPECT_GT(solved.accounts[Account::starts], 0);
  EXPECT_NEAR(solved.accounts[Account::shortage], 0, 1e-3);
}

TEST(Switching, LinearMpccKeepsLevels) {
  EXPECT_NEAR(solve_checked(search_case("furnace", {"method.type=linear-mpcc"})).profit(), 70, 1e-3);
}

// Charging and discharging at once would burn power, which pays while its price is negative.
TEST(Switching, ExclusiveInputsNeverRunTogether) {
  const auto battery = [](const std::string& rules) {
    return solve_checked(parse_case(R"(
time: {unit: h, step: 1, horizon: 2}
plant:
  states: {E: {initial: 1, min: 0, max: 1}}
  inputs:
    charge: {initial: 0, min: 0, max: 2, idle: 0}
    discharge: {initial: 0, min: 0, max: 2, idle: 0}
  equations: {E: 0.5 * charge - discharge}
costs: {power: -10 * (charge - discharge)}
)" + rules))
        .profit();
  };
  EXPECT_NEAR(battery(""), 2 * 10 * (2 - 1), 1e-3);
  EXPECT_NEAR(battery("rules: {exclusive: [[charge, discharge]]}"), 10 * (2 - 1), 1e-3);
}

// The unit has run for one of its four hours, so it loses 5 in each of the first two, and earns 100 in the
// third.
TEST(Switching, ASpellInProgressGoesOn) {
  EXPECT_NEAR(solve_checked(search_case("least-uptime", {"plant.inputs.power.initial=5",
                                                         "plant.inputs.power.initial_steps=1"}))
                  .profit(),
              90, 1e-3);
}

// Holding x at 1 takes a heat of 1, which lies between its levels.
TEST(Switching, CheckSaysWhereASteadyStateIsOnlyAMean) {
  const auto preview = [](const std::string& levels) {
    const Case input = parse_case(R"(
time: {unit: h, step: 1, horizon: 4}
plant:
  states: {x: {initial: 1}}
  inputs: {heat: {initial: 0, levels: [0, 3]}}
  equations: {x: heat - x}
  throughput: 1
products: {P: {spec: {x: {target: 1, tolerance: 1e-5}}, price: 1}}
)",
                                  "oven.yaml", {"plant.inputs.heat.levels=" + levels});
    return describe_preview(input, preview_case(input, {}));
  };
  EXPECT_THAT(preview("[0, 3]"), HasSubstr("heat cannot take that value"));
  EXPECT_THAT(preview("[0, 1, 3]"), Not(HasSubstr("cannot take")));
}

TEST(Switching, AStartIsFreeOfMaxRate) {
  const Case input =
      search_case("least-uptime", {"plant.inputs.power.min_on_steps=1", "plant.inputs.power.max_rate=0.1",
                                   "plant.inputs.power.start_cost=7"});
  EXPECT_NEAR(solve_checked(input).profit(), 100 - 7, 1e-3);
}

TEST(Switching, ContradictoryKeysAreRefusedWithTheirLine) {
  const auto error = [](const std::string& change) {
    return input_error_of([&] { search_case("least-uptime", {change}); });
  };
  EXPECT_THAT(error("plant.inputs.power.idle=null"),
              AllOf(HasSubstr("least-uptime.yaml:5"), HasSubstr("needs `idle`")));
  EXPECT_THAT(error("plant.inputs.power.min=0"),
              AllOf(HasSubstr("least-uptime.yaml:5"), HasSubstr("outside min to max")));
  EXPECT_THAT(error("plant.inputs.power.levels=[0, 5]"), HasSubstr("levels, or min and max"));
  EXPECT_THAT(error("costs.trade=running(margin)"), HasSubstr("needs an input that has an `idle`"));
  EXPECT_THAT(error("rules.exclusive=[[power, power]]"), HasSubstr("listed twice"));
}

TEST(NoPlan, NamesTheLimitTheTimeAndTheDistance) {
  EXPECT_THAT(planning_error(search_case("weak-heater")),
              AllOf(HasSubstr("T cannot be kept above its min of 20 in the step from time 8"),
                    HasSubstr("2.69"), Not(HasSubstr("["))));
  EXPECT_THAT(planning_error(search_case("cold-start")),
              HasSubstr("T starts at 20, which is 1 under its min of 21"));
}

TEST(NoPlan, CountsTheSpellThatAnInputIsIn) {
  const Case input = search_case(
      "cold-start",
      {"plant.states.T.initial=21.1",
       "plant.inputs.heat={initial: 0, min: 1, max: 3, idle: 0, min_off_steps: 3, initial_steps: 1}"});
  EXPECT_THAT(planning_error(input),
              HasSubstr("T cannot be kept above its min of 21 in the step from time 0;"));
}

// The order takes all four steps at full rate. A faster line would make it no cheaper.
TEST(Limits, OneThatJustMeetsAFirmOrderIsWorthNothing) {
  const Solved solved = solve_checked(parse_case(R"(
time: {unit: h, step: 1, horizon: 4}
plant: {inputs: {v: {initial: 0, min: 0, max: 2}}, throughput: v}
products: {ink: {spec: {}, price: 3}}
orders: [{product: ink, due: 4, amount: 8, firm: true}]
costs: {raw: v}
)"));
  EXPECT_NEAR(solved.profit(), 16, 1e-4);
  for (const BindingLimit& limit : solved.plan.binding_limits) EXPECT_LT(limit.worth, 0.05) << limit.key;
}

// The line could make 8, but only 2 are sold and 3 fit in the store.
TEST(NoPlan, NamesAStoreThatIsTooSmallForAMinAmount) {
  EXPECT_THAT(planning_error(parse_case(R"(
time: {unit: h, step: 1, horizon: 4}
plant: {inputs: {v: {initial: 0, min: 0, max: 2}}, throughput: v}
products: {ink: {spec: {}, price: 3, min_amount: 7, max_stock: 3}}
orders: [{product: ink, due: 2, amount: 2}]
)")),
              HasSubstr("ink is 2 short of its min_amount of 7: the max_stock of ink is 3"));
}

// In two hours x cannot pass 2, so an exact model has no solution, and no heuristic gets a second turn.
TEST(NoPlan, IsSaidSoonWhereALinearModelHasNoSolution) {
  const WorkMeter meter;
  EXPECT_THAT(planning_error(parse_case(R"(
time: {unit: h, step: 0.1, horizon: 2}
signals: {floor: {steps: [[0, 0], [1.9, 3]]}}
plant:
  states: {x: {initial: 0, min: floor, max: 9}, y: {initial: 0, min: -9, max: 9}}
  inputs: {u: {initial: 0, min: 0, max: 1}, v: {initial: 0, min: -1, max: 1}}
  equations: {x: u, y: v}
costs: {effort: u}
)")),
              HasSubstr("x cannot be kept above its min"));
  EXPECT_LT(meter.units(), 1.5);
}

TEST(NoPlan, NamesAForbiddenChangeover) {
  EXPECT_THAT(
      planning_error(search_case("pigments", {"changeovers=[{from: green, to: red, forbidden: true}]"})),
      HasSubstr("green to red is forbidden"));
  EXPECT_THAT(input_error_of([] { search_case("pigments", {"changeovers=[{from: blue, cost: 1}]"}); }),
              HasSubstr("unknown product 'blue'"));
}

// The run has lasted one of its three steps, so two more go to a product that earns nothing.
TEST(History, ARunInProgressLastsItsShortestLength) {
  const Case input =
      search_case("pigments", {"orders=null", "changeovers=null", "products.red.price=1",
                               "rules.min_run_steps=3", "history.main={product: green, steps: 1}"});
  EXPECT_NEAR(solve_checked(input).profit(), 3, 1e-4);
}

TEST(Recovery, APlanFromOutsideALimitReturnsAtFullHeat) {
  // At full heat  T = 77 - 57 exp(-0.05 t),  which passes 21 at t = 0.354, inside the first step.
  const Case input = search_case("cold-start", {"time.step=0.125", "time.horizon=2"});
  Situation now = Situation::at_start(input);
  now.may_recover = true;
  const Plan plan = make_planner(input)->plan(now, nullptr, {});
  const Trajectory& path = plan.scenarios.front().trajectory;
  EXPECT_THAT(texts_of(plan.warnings), testing::Contains(HasSubstr("brings it back by time 0.375")));
  EXPECT_GT(path.states[1][0], 77 - 57 * std::exp(-0.05 * 0.125) - 0.02);
  for (int k = 3; k <= path.steps(); ++k) EXPECT_GT(path.states[k][0], 21 - 1e-6);
}

TEST(Recovery, APeriodicRollingPlanEndsAtTheLimitThatItStartedOutside) {
  const Case input =
      search_case("cold-start", {"time.step=0.125", "time.horizon=2", "rules.finish=periodic"});
  Situation now = Situation::at_start(input);
  now.may_recover = true;
  const Plan plan = make_planner(input)->plan(now, nullptr, {});
  EXPECT_NEAR(plan.scenarios.front().trajectory.states.back()[0], 21, 1e-4);
}

TEST(Recovery, StockOverItsLimitIsDrawnDownFirst) {
  const Case input = search_case("electrolyser-offtake");
  Situation now = Situation::at_start(input);
  now.may_recover = true;
  now.stock = {950};
  const Plan plan = make_planner(input)->plan(now, nullptr, {});
  EXPECT_THAT(texts_of(plan.warnings), testing::Contains(HasSubstr("over its max_stock")));
  const Vector made = amounts_made(plan.scenarios.front().trajectory, 0);
  EXPECT_NEAR(made[0] + made[1] + made[2], 0, 1e-3);  // 950, 890 and 830 are all over 800.
}

// One step brings x inside its limit and the band of B. Two fill the order, one leads to A, and one makes it.
TEST(Recovery, RunsFollowAsSoonAsThePlantIsBack) {
  const Case input = lag_case({"time.horizon=5", "signals.feed_price=0", "products.A.price=1",
                               "orders=[{product: B, due: 3, amount: 20}]"});
  Situation now = Situation::at_start(input);
  now.may_recover = true;
  now.state = {4};
  const Plan plan = make_planner(input)->plan(now, nullptr, {});
  EXPECT_NEAR(plan.objective, 20 * 5 + 10 * 1, 1e-3);
}

// The 8 that are owed leave only at the end of the first step, so the store holds all 50 until then.
TEST(Recovery, StockOverItsLimitMayAlsoBeOwed) {
  for (const std::string method : {"discrete-nlp", "drto-milp"}) {
    const Case input = lag_case({"products.B.price=0", "products.A.late_cost=1", "products.A.max_stock=12",
                                 "products.A.end_stock={value: 1}",
                                 "orders=[{product: A, due: 2, amount: 40}]", "method.type=" + method});
    Situation now = Situation::at_start(input);
    now.may_recover = true;
    now.stock[0] = 50;
    now.owed[0] = 8;
    const Plan plan = make_planner(input)->plan(now, nullptr, {});
    // After the order 2 are left, and the store has room for 10 more.
    const Vector made = amounts_made(plan.scenarios.front().trajectory, 0);
    EXPECT_NEAR(made[0] + made[1], 0, 1e-4) << method;
    EXPECT_NEAR(made[2] + made[3], 10, 1e-4) << method;
  }
}

// The first proposals give no plan, and drto-milp has used up its effort before it has one.
TEST(NoPlanYet, TheSearchGoesOnUntilAFirmOrderIsMet) {
  for (const char* method : {"method.type=discrete-nlp", "method={type: drto-milp, effort: 0.01}"}) {
    const Vector made = amounts_made(solve_checked(search_case("shared-supply", {method})).trajectory(), 1);
    EXPECT_GT(std::reduce(made.begin(), made.begin() + 7), 71 - 1e-4) << method;
  }
}

TEST(SlowCalm, TakesOutRingingWithinItsShare) {
  // How much of its moves an input takes back at once inside runs. A ramp towards the next grade adds
  // nothing.
  const auto reversals = [](const Solved& solved) {
    const Trajectory& path = solved.trajectory();
    const auto move = [&](int k) {
      const bool is_in_a_run = path.stored[k][0].product == path.stored[k - 1][0].product;
      return is_in_a_run ? path.inputs[k][1] - path.inputs[k - 1][1] : 0;
    };
    double sum = 0;
    for (int k = 2; k < path.steps(); ++k) {
      if (move(k) * move(k - 1) < 0) sum += std::min(std::abs(move(k)), std::abs(move(k - 1)));
    }
    return sum;
  };
  const Solved calm = solve_checked(shipped_case("grade-changes/polyethylene-week.yaml")),
               ringing =
                   solve_checked(shipped_case("grade-changes/polyethylene-week.yaml", {"method.calm=0"}));
  EXPECT_LT(reversals(calm), reversals(ringing) / 2);
  EXPECT_GE(calm.profit(), ringing.profit() * (1 - 5e-4));
}

}  // namespace
}  // namespace schedctl
