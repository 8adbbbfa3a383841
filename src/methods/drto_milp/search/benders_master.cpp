#include "methods/drto_milp/search/benders_master.hpp"

#include <algorithm>
#include <cmath>

#include "methods/drto_milp/cuts/validity.hpp"
#include "methods/drto_milp/search/master_arcs.hpp"

namespace schedctl {
namespace {

constexpr int most_master_arcs = 2000;  // For one scenario; each takes a few milliseconds.

// An arc, and the step in which its pause begins.
struct TimedArc {
  MasterArc arc;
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
std::vector<TimedArc> possible_arcs(const DrtoTask& task, const Allowed& allowed) {
  const Rules& rules = task.input.rules;
  const auto& history = task.now.lines[0];
  const int steps = task.now.steps, least = rules.min_run_steps;
  const auto can_store = [&](int p, int first, int end) {
    return first >= 0 && end <= steps &&
           std::all_of(allowed[p].begin() + first, allowed[p].begin() + end, std::identity());
  };
  std::vector<TimedArc> arcs;
  const auto add_from = [&](int from, int k, std::optional<int> opening) {
    arcs.push_back({{from, no_product, steps - k, opening}, k});
    for (const int to : indices(allowed)) {
      if (from == to && !opening && rules.max_runs == 1 && to != history.product) continue;
      const int least_pause = from == no_product ? 0 : std::max(rules.settling_steps, from == to ? 1 : 0);
      for (int pause = least_pause; k + pause < steps; ++pause) {
        if (can_store(to, k + pause, k + pause + least)) arcs.push_back({{from, to, pause, opening}, k});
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
Linear add_master_arcs(BoundedModel& milp, const LineInScenario& where, LineRuns& runs,
                       const std::vector<TimedArc>& arcs, const MasterArcCosts& costs) {
  const int steps = where.now.steps, under_way = where.now.lines[0].product;
  LineRuns::Table arriving(runs.stored.size(), std::vector<Linear>(steps)), leaving = arriving,
                                                                            resuming = arriving;
  Linear cost, first_arcs;
  for (const int a : indices(arcs)) {
    const auto& [arc, k] = arcs[a];
    if (costs.arcs.at(arc) == infinity) continue;
    const Var flow = milp.add_free(where.own("arc", std::to_string(a), -1), {0, 1});
    cost += costs.arcs.at(arc) * flow;
    if (arc.opening) first_arcs += flow;
    if (arc.opening > 0) arriving[under_way][0] += flow;
    if (arc.from != no_product) leaving[arc.from][k - 1] += flow;
    if (arc.to != no_product) (arc.to == arc.from ? resuming : arriving)[arc.to][k + arc.pause] += flow;
  }
  milp.require(where.own("first_leg", "", 0), first_arcs == 1);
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

DrtoPath master_path(BoundedModel& milp, const DrtoTask& task, const DrtoProblem& problem, int leaf,
                     const std::vector<TimedArc>& arcs, const MasterArcCosts& costs) {
  const LineInScenario where = task.where(leaf, 0);
  const DrtoPath& whole = problem.paths[leaf];
  LineRuns runs = add_storage_choices(milp, where, allowed_in(problem, leaf));
  add_run_rules(milp, where, runs, task.finish_runs);
  const Linear cost = add_master_arcs(milp, where, runs, arcs, costs);
  DrtoPath path{.lines = {runs}, .amounts = {runs.stored}, .lots = whole.lots, .profit = -cost};
  for (const LoopStep& step : whole.steps) path.steps.push_back({.point = step.point});
  for (const int p : indices(runs.stored)) {
    for (const int k : indices(whole.steps)) path.amounts[0][p][k] *= whole.lots[0][p][k].high;
  }
  return path;
}

}  // namespace

std::optional<DrtoProblem> benders_master(const DrtoTask& task, const DrtoProblem& problem, int jobs) {
  // The master has no off-grade output, changeovers or starts.
  using namespace valid_under;
  if (!holds_in(task.input, any_plant, run_rules, lost_sales)) return std::nullopt;
  // An arc mixes penalties with money, which the risk term must keep apart.
  if (task.settings.risk_weight > 0 || !has_uniform_arcs(task)) return std::nullopt;
  std::vector<std::vector<TimedArc>> arcs;
  std::vector<std::set<MasterArc>> wanted(problem.paths.size());
  for (const int leaf : indices(wanted)) {
    for (const TimedArc& timed : arcs.emplace_back(possible_arcs(task, allowed_in(problem, leaf))))
      wanted[leaf].insert(timed.arc);
    if (count_of(wanted[leaf]) > most_master_arcs) return std::nullopt;
  }
  const std::vector<MasterArcCosts> costs = price_arcs(task, problem, wanted, jobs);
  if (costs.empty()) return std::nullopt;
  DrtoProblem master;
  for (const int leaf : indices(costs))
    master.paths.push_back(master_path(master.milp, task, problem, leaf, arcs[leaf], costs[leaf]));
  add_market_and_objective(master, task);
  return master;
}

}  // namespace schedctl
