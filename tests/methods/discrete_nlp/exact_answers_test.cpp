// discrete-nlp against answers that are known by other means.
#include <gmock/gmock.h>

#include <cmath>

#include <fmt/format.h>

#include "case/load.hpp"
#include "search/pattern/grid_pattern.hpp"
#include "solvers/milp.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// Minimising the integral of x^2 + u^2 with dx/dt = u costs x0^2 tanh(T).
TEST(DiscreteNlp, SolvesPlainOptimalControlWithoutProducts) {
  const Solved solved = solve_checked(parse_case(R"(
version: 1
time: {unit: s, step: 0.02, horizon: 2}
plant:
  states: {x: {initial: 3}}
  inputs: {u: {initial: 0, min: -10, max: 10}}
  equations: {x: u}
costs: {effort: x^2 + u^2}
method: {type: discrete-nlp}
)"));
  EXPECT_NEAR(solved.profit(), -9 * std::tanh(2), 1e-3);
}

// Neighbouring grades are under a step apart, so there is time to sell all 13 in full.
TEST(DiscreteNlp, SellsOutMoreProductsThanTheSlotModelTakes) {
  for (const std::string once : {"true", "false"}) {
    std::vector<std::string> overrides{"costs=null", "time.horizon=6.5", "products={}",
                                       "method.every_product_once=" + once};
    for (const int n : indices(13)) {
      overrides.push_back(fmt::format(
          "products.G{}={{spec: {{c: {{target: {}, tolerance: 0.001}}}}, price: 1, max_amount: 2}}", n,
          0.25 + 0.02 * (7 * n % 13)));
    }
    EXPECT_NEAR(solve_checked(first_order_case(overrides)).profit(), 26, 1e-3) << once;
  }
}

// dx/dt = (u - x) / 2 moves one way within a step, so a band that holds at both ends holds throughout.
double exact_best_profit(const Case& input) {
  const double decay = std::exp(-input.time.step / 2);
  Model model;
  Linear x = input.plant.states[0].initial;
  std::vector<Linear> totals(input.products.size());
  for (const int k : indices(input.time.steps)) {
    const Var u = model.add_variable({"u", "", k}, {.bounds = {0, 1}});
    const Var next = model.add_variable({"x", "", k}, {.bounds = {0, 1}});
    model.require({"dynamics", "", k}, next == decay * x + (1 - decay) * u);
    model.add_to_objective(-0.2 * input.time.step * u);
    Linear low, high = 1, chosen;
    for (const int p : indices(input.products)) {
      const Var stored = model.add_binary({"stored", "", k, p});
      const Var amount = model.add_variable({"amount", "", k, p}, {.bounds = {0, infinity}});
      const Interval band = input.lines[0].recipes[p].value().bands[0].limits;
      low += band.low * stored;
      high -= (1 - band.high) * stored;
      chosen += stored;
      totals[p] += amount;
      model.require({"yield", "", k, p}, amount <= input.time.step * stored);
      model.add_to_objective(evaluate(input.products[p].price, input.point(k)) * amount);
    }
    model.require({"one", "", k}, chosen <= 1);
    for (const Linear& end : {input.rules.on_spec == OnSpec::throughout ? x : Linear(next), Linear(next)}) {
      model.require({"low", "", k}, end >= low);
      model.require({"high", "", k}, end <= high);
    }
    x = next;
  }
  for (const int p : indices(totals))
    model.require({"most", "", p}, totals[p] <= std::min(input.products[p].max_amount, 1e3));
  return solve_milp(model).solution.value().objective;
}

TEST(DiscreteNlp, RepeatsAProductAsAnExactMilpDoes) {
  for (const char* change :
       {"rules.on_spec=throughout", "rules.on_spec=at-step-end", "products.B.max_amount=7.5"}) {
    const Case input = parse_case(R"(
version: 1
time: {unit: h, step: 1, horizon: 24}
signals:
  peak: {steps: [[0, 0], [7, 1], [16, 0]]}
plant:
  states: {x: {initial: 0.3}}
  inputs: {u: {initial: 0.3, min: 0, max: 1}}
  equations: {x: (u - x) / 2}
  throughput: 1
products:
  A: {spec: {x: {target: 0.3, tolerance: 0.02}}, price: 4 - 3 * peak}
  B: {spec: {x: {target: 0.7, tolerance: 0.02}}, price: 1 + 5 * peak}
costs: {feed: 0.2 * u}
method: {type: discrete-nlp}
)",
                                  "linear.yaml", {change});
    const Solved solved = solve_checked(input);
    EXPECT_THAT(Schedule::from_pattern(pattern_of(solved.trajectory())).sequence(),
                testing::ElementsAre(0, 1, 0))
        << change;
    EXPECT_NEAR(solved.profit(), exact_best_profit(input), 2e-3) << change;
  }
}

