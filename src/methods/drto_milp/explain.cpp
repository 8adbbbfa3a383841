#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "methods/drto_milp/cuts/cuts.hpp"
#include "methods/drto_milp/outcome.hpp"
#include "methods/drto_milp/search/search.hpp"
#include "plan/runs.hpp"
#include "plant/steady_state.hpp"

namespace schedctl {
namespace {

constexpr double noticeable = 1e-6;  // Of a quantity's scale.

// Limits come first: an order that could be met only by breaking one is reported as short.
void penalise_misses(DrtoProblem& problem) {
  constexpr double limits_first = 1e6;
  Model& model = problem.milp.model;
  for (const Overrun& overrun : problem.overruns)
    model.add_to_objective(-limits_first / model[overrun.amount].scale * overrun.amount);
  for (const Shortfall& shortfall : problem.shortfalls)
    model.add_to_objective(-1 / model[shortfall.missing].scale * shortfall.missing);
}

struct NearestPlan {
  DrtoProblem problem;
  SolveResult result;
};

// The plan that misses least, and then has the least changeover costs, weighted so.
NearestPlan nearest_plan(const DrtoTask& task, double weight_of_changeovers = 0) {
  NearestPlan nearest{build_problem(task)};
  DrtoProblem& problem = nearest.problem;
  tighten_problem(problem, task, 1);
  penalise_misses(problem);
  for (const DrtoPath& path : problem.paths) {
    for (const Linear& costs : path.changeover_costs)
      problem.milp.model.add_to_objective(-weight_of_changeovers * costs);
  }
  nearest.result = search_problem(task, problem, usual_request(task));
  return nearest;
}

// The nearest plan if forbidden changeovers were allowed, though as few as possible.
class ForbiddenChangeovers {
 public:
  explicit ForbiddenChangeovers(const DrtoTask& task) {
    DrtoTask allowed = task;
    bool any = false;
    for (Vector& from : allowed.input.changeovers.costs) {
      any = any || std::ranges::count(from, infinity) > 0;
      for (double& cost : from) cost = cost == infinity ? 1 : 0;
    }
    if (!any) return;
    constexpr double worth_a_changeover = 1e-3;  // Of a step's output.
    nearest_ = nearest_plan(allowed, worth_a_changeover);
    if (!nearest_.result.solution) return;
    for (const Scenario& scenario : read_plan(allowed, nearest_.problem, nearest_.result).scenarios) {
      for (const ProductChange& change : changeovers_in(task.now, scenario.trajectory)) {
        if (task.input.changeovers.forbid(change.from, change.run.product))
          used_.insert(fmt::format("from {} to {}", task.input.products[change.from].name,
                                   task.input.products[change.run.product].name));
      }
    }
  }

  // Empty unless less would be missing with them.
  std::optional<std::string> as_cause(const Shortfall& shortfall, double missing) const {
    const auto remains = [&](const Shortfall& other) {
      return other.product == shortfall.product && other.order == shortfall.order &&
             nearest_.result.solution.value()[other.missing] >
                 missing - noticeable * nearest_.problem.milp.model[other.missing].scale;
    };
    if (used_.empty() || std::ranges::any_of(nearest_.problem.shortfalls, remains)) return std::nullopt;
    return fmt::format("it needs the changeover {}, which `changeovers` forbids", fmt::join(used_, " and "));
  }

