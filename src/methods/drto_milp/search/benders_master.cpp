#include "methods/drto_milp/search/benders_master.hpp"

#include <algorithm>
#include <cmath>

#include "methods/drto_milp/search/master_arcs.hpp"

namespace schedctl {
namespace {

constexpr int most_legs = 2000;  // For one scenario; each takes a few milliseconds.

// A leg, and the step in which its gap begins.
struct Arc {
  Leg leg;
  int k = 0;
};

using Allowed = std::vector<std::vector<bool>>;  // By product and step.

Allowed allowed_in(const DrtoProblem& problem, int leaf) {
  Allowed allowed;
  for (const auto& by_step : problem.paths[leaf].lines[0].stored) {
    allowed.emplace_back();
    for (const Linear& stored : by_step) allowed.back().push_back(problem.milp.range(stored).high > 0);
  }
  return allowed;
}

// A run under way that goes on for a whole least length is reached as if it started with the plan.
std::vector<Arc> possible_arcs(const DrtoTask& task, const Allowed& allowed) {
  const Rules& rules = task.input.rules;
  const auto& history = task.now.lines[0];
  const int steps = task.now.steps, least = rules.min_run_steps;
  const auto can_store = [&](int p, int first, int end) {
    return first >= 0 && end <= steps &&
           std::all_of(allowed[p].begin() + first, allowed[p].begin() + end, std::identity());
  };
  std::vector<Arc> arcs;
  const auto add_from = [&](int from, int k, std::optional<int> opening) {
    arcs.push_back({{from, no_product, steps - k, opening}, k});
    for (const int to : indices(allowed)) {
      if (from == to && !opening && rules.max_runs == 1 && to != history.product) continue;
      const int least_gap = from == no_product ? 0 : std::max(rules.settling_steps, from == to ? 1 : 0);
      for (int gap = least_gap; k + gap < steps; ++gap) {
        if (can_store(to, k + gap, k + gap + least)) arcs.push_back({{from, to, gap, opening}, k});
      }
    }
  };
  const bool under_way = history.product != no_product;
  const int needed = under_way && task.finish_runs ? std::min(least - history.run_steps, steps) : 0;
  if (needed <= 0) add_from(no_product, 0, 0);
  if (needed > 0 && can_store(history.product, 0, least))
    arcs.push_back({{no_product, history.product, 0, 0}, 0});
  for (int k = std::max(needed, 1); under_way && k < least && can_store(history.product, 0, k); ++k)
    add_from(history.product, k, k);
  for (const int from : indices(allowed)) {
    for (int k = least; k <= steps; ++k) {
      if (can_store(from, k - least, k)) add_from(from, k, std::nullopt);
    }
  }
  return arcs;
}

// One unit flows from the plan's start through each run to its end. Returns the cost. A run that only follows
// a pause in its own product is then taken out of the starts: the cuts on deliveries need but the first run,
// and half a plan with two runs would pass for a whole one.
Linear add_legs(BoundedModel& milp, const LineInScenario& where, LineRuns& runs, const std::vector<Arc>& arcs,
                const LegCosts& costs) {
  const int steps = where.now.steps, under_way = where.now.lines[0].product;
  LineRuns::Table arriving(runs.stored.size(), std::vector<Linear>(steps)), leaving = arriving,
                                                                            resuming = arriving;
  Linear cost, first_legs;
  for (const int a : indices(arcs)) {
    const auto& [leg, k] = arcs[a];
    if (costs.legs.at(leg) == infinity) continue;
    const Var flow = milp.add_free(where.own("leg", std::to_string(a), -1), {0, 1});
    cost += costs.legs.at(leg) * flow;
    if (leg.opening) first_legs += flow;
    if (leg.opening > 0) arriving[under_way][0] += flow;
    if (leg.from != no_product) leaving[leg.from][k - 1] += flow;
    if (leg.to != no_product) (leg.to == leg.from ? resuming : arriving)[leg.to][k + leg.gap] += flow;
  }
  milp.require(where.own("first_leg", "", 0), first_legs == 1);
  for (const int p : indices(runs.stored)) {
    const std::string& name = where.input.products[p].name;
    for (const int k : indices(steps)) {
      milp.require(where.own("arrival", name, k),
                   arriving[p][k] + resuming[p][k] == (k == 0 ? runs.stored : runs.starts)[p][k]);
      milp.require(where.own("departure", name, k),
                   leaving[p][k] == (k + 1 < steps ? runs.ends(p, k + 1) : runs.stored[p][k]));
      cost += costs.steady[p] * runs.stored[p][k];
    }
    for (const int k : indices(steps)) runs.starts[p][k] -= resuming[p][k];
  }
  return cost;
}

DrtoPath outline_path(BoundedModel& milp, const DrtoTask& task, const DrtoProblem& problem, int leaf,
                      const std::vector<Arc>& arcs, const LegCosts& costs) {
  const LineInScenario where = task.where(leaf, 0);
  const DrtoPath& whole = problem.paths[leaf];
  LineRuns runs = add_storage_choices(milp, where, allowed_in(problem, leaf));
  add_run_rules(milp, where, runs, task.finish_runs);
  const Linear cost = add_legs(milp, where, runs, arcs, costs);
  DrtoPath path{.lines = {runs}, .amounts = {runs.stored}, .lots = whole.lots, .profit = -cost};
  for (const LoopStep& step : whole.steps) path.steps.push_back({.point = step.point});
  for (const int p : indices(runs.stored)) {
    for (const int k : indices(whole.steps)) path.amounts[0][p][k] *= whole.lots[0][p][k].high;
  }
  return path;
}

}  // namespace

std::optional<DrtoProblem> outline_of(const DrtoTask& task, const DrtoProblem& problem, int jobs) {
  // A leg mixes penalties with money, which the risk term must keep apart.
  if (task.settings.risk_weight > 0 || !has_uniform_legs(task)) return std::nullopt;
  std::vector<std::vector<Arc>> arcs;
  std::vector<std::set<Leg>> wanted(problem.paths.size());
  for (const int leaf : indices(wanted)) {
    for (const Arc& arc : arcs.emplace_back(possible_arcs(task, allowed_in(problem, leaf))))
      wanted[leaf].insert(arc.leg);
    if (count_of(wanted[leaf]) > most_legs) return std::nullopt;
  }
  const std::vector<LegCosts> costs = price_legs(task, problem, wanted, jobs);
  if (costs.empty()) return std::nullopt;
  DrtoProblem outline;
  for (const int leaf : indices(costs))
    outline.paths.push_back(outline_path(outline.milp, task, problem, leaf, arcs[leaf], costs[leaf]));
  add_market_and_objective(outline, task);
  return outline;
}

}  // namespace schedctl