TEST(DiscreteNlp, EarnsTheSameInOtherUnits) {
  // Hours become seconds, the concentration parts per million, amounts thousandths, and money millions.
  const Solved other = solve_checked(parse_case(R"(
version: 1
time: {unit: s, step: 360, horizon: 14400}
plant:
  states: {c: {initial: 250000}}
  inputs: {d: {initial: 1 / 3 / 3600, min: 0, max: 3 / 3600}}
  equations: {c: d * (1e6 - c) - c / 3600}
  throughput: 10000 / 3600
products:
  low: {spec: {c: {target: 250000, tolerance: 1000}}, price: 1e-9}
  mid: {spec: {c: {target: 500000, tolerance: 1000}}, price: 2e-9, max_amount: 15000}
  high: {spec: {c: {target: 600000, tolerance: 1000}}, price: 3e-9, max_amount: 10000}
costs: {feed: d / 1e6}
method: {type: discrete-nlp}
)"));
  EXPECT_NEAR(other.profit() * 1e6, solve_checked(first_order_case()).profit(), 1e-3);
}

TEST(DiscreteNlp, PricesBindingLimitsAsSolvingAgainDoes) {
  const std::vector<std::string> base{"plant.throughput=5 + 4 * d", "products.low=null",
                                      "products.high=null",         "plant.inputs.d.max=2.5",
                                      "time.horizon=1.5",           "products.mid.max_amount=null"};
  const auto with = [&](std::vector<std::string> changes) {
    changes.insert(changes.begin(), base.begin(), base.end());
    return solve_checked(first_order_case(changes));
  };
  const auto worth = [](const Solved& solved, const std::string& key) {
    const auto& limits = solved.plan.binding_limits;
    const auto found = std::ranges::find(limits, key, &BindingLimit::key);
    return found == limits.end() ? 0 : found->worth;
  };
  const Solved free = with({});
  EXPECT_NEAR(worth(free, "products.mid.spec.c.tolerance"),
              (with({"products.mid.spec.c.tolerance=0.0011"}).profit() - free.profit()) / 1e-4, 2);
  EXPECT_GT(worth(free, "products.mid.spec.c.tolerance"), 10);
  const Solved capped = with({"products.mid.max_amount=5"});
  EXPECT_NEAR(worth(capped, "products.mid.max_amount"),
              (with({"products.mid.max_amount=5.01"}).profit() - capped.profit()) / 0.01, 0.02);
  const Solved slow = with({"plant.inputs.d.max_rate=2"});
  const double gain = (with({"plant.inputs.d.max_rate=2.002"}).profit() - slow.profit()) / 0.002;
  EXPECT_GT(gain, 0.01);
  EXPECT_NEAR(worth(slow, "plant.inputs.d.max_rate"), gain, 0.05 * gain);
  EXPECT_EQ(worth(with({"plant.inputs.d.max_rate=1000"}), "plant.inputs.d.max_rate"), 0);
}

}  // namespace
}  // namespace schedctl