 private:
  NearestPlan nearest_;
  std::set<std::string> used_;
};

// What was under way at the start, and must go on.
std::optional<std::string> cannot_go_on(DrtoTask task) {
  std::vector<std::string> under_way;
  for (const int line : indices(task.input.lines)) {
    if (const int steps = task.now.run_steps_to_go(task.input, line); steps > 0) {
      under_way.push_back(
          fmt::format("the run of {} that `history` gives cannot go on for the {} more steps that "
                      "rules.min_run_steps asks",
                      task.input.products[task.now.lines[line].product].name, steps));
    }
  }
  for (const int j : indices(task.input.plant.inputs)) {
    const Input& moved = task.input.plant.inputs[j];
    const int steps = moved.switching ? task.now.spell_steps_to_go(task.input, j) : 0;
    if (steps == 0) continue;
    const bool is_idle = moved.switching->is_idle(task.now.inputs[j]);
    under_way.push_back(fmt::format("{} cannot stay {} for the {} more steps that its {} asks", moved.name,
                                    is_idle ? "idle" : "running", steps,
                                    is_idle ? "min_off_steps" : "min_on_steps"));
    task.now.spell_steps[j] = std::max(moved.switching->min_on_steps, moved.switching->min_off_steps);
  }
  task.now.may_end_runs = true;
  if (under_way.empty() || !nearest_plan(task).result.solution) return std::nullopt;
  return fmt::format("{}", fmt::join(under_way, ", or "));
}

// The rows with a multiplier are those that keep the overrun from being smaller.
std::string describe_overrun(const DrtoTask& task, const Overrun& overrun, const Solution& solution) {
  const auto weight = [&](const Overrun::Place& place) {
    return std::abs(solution.row_prices[place.row.index]);
  };
  const double largest = weight(std::ranges::max(overrun.places, {}, weight));
  const auto& [row, steps, limit] = *std::ranges::find_if(
      overrun.places, [&](const Overrun::Place& place) { return weight(place) >= noticeable * largest; });
  const double amount = solution[overrun.amount];
  return fmt::format(
      "{} cannot be kept {} of {:.6g}: at time {:.6g} the nearest plan has it at {:.6g}, which is {:.4g} {}",
      overrun.variable, overrun.upper ? "under its max" : "over its min", limit,
      (task.now.first_step + steps) * task.input.time.step, overrun.upper ? limit + amount : limit - amount,
      amount, overrun.upper ? "too high" : "too low");
}

// An input's own limits are never relaxed, but max_rate may not let it follow them.
std::optional<std::string> limit_out_of_reach(const DrtoTask& task) {
  for (const int j : indices(task.input.plant.inputs)) {
    const Input& moved = task.input.plant.inputs[j];
    const double move = moved.switching ? infinity : moved.max_rate * task.input.time.step;
    Interval reach{task.now.inputs[j], task.now.inputs[j]};
    for (int k = task.now.first_step; k < task.now.first_step + task.now.steps; ++k) {
      const Interval limits = moved.limits.at(task.input.point(k));
      reach = overlap({reach.low - move, reach.high + move}, limits);
      if (reach.low <= reach.high) continue;
      const bool is_min = reach.low == limits.low;
      return fmt::format("{} cannot reach its {} of {:.6g} at time {:.6g}: its {} leaves it {:.4g} short",
                         moved.name, is_min ? "min" : "max", is_min ? limits.low : limits.high,
                         task.input.time.at(k), limits.low > limits.high ? "max" : "max_rate",
                         reach.low - reach.high);
    }
  }
  return std::nullopt;
}

// The first step in which the product can be stored, with nothing else to make.
std::optional<int> earliest_storage(const DrtoTask& task, int product) {
  DrtoTask alone = task;
  alone.input.orders.clear();
  for (Product& other : alone.input.products) other = {.name = other.name};
  DrtoProblem problem = build_problem(alone);
  penalise_misses(problem);
  Linear stored_so_far;
  std::vector<Linear> begun;
  for (const int k : indices(task.now.steps)) {
    for (const LineRuns& line : problem.paths[0].lines) stored_so_far += line.stored[product][k];
    begun.emplace_back(problem.milp.add_free({"begun", "", k}, {0, 1}));
    problem.milp.require({"has_begun", "", k}, begun[k] <= stored_so_far);
    problem.milp.model.add_to_objective(begun[k]);
  }
  const SolveResult result = search_problem(alone, problem, usual_request(alone));
  if (result.termination != Termination::optimal) return std::nullopt;
  return std::ranges::count_if(begun,
                               [&](const Linear& flag) { return result.solution.value()[flag] < 0.5; });
}

std::string cause_of_shortfall(const DrtoTask& task, const DrtoProblem& problem, const Solution& solution,
                               const Shortfall& shortfall) {
  const Problem& input = task.input;
  const Product& product = input.products[shortfall.product];
  const int due =
      shortfall.order ? input.orders[*shortfall.order].due_step - task.now.first_step : task.now.steps;
  if (due == 0) return fmt::format("it must come from a stock of {:.6g}", task.now.stock[shortfall.product]);
  const std::optional<int> earliest = earliest_storage(task, shortfall.product);
  if (earliest == task.now.steps) {
    const SteadyQuery query{.at = {.product = shortfall.product}};
    if (!find_steady_state(input, task.scales, query))
      return explain_no_steady_state(input, task.scales, query);
    return product.name + " cannot be on specification for a run within the horizon";
  }
  double made = task.now.produced[shortfall.product], lot = 0, own_steps = 0, other_steps = 0;
  const DrtoPath& path = problem.paths[0];
  for (const int line : indices(path.lines)) {
    for (const int k : indices(due)) {
      made += solution[path.amounts[line][shortfall.product][k]];
      lot = std::max(lot, path.lots[line][shortfall.product][k].high);
      for (const int p : indices(input.products))
        (p == shortfall.product ? own_steps : other_steps) += solution[path.lines[line].stored[p][k]];
    }
  }
  if (made + lot > product.max_amount)
    return fmt::format("the max_amount of {} is {:.6g}, and only whole steps are stored", product.name,
                       product.max_amount);
  if (had_a_full_store(shortfall, solution, lot)) return describe_full_store(product);
  if (!earliest || (other_steps > 0 && own_steps < (due - *earliest) * count_of(path.lines))) {
    return "the time is needed for other products and the transitions between them";
  }
  if (*earliest == 0) return fmt::format("the plant makes at most {:.4g} of it in a step", lot);
  const int first_checked =
      task.now.first_step + *earliest + (input.rules.on_spec == OnSpec::at_step_end ? 1 : 0);
  return fmt::format("{} cannot be {} before {:.6g}", product.name,
                     input.rules.settling_steps > 0 ? "settled on specification" : "on specification",
                     input.time.at(first_checked));
}

}  // namespace

std::vector<std::string> explain_infeasible(DrtoTask task) {
  task.elastic = true;
  const Finish finish = std::exchange(task.input.rules.finish, Finish::free);
  NearestPlan nearest = nearest_plan(task);
  if (!nearest.result.solution) {
    if (auto reason = limit_out_of_reach(task)) return {*reason};
    return {cannot_go_on(task).value_or("the limits of the inputs, states and outputs cannot all be kept")};
  }
  DrtoProblem& problem = nearest.problem;
  const Solution& solution = *nearest.result.solution;
  const auto is_missed = [&](Var amount) {
    return solution[amount] > noticeable * problem.milp.model[amount].scale;
  };

  std::vector<std::string> reasons;
  for (const Overrun& overrun : problem.overruns) {
    if (is_missed(overrun.amount)) reasons.push_back(describe_overrun(task, overrun, solution));
  }
  std::ranges::stable_sort(problem.shortfalls, std::greater(),
                           [&](const Shortfall& shortfall) { return solution[shortfall.missing]; });
  std::set<std::pair<int, std::optional<int>>> told;  // Each once, in its worst scenario.
  const ForbiddenChangeovers forbidden(task);
  for (const Shortfall& shortfall : problem.shortfalls) {
    if (!is_missed(shortfall.missing) || !told.emplace(shortfall.product, shortfall.order).second) continue;
    const auto cause = forbidden.as_cause(shortfall, solution[shortfall.missing]);
    reasons.push_back(
        describe_shortfall(task.input, shortfall.product, shortfall.order, solution[shortfall.missing]) +
        ": " + (cause ? *cause : cause_of_shortfall(task, problem, solution, shortfall)));
  }
  if (!reasons.empty() && nearest.result.termination != Termination::optimal)
    reasons.emplace_back(
        "the search for the nearest plan was cut short, so less may be missing; a larger method.effort "
        "searches for longer");
  if (!reasons.empty()) return reasons;
  if (finish == Finish::free) return {"the limits and orders can be met only to within rounding"};
  return {fmt::format("rules.finish: no plan ends {}; without this rule there is a plan",
                      finish == Finish::periodic ? "at its initial state" : "on specification")};
}

}  // namespace schedctl
