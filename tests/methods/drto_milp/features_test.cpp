// The market's keys and inputs that switch, against enumeration and closed forms.
#include <gmock/gmock.h>

#include <array>
#include <random>

#include <fmt/format.h>

#include "case/load.hpp"
#include "methods/method.hpp"
#include "solvers/export.hpp"
#include "support/cases.hpp"
#include "support/cbc_program.hpp"
#include "support/planning.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

using testing::HasSubstr;

// A line with an input of four levels. At level p + 1 it can store one unit of product p in a step; if the
// plant has a state, only after a step at that level. The rules below follow the documented keys, and share
// no code with the method.
class TinyLine {
 public:
  static constexpr int steps = 5, products = 3;

  TinyLine(const std::string& feature, int seed) {
    std::mt19937 random(seed);
    const auto draw = [&](int low, int high) { return low + static_cast<int>(random() % (high - low + 1)); };
    const auto has = [&](const char* name) { return feature == name || feature == "all"; };
    has_state_ = feature != "no_states" && seed % 2 == 0;
    start_level_ = draw(1, products);
    min_run_ = feature == "history" ? 3 : draw(1, 2);
    for (Grade& grade : grades_) {
      grade = {draw(3, 9), draw(0, 2) / 2.0, draw(0, 6), draw(1, steps - 1), draw(1, 2)};
      if (has("late_cost")) grade.late = draw(0, 3);
      if (has("end_stock")) grade.end_value = draw(2, 3);
    }
    if (has("off_grade")) off_grade_ = seed % 3 == 0 ? 2 : -4;
    if (has("history") || has("changeovers")) last_ = start_level_ - 1;
    if (has("history")) run_so_far_ = 1;
    for (const int from : indices(has("changeovers") ? products : 0)) {
      Vector& costs = changeovers_.emplace_back(products);
      costs[(from + 1) % products] = draw(0, 1);
      costs[(from + 2) % products] = draw(0, 1) == 0 ? infinity : draw(3, 8);
    }
    if (has("switching")) spells_ = {draw(0, 3), draw(1, 3), draw(1, 3), draw(0, 2)};
  }

  Case as_case() const {
    std::string text = fmt::format(
        "version: 1\ntime: {{unit: h, step: 1, horizon: {}}}\nrules: {{min_run_steps: {}}}\n"
        "method: {{type: drto-milp, gap: 1e-6}}\ncosts: {{feed: 0.25 * u{}}}\nplant:\n  throughput: 1\n",
        steps, min_run_, spells_ ? fmt::format(" + {} * running(u)", spells_->running_cost) : "");
    text += fmt::format("  inputs: {{u: {{initial: {}, levels: [0, 1, 2, 3]", start_level_);
    if (spells_) {
      text += fmt::format(", idle: 0, start_cost: {}, min_on_steps: {}, min_off_steps: {}, initial_steps: 1",
                          spells_->start_cost, spells_->min_on, spells_->min_off);
    }
    text += has_state_
                ? fmt::format("}}}}\n  states: {{y: {{initial: {}}}}}\n  next: {{y: u}}\n", start_level_)
                : "}}\n  outputs: {y: {value: u}}\n";
    std::string orders = "orders:\n", changeovers;
    text += "products:\n";
    for (const int p : indices(products)) {
      const Grade& grade = grades_[p];
      text += fmt::format(
          "  P{}: {{spec: {{y: {{target: {}, tolerance: 0.1}}}}, price: {}, holding_cost: {}, shortage_cost: "
          "{}",
          p, p + 1, grade.price, grade.holding, grade.shortage);
      if (grade.late) text += fmt::format(", late_cost: {}", *grade.late);
      if (grade.end_value > 0) text += fmt::format(", end_stock: {{value: {}, up_to: 2}}", grade.end_value);
      text += "}\n";
      orders += fmt::format("  - {{product: P{}, due: {}, amount: {}}}\n", p, grade.due, grade.amount);
      for (const int to : indices(changeovers_)) {
        const double cost = changeovers_[p][to];
        if (to != p)
          changeovers += fmt::format("  - {{from: P{}, to: P{}, {}}}\n", p, to,
                                     cost == infinity ? "forbidden: true" : fmt::format("cost: {}", cost));
      }
    }
    text += orders + (changeovers.empty() ? "" : "changeovers:\n" + changeovers);
    if (off_grade_ != 0) text += fmt::format("off_grade: {{price: {}}}\n", off_grade_);
    if (last_ >= 0)
      text +=
          fmt::format("history: {{main: {{product: P{}{}}}}}\n", last_, run_so_far_ > 0 ? ", steps: 1" : "");
    return parse_case(text);
  }

