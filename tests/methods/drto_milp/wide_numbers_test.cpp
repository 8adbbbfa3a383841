#include <gmock/gmock.h>

#include <array>
#include <random>

#include <fmt/format.h>

#include "case/load.hpp"
#include "methods/method.hpp"
#include "solvers/export.hpp"
#include "support/cbc_program.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

using testing::Contains;
using testing::HasSubstr;

// It starts on A, whose order one step covers. No set point, and no feed that pays, takes u or y near 20.
Case two_grades(int seed, const std::vector<std::string>& overrides) {
  std::mt19937 random(seed);
  const auto draw = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const std::array controllers{
      "{q: {type: pi, output: y, input: u, gain: 1.2, integral_time: 1.5, setpoint: {min: 0, max: 1.2}}}",
      "{q: {type: mpc, prediction_steps: 4, control_steps: 2, outputs: {y: {setpoint: {min: 0, max: 1.2}}},"
      " inputs: {u: {move_weight: 0.3}}}}",
      "{}"};
  const Vector drawn{draw(0.7, 2), draw(0.6, 0.9), draw(8, 20), draw(3, 7), draw(0.3, 1)};
  return parse_case(fmt::format(R"(
version: 1
time: {{unit: h, step: 1, horizon: 8}}
plant:
  states: {{y: {{initial: 0.3, min: 0, max: 20}}}}
  inputs: {{u: {{initial: 0.3, min: 0, max: 20}}}}
  equations: {{y: (u - y) / {}}}
  throughput: 2 + {} * u
controllers: {}
products:
  A: {{spec: {{y: {{target: 0.3, tolerance: 0.02}}}}, price: 16, holding_cost: 0.2, shortage_cost: 3}}
  B: {{spec: {{y: {{target: {}, tolerance: 0.03}}}}, price: {}, holding_cost: 0.2}}
orders: [{{product: A, due: 3, amount: 1.9}}, {{product: B, due: 8, amount: {}}}]
costs: {{feed: {} * u}}
rules: {{on_spec: at-step-end, max_runs: 1}}
method: {{type: drto-milp, gap: 1e-5}}
)",
                                drawn[0], seed < 3 ? 0.0 : 0.1, controllers[seed % 3], drawn[1], drawn[2],
                                drawn[3], drawn[4]),
                    "two-grades.yaml", overrides);
}

class DrtoWideNumbers : public testing::TestWithParam<int> {};

