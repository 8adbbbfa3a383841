#include "methods/drto_milp/search/schedule.hpp"

#include <algorithm>
#include <set>

#include "base/errors.hpp"
#include "base/matrix.hpp"
#include "methods/drto_milp/search/local_search.hpp"
#include "methods/drto_milp/search/tuning.hpp"
#include "search/pattern/grid_pattern.hpp"
#include "search/proposals.hpp"
#include "solvers/proof.hpp"

namespace schedctl {
namespace {

// A run of p in step k costs its cheapest steady state, less the cheapest of all. More flow costs more, at
// the rate between that state and its most profitable one.
void add_steady_operation(Model& model, const DrtoTask& task, const DrtoPath& path, double probability,
                          int line, const Operations& operations) {
  constexpr double same_flow = 1e-3;  // Of a step's amount.
  for (const int p : indices(operations.by_product)) {
    const Operation& steady = operations.by_product[p];
    for (const int k : indices(steady.flow)) {
      const Linear &stored = path.lines[line].stored[p][k], &made = path.made[line][p][k];
      Linear cost =
          (steady.thrifty_cost[k] - (operations.idle.exists() ? operations.idle.cost[k] : 0)) * stored;
      if (const double more = steady.flow[k] - steady.thrifty_flow[k]; more > same_flow * task.amount_scale())
        cost += (steady.cost[k] - steady.thrifty_cost[k]) / more * (made - steady.thrifty_flow[k] * stored);
      model.add_to_objective(-probability * cost);
    }
  }
}

// It keeps the numbers of the programme's variables.
StagedModel schedule_model(const DrtoTask& task, const DrtoProblem& problem,
                           const std::vector<Operations>& operations) {
  const Model& whole = problem.milp.model;
  const auto is_plant = [&](const Linear::Term& term) {
    return problem.plant_variables.contains(term.variable);
  };
  StagedModel staged{.ranks = staged_form(problem.milp).ranks};
  Model& model = staged.model;
  for (const auto& variable : whole.variables()) model.add_variable(variable.name, variable);
  for (const int v : std::views::keys(problem.plant_variables)) {
    Interval& bounds = model[Var{v}].bounds;
    bounds.low = bounds.high = std::clamp(0.0, bounds.low, bounds.high);
  }
  for (const auto& row : whole.rows()) {
    if (std::ranges::none_of(row.body.terms, is_plant)) model.require(row.name, row, row.scale);
  }
  Linear objective = whole.objective();
  std::erase_if(objective.terms, is_plant);
  model.add_to_objective(objective);
  for (const int leaf : indices(task.elastic ? 0 : count_of(problem.paths))) {
    for (const int line : indices(operations))
      add_steady_operation(model, task, problem.paths[leaf], task.tree.leaves()[leaf].probability, line,
                           operations[line]);
  }
  staged.cuts.resize(model.rows().size());
  return restricted(std::move(staged), without(problem, Choice::brief_runs));
}

// The network's pauses. Where it has none, as when signals change the plant, optimal control times the
// transition.
Transitions transitions_of(const DrtoProblem& problem, const Setting& setting, int line,
                           const Operations& operations, const Budget& budget) {
  const Rules& rules = setting.input.rules;
  // Under at-step-end, the step in which the plant arrives is stored.
  const auto steps_for = [&](int pause) {
    return pause + (rules.on_spec == OnSpec::at_step_end && pause > 0 ? 1.0 : 0.0);
  };
  Transitions known(setting.products());
  for (const auto& [route, pause] : problem.pauses) {
    const auto [own_line, from, to] = route;
    const Operation& end = operations.by_product[to];
    if (own_line != line || !end.exists()) continue;
    known.at(from == no_product ? known.present() : from, to) =
        Transition{steps_for(pause), {{{steps_for(pause), end.central.states, end.central.inputs}}}};
  }
  Transitions all = fastest_transitions(setting.line(line), operations, std::move(known), budget);
  for (const int from : indices(setting.products() + 1)) {
    for (const int to : indices(setting.products())) {
      if (auto& transition = all.at(from, to))
        transition->steps = std::max(transition->steps, transition->lead + steps_for(rules.settling_steps));
    }
  }
  return all;
}

// The best first.
std::vector<Pattern> annealed_patterns(const DrtoProblem& problem, const Setting& setting,
                                       const std::vector<Operations>& operations, const Budget& budget) try {
  std::vector<Groundwork> groundwork;
  std::vector<Schedule> no_runs;
  for (const int line : indices(operations)) {
    groundwork.push_back(
        {operations[line], transitions_of(problem, setting, line, operations[line], budget)});
    no_runs.push_back(setting.line(line).made_lawful({}));
  }
  const std::vector<ProfitEstimate::Outlook> outlooks(tuning::annealing_seeds);
  std::vector<Proposal> proposals = propose_sequences(
      setting, groundwork, no_runs, outlooks,
      {.coolings = tuning::annealing_coolings, .tie = tuning::annealing_tie * setting.step_money()},
      tuning::annealed_sequences, budget);
  std::ranges::stable_sort(proposals, std::greater(), [&](const Proposal& proposal) {
    return without_last_bits(merit(setting, proposal.estimate) / setting.step_money());
  });
  std::vector<Pattern> patterns;
  for (const Proposal& proposal : proposals)
    patterns.emplace_back(problem.paths.size(), pattern_of(setting, proposal.lines).products);
  return patterns;
} catch (const LimitError&) {
  return {};
}

// The schedule model has no modes.
Pattern of_lines_alone(Pattern pattern, const DrtoTask& task) {
  for (auto& tracks : pattern) tracks.resize(task.input.lines.size());
  return pattern;
}

std::optional<Pattern> best_schedule(const DrtoTask& task, const DrtoProblem& problem,
                                     const StagedModel& model, const std::vector<Pattern>& starts,
                                     const Deadline& deadline) {
  LocalSearch search(task, problem, model, {.solve = solve_on_cbc, .limit = deadline});
  const Vector unused(model.ranks.size());  // CBC takes no start.
  std::optional<Solution> best;
  std::set<Pattern> sequences;
  for (const Pattern& start : starts) {
    if (deadline.passed() || !sequences.insert(sequences_of(start)).second) continue;
    const double effort = deadline.work_left() / 3;
    std::optional<Solution> found = search.best_within(exactly(problem, start), unused, effort);
    if (!found)
      found = search.best_within(near(problem, start, tuning::mending_reach, false), unused, effort);
    if (!found) found = search.nearest_to(start, unused, effort);
    if (found) found = search.retimed(search.trimmed(std::move(*found), effort), effort);
    if (found && (!best || found->objective > best->objective)) best = std::move(found);
  }
  if (!best) best = search.best_within({}, unused, deadline.work_left() / 2);
  if (!best) return std::nullopt;
  // No tree follows, so the last window is the whole horizon.
  const int narrowest = tuning::narrowest_schedule_window,
            widest = std::max(narrowest, 2 * task.now.steps - 1);
  return of_lines_alone(
      pattern_of(problem, search.improved(std::move(*best), narrowest, widest, deadline.work_left())), task);
}

}  // namespace

std::vector<Pattern> propose_schedules(const DrtoTask& task, const DrtoProblem& problem,
                                       const std::vector<Pattern>& known, double effort) {
  if (task.input.products.empty()) return {};
  const Deadline deadline = task.deadline.within_work(effort);
  const Setting setting(task.input, task.now, task.scales, {.end_stock = task.settings.end_stock});
  const std::vector<Operations> operations = find_operations_of_lines(setting, {task.deadline});
  // Annealing sees one scenario. A tree has its sequences from the plan for the expected values.
  const std::vector<Pattern> annealed =
      problem.paths.size() == 1
          ? annealed_patterns(problem, setting, operations, {task.deadline.within_work(effort / 2)})
          : std::vector<Pattern>();
  std::vector<Pattern> starts, proposed;
  for (const Pattern& pattern : stacked(known, annealed)) starts.push_back(of_lines_alone(pattern, task));
  if (auto best = best_schedule(task, problem, schedule_model(task, problem, operations), starts, deadline))
    proposed.push_back(std::move(*best));
  if (!annealed.empty()) proposed.push_back(annealed.front());
  return proposed;
}

}  // namespace schedctl