  double best_profit() const {
    return best_from(
        {.level = start_level_, .product = run_so_far_ > 0 ? last_ : -1, .run = run_so_far_, .last = last_});
  }

 private:
  struct Grade {
    int price = 0;
    double holding = 0;
    int shortage = 0, due = 0, amount = 0;
    std::optional<int> late;
    int end_value = 0;
  };
  struct Spells {
    int start_cost, min_on, min_off, running_cost;
  };
  // Before step k.
  struct Moment {
    int k = 0, level = 0, spell = 1;
    int product = -1, run = 0, last = -1;
    std::array<int, products> stock{}, owed{};
  };

  double best_from(const Moment& now) const {
    if (now.k == steps) {
      double money = now.product >= 0 && now.run < min_run_ ? -infinity : 0;
      for (int p = 0; p < products; ++p)
        money += grades_[p].end_value * std::min(now.stock[p], 2) - grades_[p].shortage * now.owed[p];
      return money;
    }
    double best = -infinity;
    for (int level = 0; level <= products; ++level) {
      best = std::max(best, best_after(now, level, -1, 0));
      if (level == 0 || (has_state_ && level != now.level)) continue;
      best = std::max(best, best_after(now, level, level - 1, 1));
      if (!changeovers_.empty()) best = std::max(best, best_after(now, level, level - 1, 0));
    }
    return best;
  }

  double best_after(const Moment& now, int level, int product, int stored) const {
    const bool goes_on = product == now.product, switches = (level > 0) != (now.level > 0);
    if (!goes_on && now.product >= 0 && now.run < min_run_) return -infinity;
    double money = off_grade_ * (1 - stored) - 0.25 * level;
    if (spells_) {
      if (switches && now.spell < (now.level > 0 ? spells_->min_on : spells_->min_off)) return -infinity;
      if (level > 0) money -= spells_->running_cost + (switches ? spells_->start_cost : 0);
    }
    if (product >= 0 && !changeovers_.empty()) money -= changeovers_[now.last][product];
    if (money == -infinity) return money;
    Moment next{now.k + 1,
                level,
                switches ? 1 : now.spell + 1,
                product,
                goes_on ? now.run + 1 : 1,
                product >= 0 ? product : now.last};
    for (int p = 0; p < products; ++p) {
      const Grade& grade = grades_[p];
      const int held = now.stock[p] + (p == product ? stored : 0);
      const int wanted = now.owed[p] + (grade.due == next.k ? grade.amount : 0),
                sent = std::min(held, wanted);
      next.stock[p] = held - sent;
      next.owed[p] = grade.late ? wanted - sent : 0;
      money += grade.price * sent - grade.holding * now.stock[p] -
               (grade.late ? *grade.late * now.owed[p] : grade.shortage * (wanted - sent));
    }
    return money + best_from(next);
  }

  bool has_state_ = false;
  int start_level_ = 0, min_run_ = 1, last_ = -1, run_so_far_ = 0, off_grade_ = 0;
  std::array<Grade, products> grades_;
  std::vector<Vector> changeovers_;
  std::optional<Spells> spells_;
};

class DrtoEnumeration : public testing::TestWithParam<std::string> {};

TEST_P(DrtoEnumeration, ThePlanReachesTheOptimumAndTheBoundCoversIt) {
  for (const int seed : indices(8)) {
    const TinyLine line(GetParam(), seed);
    const double best = line.best_profit();
    const Solved solved = solve_checked(line.as_case());
    EXPECT_EQ(solved.plan.status, Status::optimal) << seed;
    EXPECT_NEAR(solved.profit(), best, 1e-4) << seed;
    EXPECT_NEAR(solved.plan.objective, best, 1e-4) << seed;
    EXPECT_GE(solved.plan.bound.value(), best - 1e-6) << seed;
  }
}