TEST_P(DrtoWideNumbers, ALimitThatDoesNotBindOrAShortageThatDoesNotOccurLeavesTheProfit) {
  const Solved plain = solve_checked(two_grades(GetParam(), {}));
  ASSERT_EQ(plain.plan.status, Status::optimal);
  ASSERT_THAT(plain.accounts.stocks[0].shortage, testing::Each(testing::Lt(1e-9)));
  const std::string large = fmt::format("=1e{}", 4 + GetParam() % 5);
  const std::string input = "plant.inputs.u.max", state = "plant.states.y.max",
                    cost = "products.A.shortage_cost";
  for (const std::vector<std::string>& raised :
       {std::vector{input + large}, {cost + large}, {input + "=1e9", state + "=1e9", cost + "=1e9"}}) {
    const Solved wide = solve_checked(two_grades(GetParam(), raised));
    EXPECT_NEAR(wide.profit(), plain.profit(), 1e-4 * plain.profit()) << raised[0];
    EXPECT_GE(wide.plan.bound.value_or(infinity), plain.profit() - 1e-5) << raised[0];
    if (!wide.plan.bound) {
      EXPECT_EQ(wide.plan.status, Status::feasible);
      EXPECT_THAT(texts_of(wide.plan.warnings), Contains(HasSubstr(input)));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, DrtoWideNumbers, testing::Range(0, 6));

// One step makes 2, and each stored step costs more than it sells for.
Case dear_steps(const std::vector<std::string>& overrides) {
  return parse_case(R"(
version: 1
time: {unit: h, step: 1, horizon: 4}
plant:
  inputs: {u: {initial: 0, min: 0, max: 2}}
  outputs: {y: {value: u}}
  throughput: 2
products: {A: {spec: {y: {min: 1, max: 1.5}}, price: 1, shortage_cost: 1e9}}
orders: [{product: A, due: 4, amount: 4.0001}]
costs: {feed: 3 * u}
method: {type: drto-milp}
)",
                    "dear-steps.yaml", overrides);
}

TEST(DrtoDearCosts, ASmallShortageThatTheCapWouldAllowIsAvoided) {
  const Solved solved = solve_checked(dear_steps({}));
  EXPECT_NEAR(solved.profit(), 4.0001 - 3 * 3, 1e-6);
  EXPECT_NEAR(solved.plan.objective, solved.profit(), 1e-4);
  EXPECT_GE(solved.plan.bound.value(), solved.plan.objective);
  if (solved.plan.status != Status::optimal) {
    EXPECT_THAT(texts_of(solved.plan.warnings), Contains(HasSubstr("products.A.shortage_cost")));
  }
}

TEST(DrtoDearCosts, AShortageThatCannotBeAvoidedCountsInFull) {
  const Solved solved = solve_checked(dear_steps({"orders[0].amount=9"}));
  EXPECT_NEAR(solved.profit(), 8 - 4 * 3 - 1e9, 1e-3);
  EXPECT_NEAR(solved.plan.objective, solved.profit(), 1e-3);
  EXPECT_EQ(solved.plan.status, Status::optimal);
}

TEST(DrtoDearCosts, ACostThatForbidsAnInputLeavesTheRestOfThePlan) {
  const Solved solved =
      solve_checked(dear_steps({"orders[0].amount=4", "plant.inputs.v={initial: 0, min: 0, max: 1}",
                                "plant.outputs.y.value=u + v", "costs.never=1e9 * v"}));
  EXPECT_NEAR(solved.profit(), 4 - 2 * 3, 1e-6);
  EXPECT_EQ(solved.plan.status, Status::optimal);
}

// The band suggests that u needs to be about 1, but each unit of it pays.
TEST(DrtoFarLimits, OneThatDoesBindIsReached) {
  const Solved solved = solve_checked(dear_steps({"plant.inputs.u.max=1e6", "orders=[]", "costs.feed=-u"}));
  EXPECT_NEAR(solved.profit(), 4e6, 1);
}

TEST(DrtoExport, WritesTheModelThatWasSolved) {
  const Case input = parse_case(R"(
version: 1
time: {unit: min, step: 1, horizon: 10}
plant:
  states: {x: {initial: 0.3}, y: {initial: 0.3, min: 0, max: 1.2}}
  inputs: {u: {initial: 0.220588, min: 0, max: 1.12}}
  equations: {x: (1.36 * u - x) / 1.79, y: (x - y) / 0.83}
  throughput: 1 + 2 * u
controllers:
  q: {type: pi, output: y, input: u, gain: 1.37, integral_time: 1.57, setpoint: {min: 0, max: 1.2}}
products:
  A: {spec: {y: {target: 0.8, tolerance: 0.02}}, price: 19, holding_cost: 0.18, shortage_cost: 7}
  B: {spec: {y: {target: 0.65, tolerance: 0.06}}, price: 16, shortage_cost: 12}
orders:
  - {product: A, due: 7, amount: 8.6}
  - {product: A, due: 5, amount: 2.2}
  - {product: B, due: 8, amount: 3.5}
  - {product: B, due: 9, amount: 7.1}
costs: {feed: 0.82 * u}
rules: {min_run_steps: 3, max_runs: 1}
method: {type: drto-milp, gap: 1e-6}
)");
  const Model exported = make_planner(input)->model(Situation::at_start(input), {});
  EXPECT_NEAR(std::abs(optimum_by_cbc_program(to_lp(exported), "lp")), solve_checked(input).plan.objective,
              1e-3);
}

}  // namespace
}  // namespace schedctl
