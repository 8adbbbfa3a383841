#include "methods/lead_in.hpp"

#include "plan/assessment.hpp"
#include "plan/history.hpp"
#include "plan/rule_check.hpp"
#include "plant/integrator.hpp"
#include "search/forward/forward_dp.hpp"
#include "search/pattern/integrated.hpp"

namespace schedctl {
namespace {

Situation situation_after(const Problem& input, Situation now, const Scenario& step,
                          const Accounts& accounts) {
  note_inputs(input, step.trajectory.inputs.front(), now);
  for (Situation::LineHistory& line : now.lines) {
    line.product = no_product;
    line.run_steps = 0;
    line.settled_steps.clear();
  }
  for (const int p : indices(input.products)) {
    const StockHistory& history = accounts.stocks[p];
    if (history.stock.empty()) continue;
    now.stock[p] = history.stock.back();
    // The accounts of the one step write off what is owed at its end.
    now.owed[p] = input.products[p].late_cost ? history.shortage.back() : 0;
  }
  now.state = step.trajectory.states.back();
  now.orders_due_now.clear();
  ++now.first_step;
  --now.steps;
  return now;
}

void prepend(const Trajectory& step, Trajectory& rest) {
  rest.first_step = step.first_step;
  rest.states.insert(rest.states.begin(), step.states.front());
  rest.inputs.insert(rest.inputs.begin(), step.inputs.front());
  rest.stored.insert(rest.stored.begin(), step.stored.front());
}

Assessment assess_in_recovery(const Problem& input, Situation now, const Plan& plan) {
  now.may_recover = true;
  return assess_plan(input, now, plan);
}

}  // namespace

std::optional<LeadIn> find_lead_in(const Setting& setting, const Deadline& deadline) try {
  const Problem& input = setting.input;
  if (!input.controllers.empty()) return std::nullopt;
  Situation one_step = setting.now;
  one_step.steps = 1;
  const Setting first(input, one_step, setting.scales);
  const ProductsByStep nothing = empty_pattern(first).products;
  constexpr int moves = 256;
  const auto paths = search_forward(first, {}, {.moves = {moves}, .runs = &nothing}, deadline);
  if (paths.empty()) return std::nullopt;
  const Scenario step{.factors = first.factors,
                      .trajectory = path_under(first, paths.front().trajectory.inputs)};
  const Accounts accounts = count_money(input, one_step, step, check_scenario(input, one_step, step));
  return LeadIn{step, situation_after(input, setting.now, step, accounts)};
} catch (const IntegrationError&) {
  return std::nullopt;
}

std::optional<Plan> with_lead_in(const Setting& setting, const LeadIn& lead_in, Plan rest) {
  if (rest.approximation) return std::nullopt;
  Plan plan = std::move(rest);
  if (plan.scenarios.empty()) {
    plan.scenarios = {lead_in.step};
  } else {
    // What is left of the objective only steers.
    plan.objective -= assess_in_recovery(setting.input, lead_in.after, plan).expected.profit();
    for (Scenario& scenario : plan.scenarios) prepend(lead_in.step.trajectory, scenario.trajectory);
  }
  const Assessment whole = assess_in_recovery(setting.input, setting.now, plan);
  if (!whole.faults.empty()) return std::nullopt;
  plan.objective += whole.expected.profit();
  plan.status = Status::feasible;
  plan.bound.reset();
  return plan;
}

}  // namespace schedctl