INSTANTIATE_TEST_SUITE_P(Features, DrtoEnumeration,
                         testing::Values("changeovers", "history", "late_cost", "end_stock", "off_grade",
                                         "no_states", "switching", "all"),
                         [](const auto& feature) { return feature.param; });

TEST(DrtoExport, HoldsEveryFeature) {
  const TinyLine line("all", 1);
  const Case input = line.as_case();
  const Model exported = make_planner(input)->model(Situation::at_start(input), {});
  EXPECT_NEAR(std::abs(optimum_by_cbc_program(to_lp(exported), "lp")), std::abs(line.best_profit()), 1e-4);
}

const std::string unit_that_switches = R"(
version: 1
time: {unit: h, step: 1, horizon: 6}
plant:
  inputs: {power: {initial: 0, min: 5, max: 10, idle: 0}}
signals: {margin: {steps: [[0, -1], [2, 10], [3, -1]]}}
costs: {trade: -margin * power}
method: {type: drto-milp, gap: 1e-6}
)";

Case unit_with(const std::vector<std::string>& overrides) {
  return parse_case(unit_that_switches, "unit.yaml", overrides);
}

// It starts at 10 in the hour that pays. To stay on for three hours it must come down by 2 in each.
TEST(DrtoSwitching, MaxRateHoldsWhileRunningButNotForAStartOrAStop) {
  EXPECT_NEAR(solve_checked(unit_with({"plant.inputs.power.max_rate=2"})).profit(), 100, 1e-6);
  EXPECT_NEAR(solve_checked(unit_with({"plant.inputs.power.max_rate=2", "plant.inputs.power.min_on_steps=3"}))
                  .profit(),
              100 - 8 - 6, 1e-6);
}

TEST(DrtoSwitching, ExclusiveInputsDoNotRunAtOnce) {
  const std::vector<std::string> two{"plant.inputs.spare={initial: 0, min: 0, max: 4, idle: 0}",
                                     "costs.spare=-2 * spare"};
  EXPECT_NEAR(solve_checked(unit_with(two)).profit(), 100 + 6 * 8, 1e-6);
  EXPECT_NEAR(solve_checked(unit_with({two[0], two[1], "rules.exclusive=[[power, spare]]"})).profit(),
              100 + 5 * 8, 1e-6);
}

// Each hour of running adds 3 + power to a store that holds 10, so the hour that pays can use 7.
TEST(DrtoSwitching, RunningIsExactInAnEquation) {
  for (const char* equation : {"plant.equations.heat=running(power) * (3 + power)",
                               "plant.next.heat=heat + 3 * running(power) + power"}) {
    const Solved solved = solve_checked(unit_with({"plant.states.heat={initial: 0, max: 10}", equation}));
    EXPECT_NEAR(solved.profit(), 70, 1e-4) << equation;
    EXPECT_FALSE(solved.plan.approximation) << equation;
  }
}

TEST(DrtoSwitching, RunningTimesAStateIsPlannedOnAnApproximation) {
  const Case input =
      unit_with({"plant.states.heat={initial: 2, max: 20}", "plant.equations.heat=running(power) * heat"});
  EXPECT_TRUE(make_planner(input)->plan(Situation::at_start(input), nullptr, {}).approximation);
}

TEST(DrtoSwitching, IsRefusedUnderControllers) {
  EXPECT_THAT(input_error_of([] {
                make_planner(shipped_case("uncertain-demand/three-tanks.yaml", {"plant.inputs.u.idle=0"}));
              }),
              HasSubstr("plant.inputs.u.idle"));
}

const std::string three_shades = R"(
version: 1
time: {unit: h, step: 1, horizon: 4}
plant:
  inputs: {dose: {initial: 1, min: 0, max: 3}}
  outputs: {shade: {value: dose}}
  throughput: 1
products:
  white: {spec: {shade: {target: 0, tolerance: 0.1}}, price: 10}
  grey: {spec: {shade: {target: 1, tolerance: 0.1}}, max_amount: 0}
  black: {spec: {shade: {target: 2, tolerance: 0.1}}, price: 10}
changeovers: [{cost: 1}, {from: black, to: white, forbidden: true}]
orders: [{product: black, due: 1, amount: 1, firm: true}, {product: white, due: 3, amount: 1, firm: true}]
method: {type: drto-milp}
)";

