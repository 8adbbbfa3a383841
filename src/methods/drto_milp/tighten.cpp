// With fractional storage the relaxation skips transitions, and spreads a small share of a long run over
// the whole horizon. These rows stop both.
#include <algorithm>
#include <cmath>

#include "methods/drto_milp/probes.hpp"

namespace schedctl {
namespace {

// After a run whose last step is k - 1. A phase speaks only for changeovers that lie wholly inside it.
int gap_at(const LineInScenario& where, const LineFacts& facts, int from, int to, int k) {
  const Rules& rules = where.input.rules;
  for (const int n : indices(facts.phases)) {
    const auto [first, end] = facts.phases[n];
    if (k < first + rules.settling_steps + rules.min_run_steps || k >= end) continue;
    const int inside = end == where.now.steps ? end : end - k - rules.min_run_steps + 1;
    return std::max(rules.settling_steps, std::min(facts.gaps.at({from, to})[n], inside));
  }
  return rules.settling_steps;
}

// One unit flows from the plan's start, and from each run's end, to the start of the next run.
void add_changeovers(BoundedModel& milp, const LineInScenario& where, const LineRuns& runs,
                     const LineFacts& facts) {
  const int steps = where.now.steps, under_way = where.now.lines[where.line].product;
  std::map<int, std::vector<Linear>> arrivals;
  Linear first_runs;
  for (const auto& [to, k] : facts.earliest) {
    const Var first = milp.add_free(where.own("first_run", where.input.products[to].name, 0), {0, 1});
    arrivals[to].resize(steps + 1);
    arrivals[to][k] += first;
    first_runs += first;
  }
  for (const int from : std::views::keys(facts.earliest)) {
    for (int k = 1; k < steps; ++k) {
      if (milp.range(runs.stored[from][k - 1]).high == 0) continue;
      Linear leaving;
      for (const auto& [to, earliest] : facts.earliest) {
        const int ready = std::max(k + gap_at(where, facts, from, to, k), earliest);
        if (ready >= steps || (from == to && where.input.rules.max_runs == 1 && from != under_way)) continue;
        const Var change = milp.add_free(
            where.own("changeover", where.input.products[from].name + ">" + where.input.products[to].name, k),
            {0, 1});
        arrivals[to][ready] += change;
        leaving += change;
      }
      milp.require(where.own("run_ends", where.input.products[from].name, k),
                   leaving <= runs.stored[from][k - 1] - runs.stored[from][k] + runs.starts[from][k]);
    }
  }
  milp.require(where.own("one_first_run", "", 0),
               first_runs + (under_way == no_product ? 0 : runs.stored[under_way][0]) <= 1);
  for (const auto& [to, arriving] : arrivals) {
    Linear waiting;
    for (const int k : indices(steps)) {
      waiting += arriving[k];
      if (milp.range(runs.stored[to][k]).high == 0) continue;
      waiting = milp.restart(where.own("waiting", where.input.products[to].name, k),
                             waiting - runs.starts[to][k], {0, 1}, 1);
    }
  }
}

void add_yields(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where, const DrtoPath& path,
                const LineFacts& facts) {
  const LineRuns& runs = path.lines[where.line];
  for (const auto& [p, yields] : facts.yields) {
    for (const int n : indices(yields)) {
      const auto [per_step, extra] = yields[n];
      const Phase phase = facts.phases[n];
      Linear made, steps, stretches;
      for (int k = phase.first; k < phase.end; ++k) {
        made += path.amounts[where.line][p][k];
        steps += runs.stored[p][k];
        stretches += k == phase.first ? runs.stored[p][k] : runs.starts[p][k];
      }
      const Name name = where.own("yield", where.input.products[p].name, phase.end);
      const double margin = 1e-6 * task.amount_scale();
      milp.require(renamed(name, "_min"), made >= (per_step.low - margin) * steps + extra.low * stretches,
                   task.amount_scale());
      milp.require(renamed(name, "_max"), made <= (per_step.high + margin) * steps + extra.high * stretches,
                   task.amount_scale());
    }
  }
}

// The largest amount that is of use in any scenario, beyond the stock at hand.
double most_wanted(const DrtoTask& task, int p) {
  const Product& product = task.input.products[p];
  const double allowed = product.max_amount - task.now.produced[p];
  if (!task.input.is_stocked(p) || product.demand_rate) return allowed;
  double wanted = 0;
  for (const auto& leaf : task.tree.leaves()) {
    const Vector point = task.input.point(task.now.first_step, {}, {}, leaf.factors);
    double sum = task.settings.end_stock.contains(p) ? task.settings.end_stock.at(p).up_to : 0;
    for (const int o : open_orders(task.input, task.now, p)) {
      double largest = 0;
      for (const auto& level : task.input.orders[o].levels)
        largest = std::max(largest, evaluate(level.amount, point));
      sum += largest;
    }
    wanted = std::max(wanted, sum);
  }
  return std::min(allowed, std::max(wanted - task.now.stock[p], product.min_amount - task.now.produced[p]));
}

// The length at which a run is sure to have made the amount.
double steps_to_make(double amount, const BoundedModel& milp, const DrtoPath& path, int line, int p,
                     const LineFacts& facts) {
  double lot = infinity;
  for (const int k : indices(path.steps)) {
    if (milp.range(path.lines[line].stored[p][k]).high > 0) lot = std::min(lot, path.lots[line][p][k].low);
  }
  const double by_lots = lot > 0 ? amount / lot : infinity;
  if (!facts.yields.contains(p)) return by_lots;
  double per_step = infinity, missing = 0;
  for (const Yield& yield : facts.yields.at(p)) {
    per_step = std::min(per_step, yield.per_step.low);
    missing += std::max(0.0, -yield.extra.low);
  }
  return per_step > 0 ? std::min(by_lots, 1 + (amount + missing) / per_step)
                      : by_lots;  // Step 0 is in no phase.
}

// A run that makes more than can ever be wanted only costs, and may as well stop sooner.
void limit_run_length(BoundedModel& milp, const LineInScenario& where, const LineRuns& runs, int p,
                      double steps) {
  if (steps >= where.now.steps) return;
  const int longest = std::max(where.input.rules.min_run_steps, static_cast<int>(std::ceil(steps - 1e-9)));
  for (int k = longest; k < where.now.steps; ++k) {
    Linear recent;
    for (int j = k - longest + 1; j <= k; ++j) recent += runs.starts[p][j];
    milp.require(where.shared("longest_run", p, k), runs.stored[p][k] <= recent);
  }
}

}  // namespace

void tighten_problem(DrtoProblem& problem, const DrtoTask& task) {
  if (task.settings.printed) return;
  BoundedModel& milp = problem.milp;
  for (const int line : indices(task.input.lines)) {
    std::map<int, LineFacts> by_plant;
    Vector useful_steps(task.input.products.size());
    for (const int leaf : indices(problem.paths)) {
      const DrtoPath& path = problem.paths[leaf];
      const LineInScenario where = task.where(leaf, line);
      const int twin = task.tree.first_twin(leaf, -1);
      if (twin == leaf) by_plant[leaf] = probe_line(task, where, milp, path);
      const LineFacts& facts = by_plant.at(twin);
      for (const int p : std::views::keys(facts.earliest)) {
        useful_steps[p] =
            std::max(useful_steps[p], steps_to_make(most_wanted(task, p), milp, path, line, p, facts));
      }
      if (task.tree.first_twin(leaf, task.now.steps - 1) < leaf) continue;
      add_changeovers(milp, where, path.lines[line], facts);
      add_yields(milp, task, where, path, facts);
    }
    for (const int leaf : indices(problem.paths)) {
      for (const int p : indices(useful_steps))
        limit_run_length(milp, task.where(leaf, line), problem.paths[leaf].lines[line], p, useful_steps[p]);
    }
  }
}

}  // namespace schedctl
