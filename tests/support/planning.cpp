#include "support/planning.hpp"

#include <gmock/gmock.h>

#include "case/load.hpp"
#include "methods/method.hpp"
#include "support/cases.hpp"

namespace schedctl {

Case first_order_case(const std::vector<std::string>& overrides) {
  return parse_case(R"(
version: 1
time: {unit: h, step: 0.1, horizon: 4}
plant:
  states: {c: {initial: 0.25}}
  inputs: {d: {initial: 1 / 3, min: 0, max: 3, unit: 1/h}}
  equations: {c: d * (1 - c) - c}
  throughput: 10
products:
  low: {spec: {c: {target: 0.25, tolerance: 0.001}}, price: 1}
  mid: {spec: {c: {target: 0.5, tolerance: 0.001}}, price: 2, max_amount: 15}
  high: {spec: {c: {target: 0.6, tolerance: 0.001}}, price: 3, max_amount: 10}
costs: {feed: d}
method: {type: discrete-nlp}
)",
                    "first-order.yaml", overrides);
}

Solved solve_checked(const Case& input) {
  const Case started = resolve_start(input);
  const Situation now = Situation::at_start(started);
  Plan plan = make_planner(started)->plan(now, nullptr, {});
  const CheckReport report = check_scenario(started, now, plan.scenarios.front());
  EXPECT_THAT(report.faults, testing::IsEmpty());
  EXPECT_EQ(std::ranges::count(plan.warnings, Warning::Kind::accounts, &Warning::kind), 0)
      << testing::PrintToString(texts_of(plan.warnings));
  Accounts accounts = count_money(started, now, plan.scenarios.front(), report);
  return {std::move(plan), std::move(accounts)};
}

std::string planning_error(const Case& input) {
  try {
    solve_checked(input);
  } catch (const std::exception& error) {
    return error.what();
  }
  return "a plan was found";
}

}  // namespace schedctl
