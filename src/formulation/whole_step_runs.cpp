#include "formulation/whole_step_runs.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

// The entries first ... last, as far as they exist.
Linear sum_over_steps(const std::vector<Linear>& by_step, int first, int last) {
  Linear sum;
  for (int k = std::max(first, 0); k <= std::min(last, count_of(by_step) - 1); ++k) sum += by_step[k];
  return sum;
}

// A run beyond the `new_runs` that the rules leave must resume the last one. It is then the plan's first:
// until it has begun, the line stores nothing.
void limit_resuming(BoundedModel& milp, const LineInScenario& where, int p, const LineRuns& runs,
                    const std::vector<Linear>& begun, int new_runs) {
  const std::string& name = where.input.products[p].name;
  const Linear resumes = begun.back() - new_runs;
  for (const int k : indices(begun)) {
    const Linear stored = sum_over_steps(LineRuns::at(runs.stored, k), 0, count_of(runs.stored));
    milp.require(where.own("resumed_first", name, k), stored + resumes <= 1 + begun[k]);
  }
}

// start_k = stored_k (1 - stored_k-1). With the rows for the least run and the least pause, this is the
// convex hull of the patterns (Rajan and Takriti 2005), so the starts need not be integers.
void add_product_runs(BoundedModel& milp, const LineInScenario& where, int p, LineRuns& runs) {
  const Rules& rules = where.input.rules;
  const auto& history = where.now.lines[where.line];
  const std::vector<Linear>& stored = runs.stored[p];
  std::vector<Linear>& starts = runs.starts[p];
  const int steps = count_of(stored), settled = history.settled_steps.empty() ? 0 : history.settled_steps[p];
  const auto stored_before = [&](int k) {
    return k > 0 ? stored[k - 1] : Linear(history.product == p ? 1 : 0);
  };
  const bool may_resume = rules.max_runs && where.now.resumable(where.line) == p;
  const int most =
      (rules.max_runs ? std::max(0, *rules.max_runs - history.runs_used[p]) : steps) + (may_resume ? 1 : 0);
  std::vector<Linear> begun;  // The runs started up to each step.
  const auto begun_by = [&](int k) { return k < 0 ? Linear() : begun[std::min(k, steps - 1)]; };
  for (const int k : indices(steps)) {
    const bool fits = k + rules.min_run_steps <= steps && k + settled >= rules.settling_steps;
    begun.push_back(
        fits ? milp.choose(where.shared("runs_begun", p, k), Choice::run_count, std::min(most, k + 1))
             : begun_by(k - 1));
    starts.push_back(begun_by(k) - begun_by(k - 1));
  }
  for (const int k : indices(steps)) {
    if (milp.range(stored[k]).high == 0) {
      milp.require(where.shared("no_start", p, k), starts[k] == 0);
    } else {
      milp.require(where.shared("start", p, k), starts[k] >= 0);
      milp.require(where.shared("run_starts", p, k), starts[k] >= stored[k] - stored_before(k));
    }
    milp.require(where.shared("least_run", p, k),
                 begun_by(k) - begun_by(k - rules.min_run_steps) <= stored[k]);
    if (most > 1 || history.product == p)
      milp.require(
          where.shared("least_pause", p, k),
          begun_by(k + std::max(rules.settling_steps, 1) - 1) - begun_by(k - 1) <= 1 - stored_before(k));
    else
      milp.require(where.shared("after_start", p, k), stored[k] <= begun_by(k));
    runs.on_spec[p][k] += begun_by(k + rules.settling_steps) - begun_by(k);
  }
  if (may_resume) limit_resuming(milp, where, p, runs, begun, most - 1);
}

// The flow's varying part, scaled to start with a coefficient of 1. Products often share it.
Linear flow_direction(const Linear& flow) { return (flow - flow.constant) / flow.terms[0].coefficient; }

bool same_direction(const Linear& a, const Linear& b) {
  return std::ranges::equal(a.terms, b.terms, [](const auto& x, const auto& y) {
    return x.variable == y.variable &&
           std::abs(x.coefficient - y.coefficient) <= 1e-12 * std::abs(x.coefficient);
  });
}

}  // namespace

std::vector<Linear> LineRuns::at(const Table& table, int k) {
  std::vector<Linear> column;
  for (const auto& by_step : table) column.push_back(by_step[k]);
  return column;
}

Name LineInScenario::shared(const char* family, int product, int k) const {
  return {family, input.products[product].name, k, tree.label(tree.first_alike(leaf, k)),
          input.lines.size() > 1 ? line : -1};
}

Name LineInScenario::own(const char* family, const std::string& subject, int k) const {
  return {family, subject, k, tree.label(leaf), input.lines.size() > 1 ? line : -1};
}

