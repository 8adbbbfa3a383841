#include "study/earlier_result.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/case_table.hpp"
#include "case/text.hpp"
#include "control/control_system.hpp"
#include "market/demands.hpp"
#include "plan/history.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/step_probe.hpp"
#include "study/failure.hpp"

namespace schedctl {
namespace {

// What gives a trajectory's rows and the controllers' memory their meaning.
std::vector<std::pair<std::string, std::vector<std::string>>> traits_of(const Case& input) {
  std::vector<std::string> controllers;
  for (const Controller& controller : input.controllers) {
    const auto* predictive = std::get_if<PredictiveController>(&controller.law);
    std::vector<std::string> parts = names_of(setpoints_of({controller}));
    for (const int j : inputs_of(controller)) parts.push_back(input.plant.inputs[j].name);
    for (const int i : predictive ? predictive->states : std::vector<int>())
      parts.push_back(input.plant.states[i].name);
    const char* type = predictive == nullptr ? "pi" : predictive->nonlinear ? "nmpc" : "mpc";
    controllers.push_back(fmt::format("{} ({} on {})", controller.name, type, listed(parts)));
  }
  const Clock clock = clock_of(input);
  return {{"plant.states", names_of(input.plant.states)},
          {"plant.inputs", names_of(input.plant.inputs)},
          {"lines", names_of(input.lines)},
          {"controllers", controllers},
          {"time.step", {fmt::format("{:.12g} {}", input.time.step, input.time.unit)}},
          {"time.start", clock.start() ? std::vector{clock.iso_text_of(0)} : std::vector<std::string>()}};
}

// By item of `from`: the position of its namesake in `to`, or -1.
std::vector<int> namesakes(const auto& from, const auto& to) {
  const std::vector<std::string> names = names_of(to);
  std::vector<int> found;
  for (const auto& item : from) {
    const int n = std::ranges::find(names, item.name) - names.begin();
    found.push_back(n < count_of(names) ? n : -1);
  }
  return found;
}

// In the earlier case's own terms.
Situation after_steps(const EarlierResult& earlier, int steps) {
  const Case& input = earlier.input;
  const Trajectory& path = earlier.paths[0].trajectory;
  const ControlSystem controls(earlier.design);
  StepProbe probe(input, state_sizes(path));
  const std::vector<int> nothing(input.lines.size(), no_product);
  Situation now = earlier.start;
  std::vector<bool> has_run(input.lines.size());
  for (int k = 0; k < steps; ++k, ++now.first_step) {
    if (!input.controllers.empty()) {
      controls.move(input, now.first_step,
                    input.point(now.first_step, path.states[k], now.inputs, earlier.paths[0].factors),
                    std::span(path.setpoints).subspan(k), now.controller_memory);
    }
    note_inputs(input, path.inputs[k], now);
    std::vector<Vector> points;
    if (input.rules.settling_steps > 0)
      points = probe.run(point_at_row(input, earlier.paths[0], k), nothing, now.drift).points;
    for (const int l : indices(input.lines)) {
      const auto [product, amount] = earlier.plan.scenarios[0].trajectory.stored[k][l];
      // Of a plan's runs, only the first can resume an earlier one.
      const bool may_resume = earlier.is_record || (!has_run[l] && product == earlier.start.resumable(l));
      note_storage(input, l, product, may_resume, points, now.lines[l]);
      has_run[l] = has_run[l] || product != no_product;
      if (product != no_product) now.produced[product] += amount;
    }
  }
  now.state = path.states[steps];
  // The first row of the accounts is after the deliveries at its time, and the start is before them.
  for (const int p : indices(steps > 0 ? count_of(input.products) : 0)) {
    const StockHistory& history = earlier.accounts.stocks[p];
    if (history.stock.empty()) continue;
    now.stock[p] = history.stock[steps];
    // The accounts write off what is owed at their end, but the new plan may still deliver it.
    const bool is_written_off = steps == path.steps() && input.products[p].late_cost;
    now.owed[p] = is_written_off ? history.shortage[steps] : history.owed[steps];
  }
  return now;
}

Situation::LineHistory renumbered(const Situation::LineHistory& line, const std::vector<int>& products,
                                  const Line& now_made) {
  const auto number = [&](int p) {
    return p != no_product && products[p] != no_product && now_made.recipes[products[p]] ? products[p]
                                                                                         : no_product;
  };
  const auto by_product = [&](const std::vector<int>& counts) {
    std::vector<int> moved(now_made.recipes.size());
    for (const int p : indices(counts)) {
      if (products[p] != no_product) moved[products[p]] = counts[p];
    }
    return moved;
  };
  return {number(line.product), line.run_steps, by_product(line.runs_used), by_product(line.settled_steps),
          number(line.last_product)};
}

// A simulated run knows what came true. A plan with scenarios can only guess, and a case that gives one level
// knows best.
void take_known_factors(const EarlierResult& earlier, const Situation& then, const Case& input,
                        Situation& now, Warnings& warnings) {
  const std::vector<int> numbers = namesakes(earlier.input.uncertain.factors, input.uncertain.factors);
  for (const int f : indices(earlier.paths[0].factors)) {
    if (numbers[f] < 0) continue;
    const Factor& factor = input.uncertain.factors[numbers[f]];
    const double value = earlier.paths[0].factors[f];
    const bool is_given = factor.distribution == Factor::Distribution::levels && factor.levels.size() == 1;
    if (is_given || factor.known_at > input.time.at(now.first_step) + 1e-9) continue;
    const bool is_told = earlier.knows_factors || then.known_factors.contains(f);
    const bool is_guessed =
        !is_told && earlier.paths.size() > 1 && std::ranges::count(factor.levels, value) > 0;
    if (is_told || is_guessed) now.known_factors[numbers[f]] = value;
    if (!is_guessed) continue;
    warnings.push_back({Warning::Kind::comparison,
                        fmt::format("{0} is known by now, and is taken to be {1:.6g}, as in the likeliest "
                                    "scenario of {2}; give its true value "
                                    "with --set 'uncertain.{0}={{levels: [VALUE]}}'",
                                    factor.name, value, earlier.folder),
                        "uncertain." + factor.name});
  }
}

// By order of the case: its counterpart in the earlier one, or -1. That is for the same product at the same
// grid time; of several, one with the same amount is taken first.
std::vector<int> earlier_orders(const Case& earlier, const Case& input) {
  std::map<std::pair<std::string, int>, std::vector<int>> unmatched;
  for (const int o : indices(earlier.orders))
    unmatched[{earlier.products[earlier.orders[o].product].name, earlier.orders[o].due_step}].push_back(o);
  const Vector earlier_point = earlier.point(0), point = input.point(0);
  std::vector<int> found(input.orders.size(), -1);
  for (const bool needs_same_amount : {true, false}) {
    for (const int o : indices(found)) {
      const Order& order = input.orders[o];
      std::vector<int>& candidates = unmatched[{input.products[order.product].name, order.due_step}];
      const auto match = std::ranges::find_if(candidates, [&](int other) {
        return !needs_same_amount || evaluate(earlier.orders[other].levels[0].amount, earlier_point) ==
                                         evaluate(order.levels[0].amount, point);
      });
      if (found[o] >= 0 || match == candidates.end()) continue;
      found[o] = *match;
      candidates.erase(match);
    }
  }
  return found;
}

// An order that is due by now has left only if the earlier result delivered to it.
void take_new_orders(const EarlierResult& earlier, const Case& input, Situation& now, Warnings& warnings) {
  const std::vector<int> counterparts = earlier_orders(earlier.input, input);
  const Situation& start = earlier.start;
  const auto was_waiting = [&](int o) {
    const bool was_beyond_the_end =
        !is_due_by(earlier.input, earlier.input.orders[o], start.first_step + start.steps);
    return was_beyond_the_end ||
           (now.first_step == start.first_step && std::ranges::count(start.orders_due_now, o) > 0);
  };
  for (const int o : indices(input.orders)) {
    const Order& order = input.orders[o];
    if (now.first_step == 0 || order.due_step > now.first_step ||
        (counterparts[o] >= 0 && !was_waiting(counterparts[o])))
      continue;
    if (order.due_step == now.first_step) {
      now.orders_due_now.push_back(o);
      continue;
    }
    warnings.push_back({Warning::Kind::no_effect,
                        fmt::format("the order of {} due at {:g} is new since {}, but its time has passed, "
                                    "so it is left out; give it a later due",
                                    input.products[order.product].name, order.due, earlier.folder),
                        fmt::format("orders[{}].due", o)});
  }
}

}  // namespace

Scenario renumbered(Scenario scenario, const Case& from, const Case& to) {
  const std::vector<int> products = namesakes(from.products, to.products);
  for (auto& row : scenario.trajectory.stored) {
    for (const int l : indices(row)) {
      const int p = row[l].product == no_product ? no_product : products[row[l].product];
      row[l] = p != no_product && to.lines[l].recipes[p] ? Storage{p, row[l].amount} : Storage{};
    }
  }
  Vector factors = to.expected_factors();
  const std::vector<int> numbers = namesakes(from.uncertain.factors, to.uncertain.factors);
  for (const int f : indices(scenario.factors)) {
    if (numbers[f] >= 0) factors[numbers[f]] = scenario.factors[f];
  }
  scenario.factors = std::move(factors);
  return scenario;
}

void require_same_plant(const EarlierResult& earlier, const Case& input) {
  const auto theirs = traits_of(earlier.input), ours = traits_of(input);
  const auto lacking = [](std::vector<std::string> names, const std::vector<std::string>& others) {
    std::erase_if(names, [&](const std::string& name) { return std::ranges::count(others, name) > 0; });
    return names;
  };
  std::string differences;
  for (const int t : indices(ours)) {
    if (theirs[t] == ours[t]) continue;
    const auto only_there = lacking(theirs[t].second, ours[t].second),
               only_here = lacking(ours[t].second, theirs[t].second);
    differences += "\n  - " + ours[t].first + ":";
    if (!only_there.empty()) differences += " only the result has " + listed(only_there) + ";";
    if (!only_here.empty()) differences += " only the case has " + listed(only_here) + ";";
    if (only_there.empty() && only_here.empty())
      differences += " the result has them in another order, " + listed(theirs[t].second) + ";";
    differences.pop_back();
  }
  if (!differences.empty()) {
    throw Failure(ExitCode::bad_input, fmt::format("error: {} is a result of another plant or clock{}",
                                                   earlier.folder, differences));
  }
}

Situation situation_at(const EarlierResult& earlier, const Case& input, int step, Warnings& warnings) {
  const Clock clock = clock_of(input);
  const auto time = [&](int k) { return clock.text_of(input.time.at(k)); };
  const int first = earlier.start.first_step, end = first + earlier.start.steps;
  if (step < first || step > end) {
    throw Failure(ExitCode::bad_input,
                  fmt::format("error: --at: {} runs from {} to {}, so it has nothing at {}", earlier.folder,
                              time(first), time(end), time(step)));
  }
  if (input.replanning.shrinking && step >= input.time.steps) {
    reject(input, "time.horizon",
           fmt::format("the plan ends at {}, so nothing is left of it at {}; lengthen the horizon, or set "
                       "simulation.horizon to rolling",
                       time(input.time.steps), time(step)));
  }
  const Situation then = after_steps(earlier, step - first);
  Situation now = Situation::at_start(input);
  now.first_step = step;
  now.state = then.state;
  now.inputs = then.inputs;
  now.controller_memory = then.controller_memory;
  for (const int j : indices(now.inputs)) {
    if (earlier.input.plant.inputs[j].switching) now.spell_steps[j] = then.spell_steps[j];
  }
  const std::vector<int> products = namesakes(earlier.input.products, input.products);
  for (const int l : indices(now.lines)) now.lines[l] = renumbered(then.lines[l], products, input.lines[l]);
  for (const int p : indices(products)) {
    const int own = products[p];
    if (then.stock[p] > 0 && (own == no_product || !input.is_stocked(own))) {
      warnings.push_back({Warning::Kind::no_effect,
                          fmt::format("{:.6g} of {} is in stock, but the case has no demand for it",
                                      then.stock[p], earlier.input.products[p].name)});
    }
    if (own == no_product) continue;
    now.stock[own] = then.stock[p];
    now.owed[own] = input.products[own].late_cost ? then.owed[p] : 0;
    now.produced[own] = then.produced[p];
  }
  take_known_factors(earlier, then, input, now, warnings);
  // A model that is made anew may break a run off, as the plant does.
  now.may_resume_runs = earlier.is_record || earlier.plan.approximation.has_value();
  take_new_orders(earlier, input, now, warnings);
  now.may_recover = now.search_afresh = true;
  set_horizon(input, now);
  return now;
}

Plan as_previous(const EarlierResult& earlier, const Case& input) {
  const bool is_own_model = earlier.plan.approximation && earlier.input.method == input.method;
  Plan plan;
  for (const Scenario& scenario : is_own_model ? earlier.plan.scenarios : earlier.paths)
    plan.scenarios.push_back(renumbered(scenario, earlier.input, input));
  if (is_own_model) plan.approximation = earlier.plan.approximation;
  return plan;
}

}  // namespace schedctl
