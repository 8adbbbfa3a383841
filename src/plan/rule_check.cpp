#include "plan/rule_check.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "market/ledger.hpp"
#include "plan/runs.hpp"
#include "plan/step_probe.hpp"
#include "problem/finish.hpp"

namespace schedctl {
namespace {

using Faults = std::vector<std::string>;

constexpr double input_tolerance = 1e-6;
constexpr double rate_tolerance = 1e-5;
constexpr double amount_tolerance = 1e-6;

bool is_table_of(const std::vector<Vector>& table, int rows, int columns) {
  return count_of(table) == rows && std::ranges::all_of(table, [&](const Vector& row) {
           return count_of(row) == columns &&
                  std::ranges::all_of(row, [](double value) { return std::isfinite(value); });
         });
}

void check_storage_shape(const Problem& input, const Trajectory& trajectory, int k, Faults& faults) {
  for (const int line : indices(input.lines)) {
    const auto [product, amount] = trajectory.stored[k][line];
    const auto& recipes = input.lines[line].recipes;
    const auto fault = [&](const std::string& text) {
      faults.push_back(at_time(input, trajectory.first_step + k, text));
    };
    if (product == no_product) {
      if (amount != 0) fault(fmt::format("an amount of {:g} is stored, but no product", amount));
    } else if (product < 0 || product >= count_of(recipes) || !recipes[product]) {
      fault(fmt::format("line {} stores a product that it cannot make", input.lines[line].name));
    } else if (!(amount >= 0 && std::isfinite(amount))) {
      fault(fmt::format("the stored amount is {:g}", amount));
    }
  }
}

void check_move_rates(const Problem& input, const Situation& now, const Trajectory& trajectory,
                      Breaches& faults) {
  for (const int k : indices(trajectory.steps())) {
    const Vector& before = k == 0 ? now.inputs : trajectory.inputs[k - 1];
    for (const int j : indices(before)) {
      const Input& moved = input.plant.inputs[j];
      const double move = std::abs(trajectory.inputs[k][j] - before[j]),
                   most = moved.max_rate * input.time.step;
      const bool starts_or_stops = moved.switching && (moved.switching->is_idle(before[j]) ||
                                                       moved.switching->is_idle(trajectory.inputs[k][j]));
      if (starts_or_stops || move <= most * (1 + rate_tolerance)) continue;
      faults.push_back(
          {"plant.inputs." + moved.name + ".max_rate",
           fmt::format("{} moves by {:.7g}, but its max_rate allows {:.7g}", moved.name, move, most),
           input.time.at(now.first_step + k), move, move - most});
    }
  }
}

void check_amounts(const Problem& input, const Situation& now, const Scenario& scenario, Breaches& faults) {
  for (const int p : indices(input.products)) {
    const Product& product = input.products[p];
    const Vector made = amounts_made(scenario.trajectory, p);
    const double total = std::accumulate(made.begin(), made.end(), now.produced[p]);
    if (total < product.min_amount * (1 - amount_tolerance)) {
      faults.push_back({"products." + product.name + ".min_amount",
                        fmt::format("{:.7g} of {} is made, under its min_amount of {:.7g}", total,
                                    product.name, product.min_amount)});
    }
    if (total > std::max(product.max_amount, now.produced[p]) * (1 + amount_tolerance)) {
      faults.push_back({"products." + product.name + ".max_amount",
                        fmt::format("{:.7g} of {} is made, over its max_amount of {:.7g}", total,
                                    product.name, product.max_amount)});
    }
  }
}

void check_firm_orders(const Problem& input, const Situation& now, const Scenario& scenario,
                       Breaches& faults) {
  for (const int p : indices(input.products)) {
    const Vector made = amounts_made(scenario.trajectory, p);
    for (const auto& [order, missing] : missed_firm_orders(input, now, p, made, scenario.factors)) {
      faults.push_back({fmt::format("orders[{}].firm", order),
                        fmt::format("the firm order of {} due at {:g} is {:.7g} short",
                                    input.products[p].name, input.orders[order].due, missing)});
    }
  }
}

// A run that is already under way has been counted, and so has one that a replan resumes.
void check_runs(const Problem& input, const Situation& now, const Trajectory& trajectory, Breaches& faults) {
  const Rules& rules = input.rules;
  std::vector<Situation::LineHistory> lines = now.lines;
  for (const int l : indices(lines)) {
    for (const int k : indices(now.run_steps_to_go(input, l))) {
      if (trajectory.stored[k][l].product == lines[l].product) continue;
      faults.push_back(
          {"rules.min_run_steps",
           fmt::format("the run of {} in progress ends after {} of the {} steps that "
                       "rules.min_run_steps asks",
                       input.products[lines[l].product].name, lines[l].run_steps + k, rules.min_run_steps),
           input.time.at(now.first_step + k)});
      break;
    }
  }
  for (int last_line = -1; const StoredRun& run : stored_runs(trajectory)) {
    Situation::LineHistory& line = lines[run.line];
    const bool resumes =
        std::exchange(last_line, run.line) != run.line && run.product == now.resumable(run.line);
    if (run.first == 0 && run.product == line.product) continue;
    const auto fault = [&](const char* key, const std::string& text) {
      faults.push_back({key, fmt::format("the run of {} {}", input.products[run.product].name, text),
                        input.time.at(now.first_step + run.first)});
    };
    if (run.steps < rules.min_run_steps)
      fault("rules.min_run_steps", fmt::format("lasts {} of the {} steps that rules.min_run_steps asks",
                                               run.steps, rules.min_run_steps));
    if (rules.max_runs && !resumes && ++line.runs_used[run.product] > *rules.max_runs)
      fault("rules.max_runs", fmt::format("is past the {} that rules.max_runs allows", *rules.max_runs));
  }
}

// With every uncertain order at its lowest level.
void check_stock_limits(const Problem& input, const Situation& now, const Scenario& scenario,
                        Breaches& faults) {
  for (const int p : indices(input.products)) {
    const Product& product = input.products[p];
    if (std::isinf(product.max_stock)) continue;
    const Vector made = amounts_made(scenario.trajectory, p);
    const Vector stock = fullest_stock(input, now, p, made, scenario.factors);
    for (const int k : indices(made)) {
      if (made[k] == 0 || stock[k] <= product.max_stock * (1 + amount_tolerance)) continue;
      faults.push_back({"products." + product.name + ".max_stock",
                        fmt::format("the stock of {} is {:.7g}, over its max_stock of {:.7g}", product.name,
                                    stock[k], product.max_stock),
                        input.time.at(now.first_step + k + 1), stock[k], stock[k] - product.max_stock});
    }
  }
}

void check_changeovers(const Problem& input, const Situation& now, const Trajectory& trajectory,
                       Breaches& faults) {
  const double hair = 1e-9 * input.time.step;
  for (const auto& [from, run, since] : changeovers_in(now, trajectory)) {
    const std::string& name = input.products[run.product].name;
    const int start = now.first_step + run.first;
    if (input.changeovers.forbid(from, run.product)) {
      faults.push_back(
          {"changeovers",
           fmt::format("the changeover from {} to {} is forbidden", input.products[from].name, name),
           input.time.at(start)});
    }
    const int begun = now.first_step + since;
    for (const auto [opens, closes] : input.rules.no_changeover) {
      if (input.time.at(start) <= opens + hair || input.time.at(begun) >= closes - hair) continue;
      faults.push_back(
          {"rules.no_changeover",
           fmt::format("the change to {} falls between {:g} and {:g}, which rules.no_changeover forbids",
                       name, opens, closes),
           input.time.at(begun)});
    }
  }
}

void check_periodic_finish(const Problem& input, const Situation& now, const Trajectory& trajectory,
                           Breaches& faults) {
  const Vector home = home_state(input, now);
  const Vector sizes = state_sizes(trajectory);
  const Vector& end = trajectory.states.back();
  for (const int i : indices(home)) {
    if (std::abs(end[i] - home[i]) <= step_tolerance * sizes[i]) continue;
    faults.push_back(
        {"rules.finish", fmt::format("the plan is not periodic: {} starts at {:.7g} and finishes at {:.7g}",
                                     input.plant.states[i].name, home[i], end[i])});
  }
}

}  // namespace

std::string at_time(const Problem& input, int k, const std::string& text) {
  return at_time(input.time.at(k), text);
}

Vector state_sizes(const Trajectory& trajectory) {
  Vector sizes(trajectory.states[0].size(), 1e-12);
  for (const Vector& row : trajectory.states) {
    for (const int i : indices(row)) sizes[i] = std::max(sizes[i], std::abs(row[i]));
  }
  return sizes;
}

Faults shape_faults(const Problem& input, const Situation& now, const Scenario& scenario) {
  const Trajectory& trajectory = scenario.trajectory;
  const Layout layout = input.layout();
  const int setpoints = count_of(setpoints_of(input.controllers));
  if (trajectory.first_step != now.first_step || trajectory.steps() != now.steps)
    return {fmt::format("the trajectory has {} steps, but the case has {}", trajectory.steps(), now.steps)};
  const bool is_whole = is_table_of(trajectory.states, now.steps + 1, layout.states) &&
                        is_table_of(trajectory.inputs, now.steps, layout.inputs) &&
                        (setpoints == 0 || is_table_of(trajectory.setpoints, now.steps, setpoints)) &&
                        (scenario.factors.empty() || is_table_of({scenario.factors}, 1, layout.factors)) &&
                        count_of(trajectory.stored) == now.steps &&
                        std::ranges::all_of(trajectory.stored, [&](const auto& row) {
                          return row.size() == input.lines.size();
                        });
  if (!is_whole) return {"the trajectory lacks a value, or holds one that is not finite"};
  Faults faults;
  for (const int k : indices(now.steps)) check_storage_shape(input, trajectory, k, faults);
  return faults;
}

Faults input_faults(const Problem& input, const Scenario& scenario) {
  const Trajectory& trajectory = scenario.trajectory;
  const std::vector<Setpoint> setpoints = setpoints_of(input.controllers);
  Faults faults;
  for (const int k : indices(trajectory.steps())) {
    const auto require_within = [&](const std::string& name, double value, Interval limits) {
      const double slack =
          input_tolerance * std::max(std::abs(value), std::min(1e-3, limits.high - limits.low));
      if (value >= limits.low - slack && value <= limits.high + slack) return;
      faults.push_back(at_time(input, trajectory.first_step + k,
                               fmt::format("{} = {:.9g} is outside its limits, {:.9g} to {:.9g}", name, value,
                                           limits.low, limits.high)));
    };
    const Vector point = point_at_row(input, scenario, k);
    for (const int j : indices(input.plant.inputs)) {
      const Input& moved = input.plant.inputs[j];
      const double value = trajectory.inputs[k][j];
      if (!moved.switching) {
        require_within(moved.name, value, moved.limits.at(point));
      } else if (moved.switching->levels.empty()) {
        if (!moved.switching->is_idle(value))
          require_within(moved.name, value, moved.switching->running.at(point));
      } else if (const double level = moved.switching->levels[moved.switching->nearest_mode(value, point)];
                 std::abs(value - level) > input_tolerance * std::abs(level)) {
        faults.push_back(at_time(input, trajectory.first_step + k,
                                 fmt::format("{} = {:.9g} is none of its levels", moved.name, value)));
      }
    }
    for (const int s : indices(setpoints))
      require_within(setpoints[s].name + "_setpoint", trajectory.setpoints[k][s], setpoints[s].range);
  }
  return faults;
}

Breaches off_spec_finish(const Problem& input, const Scenario& scenario) {
  Breaches faults;
  const std::vector<Vector> end{point_at_row(input, scenario, scenario.trajectory.steps())};
  for (const Line& line : input.lines) {
    const auto holds = [&](const std::optional<Recipe>& recipe) {
      return recipe && worst_excursion(*recipe, end).share <= band_tolerance;
    };
    if (std::ranges::any_of(line.recipes, holds)) continue;
    faults.push_back({"rules.finish", input.lines.size() == 1
                                          ? "the plan does not finish on specification"
                                          : "line " + line.name + " does not finish on specification"});
  }
  return faults;
}

// A spell that the horizon cuts off may be short.
Breaches switching_faults(const Problem& input, const Situation& now, const Trajectory& trajectory) {
  Breaches faults;
  const auto& inputs = input.plant.inputs;
  for (const auto& [j, is_running, first, steps] : spells_in(input, now, trajectory)) {
    const int shortest = is_running ? inputs[j].switching->min_on_steps : inputs[j].switching->min_off_steps;
    if (steps >= shortest || first + steps == trajectory.steps()) continue;
    const char* rule = is_running ? "min_on_steps" : "min_off_steps";
    faults.push_back({fmt::format("plant.inputs.{}.{}", inputs[j].name, rule),
                      fmt::format("{} has been {} for {} of the {} steps that its {} asks", inputs[j].name,
                                  is_running ? "running" : "idle", steps, shortest, rule),
                      input.time.at(now.first_step + first + steps)});
  }
  for (const auto& members : input.rules.exclusive) {
    for (const int k : indices(trajectory.steps())) {
      std::vector<std::string> running;
      for (const int j : members) {
        if (!inputs[j].switching->is_idle(trajectory.inputs[k][j])) running.push_back(inputs[j].name);
      }
      if (running.size() < 2) continue;
      faults.push_back(
          {"rules.exclusive",
           fmt::format("{} and {} run at once, which rules.exclusive forbids", running[0], running[1]),
           input.time.at(now.first_step + k)});
    }
  }
  return faults;
}

Breaches stock_faults(const Problem& input, const Situation& now, const Scenario& scenario) {
  Breaches faults;
  check_firm_orders(input, now, scenario, faults);
  check_stock_limits(input, now, scenario, faults);
  return faults;
}

Breaches run_faults(const Problem& input, const Situation& now, const Trajectory& trajectory) {
  Breaches faults;
  check_changeovers(input, now, trajectory, faults);
  check_runs(input, now, trajectory, faults);
  return faults;
}

Breaches rule_faults(const Problem& input, const Situation& now, const Scenario& scenario,
                     Standard standard) {
  Breaches faults;
  check_move_rates(input, now, scenario.trajectory, faults);
  std::ranges::copy(stock_faults(input, now, scenario), std::back_inserter(faults));
  check_changeovers(input, now, scenario.trajectory, faults);
  std::ranges::copy(switching_faults(input, now, scenario.trajectory), std::back_inserter(faults));
  if (standard == Standard::plan) check_runs(input, now, scenario.trajectory, faults);
  if (standard == Standard::record && !input.replanning.shrinking) return faults;
  check_amounts(input, now, scenario, faults);
  if (input.rules.finish == Finish::on_spec)
    std::ranges::copy(off_spec_finish(input, scenario), std::back_inserter(faults));
  if (input.rules.finish == Finish::periodic) check_periodic_finish(input, now, scenario.trajectory, faults);
  return faults;
}

}  // namespace schedctl