LineRuns add_storage_choices(BoundedModel& milp, const LineInScenario& where,
                             const std::vector<std::vector<bool>>& allowed) {
  LineRuns runs{.stored = LineRuns::Table(allowed.size()), .starts = LineRuns::Table(allowed.size())};
  for (const int p : indices(allowed)) {
    for (const int k : indices(allowed[p])) {
      const Var stored = milp.choose(where.shared("stored", p, k), Choice::storage);
      if (!allowed[p][k]) milp.model.tighten(stored, {0, 0});
      runs.stored[p].emplace_back(stored);
    }
  }
  runs.on_spec = runs.stored;
  return runs;
}

void add_run_rules(BoundedModel& milp, const LineInScenario& where, LineRuns& runs, bool finish_run) {
  for (const int p : indices(runs.stored)) add_product_runs(milp, where, p, runs);
  for (const int k : indices(where.now.steps)) {
    milp.require(where.own("one_product", "", k),
                 sum_over_steps(LineRuns::at(runs.on_spec, k), 0, count_of(runs.stored)) <= 1);
  }
  const auto& history = where.now.lines[where.line];
  if (!finish_run || history.product == no_product) return;
  for (const int k :
       indices(std::min(where.input.rules.min_run_steps - history.run_steps, where.now.steps))) {
    milp.require(where.shared("run_goes_on", history.product, k), runs.stored[history.product][k] >= 1);
  }
}

void require_chosen_band(BoundedModel& milp, const Name& name, const Linear& value,
                         const std::vector<Linear>& chosen, const std::vector<Interval>& bands, double scale,
                         Interval range) {
  const auto [low, high] = overlap(milp.range(value), range);
  Linear floor = low, ceiling = high;
  for (const int p : indices(chosen)) {
    if (milp.model.range(chosen[p]).high == 0) continue;
    floor += std::max(bands[p].low - low, 0.0) * chosen[p];
    ceiling -= std::max(high - bands[p].high, 0.0) * chosen[p];
  }
  floor.compact();
  ceiling.compact();
  if (!floor.terms.empty() || floor.constant > low)
    milp.require(renamed(name, "_min"), value >= floor, scale);
  if (!ceiling.terms.empty() || ceiling.constant < high)
    milp.require(renamed(name, "_max"), value <= ceiling, scale);
}

Linear add_chosen_distance(BoundedModel& milp, const Name& name, const Linear& value,
                           const std::vector<Linear>& chosen, const Vector& targets, double scale) {
  Linear target, idle = 1;
  for (const int p : indices(chosen)) {
    target += targets[p] * chosen[p];
    idle -= chosen[p];
  }
  if (milp.model.range(idle).low == 1) return 0;
  const auto [low, high] = milp.range(value);
  const Var distance = milp.add_free(name, {0, infinity}, scale);
  milp.require(renamed(name, "_above"), distance >= value - target - high * idle, scale);
  milp.require(renamed(name, "_below"), distance >= target + low * idle - value, scale);
  return distance;
}

// A varying part v that several products share is split into one piece for each, and one for storing none.
// Each piece lies within v's range times its binary.
std::vector<Linear> add_stored_amounts(BoundedModel& milp, const LineInScenario& where, int k,
                                       const std::vector<Linear>& flows, const std::vector<Linear>& stored,
                                       double scale) {
  struct Split {
    Linear direction, rest, idle;
    Interval range;
    double scale;
  };
  std::vector<Split> splits;
  std::vector<Linear> amounts(flows.size());
  for (const int p : indices(flows)) {
    if (milp.range(stored[p]).high == 0) continue;
    amounts[p] = flows[p].constant * stored[p];
    const Name name = where.own("flow", where.input.products[p].name, k);
    if (!flows[p].terms.empty()) {
      const Linear direction = flow_direction(flows[p]);
      const double weight = flows[p].terms[0].coefficient;
      auto split = std::ranges::find_if(
          splits, [&](const Split& other) { return same_direction(other.direction, direction); });
      if (split == splits.end())
        split =
            splits.insert(split, {direction, direction, 1, milp.range(direction), scale / std::abs(weight)});
      const auto [low, high] = split->range;
      const Var piece = milp.add_free(name, {std::min(low, 0.0), std::max(high, 0.0)}, split->scale);
      milp.require(renamed(name, "_min"), piece >= low * stored[p], split->scale);
      milp.require(renamed(name, "_max"), piece <= high * stored[p], split->scale);
      split->rest -= piece;
      split->idle -= stored[p];
      amounts[p] += weight * piece;
    }
    if (milp.range(flows[p]).low < 0) milp.require(renamed(name, "_positive"), amounts[p] >= 0, scale);
  }
  for (const Split& split : splits) {
    milp.require(where.own("unstored_flow_min", "", k), split.rest >= split.range.low * split.idle,
                 split.scale);
    milp.require(where.own("unstored_flow_max", "", k), split.rest <= split.range.high * split.idle,
                 split.scale);
  }
  return amounts;
}

}  // namespace schedctl