Case shades_with(const std::vector<std::string>& overrides) {
  return parse_case(three_shades, "shades.yaml", overrides);
}

TEST(DrtoChangeovers, ARunThatStoresNothingBridgesAForbiddenPair) {
  const Solved solved = solve_checked(shades_with({}));
  EXPECT_NEAR(solved.profit(), 20 - 2, 1e-6);
  EXPECT_EQ(solved.trajectory().stored[1][0].product, 1);
  EXPECT_EQ(solved.trajectory().stored[1][0].amount, 0);
}

TEST(DrtoExplanations, NameTheForbiddenPairThatAnOrderNeeds) {
  EXPECT_THAT(
      planning_error(shades_with({"orders[1].due=2"})),
      HasSubstr("is 1 short: it needs the changeover from black to white, which `changeovers` forbids"));
}

TEST(DrtoExplanations, NameARunThatCannotGoOn) {
  EXPECT_THAT(
      planning_error(shades_with({"orders=[]", "rules.min_run_steps=3",
                                  "history.main={product: black, steps: 1}", "plant.inputs.dose.max=1"})),
      HasSubstr("the run of black that `history` gives cannot go on for the 2 more steps"));
}

// At full heat, T = 20 - 6 exp(-t / 10), which is 17.304 at hour 8.
TEST(DrtoExplanations, SayWhichLimitCannotBeKeptWhenAndByHowMuch) {
  const std::vector<std::string> house{"time.horizon=12", "plant.inputs.power={initial: 0, min: 0, max: 1}",
                                       "signals.low={steps: [[0, 12], [8, 20]]}",
                                       "plant.states.T={initial: 14, min: low}",
                                       "plant.equations.T=0.1 * (4 - T) + 1.6 * power"};
  EXPECT_THAT(planning_error(unit_with(house)),
              HasSubstr("T cannot be kept over its min of 20: at time 8 the nearest plan has it at 17.304, "
                        "which is 2.696 too low"));
  EXPECT_THAT(planning_error(unit_with({"signals.low={steps: [[0, 0], [2, 9]]}",
                                        "plant.inputs.power={initial: 0, min: low, max: 10, max_rate: 2}"})),
              HasSubstr("power cannot reach its min of 9 at time 2: its max_rate leaves it 3 short"));
}

// x = t + a t^2 / 2 peaks at -1 / (2 a), so a <= -5. That peak, at 0.2 s, lies between the first points of
// the step.
TEST(DrtoLimits, HoldBetweenThePointsOfAStep) {
  const Solved solved = solve_checked(
      unit_with({"time={unit: s, step: 4, horizon: 4}", "plant.inputs.power={initial: 0, min: -20, max: 0}",
                 "plant.states={x: {initial: 0, max: 0.1}, v: {initial: 1}}",
                 "plant.equations={x: v, v: power}", "costs.trade=-power"}));
  EXPECT_NEAR(solved.profit(), -4 * 5, 0.05);
}

using DrtoFeatureCommands = Program;

// Nothing is random and each plan ends with the horizon, so replanning earns what the plan does.
TEST_F(DrtoFeatureCommands, ASimulationCarriesSpellsBacklogAndTheLastProduct) {
  const std::string replanned =
      " --jobs 1 --set simulation.horizon=shrinking --set simulation.replan_every=1 --out runs";
  write("unit.yaml", unit_that_switches);
  ASSERT_TRUE(succeeds(
      "simulate unit.yaml --set plant.inputs.power.min_on_steps=4 --set plant.inputs.power.start_cost=7" +
      replanned));
  EXPECT_NEAR(figure("runs", "/profit"), 100 - 3 * 5 - 7, 1e-6);
  EXPECT_TRUE(succeeds("verify runs"));
  // White is an hour late, as grey must come between.
  write("shades.yaml", three_shades);
  ASSERT_TRUE(
      succeeds("simulate shades.yaml --set 'orders[1]={product: white, due: 2, amount: 1}' --set "
               "products.white.late_cost=3" +
               replanned));
  EXPECT_NEAR(figure("runs", "/profit"), 20 - 2 - 3, 1e-6);
  EXPECT_EQ(figure("runs", "/failed_replans"), 0);
  EXPECT_TRUE(succeeds("verify runs"));
}

}  // namespace
}  // namespace schedctl
