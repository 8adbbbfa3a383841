#include "search/pattern/storage_rows.hpp"

#include <algorithm>

#include "formulation/changeover_rows.hpp"

namespace schedctl {

void Bounded::add(const Bounded& other, double weight) {
  if (weight == 0) return;
  value += weight * other.value;
  range.low += weight * (weight > 0 ? other.range.low : other.range.high);
  range.high += weight * (weight > 0 ? other.range.high : other.range.low);
}

StorageRows::StorageRows(BoundedModel& milp, const Setting& setting)
    : milp_(milp),
      setting_(setting),
      tree_(setting.input, setting.now, std::vector<bool>(setting.factors.size())),
      market_{.ends = ends_of_steps(setting.steps()),
              .factors = setting.factors,
              .preferences = &setting.preferences,
              .is_mixed_integer = true} {}

LineRuns StorageRows::keep_rules(int line, LineRuns::Table labels, bool finish_run) {
  const Rules& rules = setting_.input.rules;
  LineRuns runs{.stored = labels, .starts = LineRuns::Table(labels.size())};
  runs.on_spec = std::move(labels);
  for (const int k : indices(setting_.steps())) {
    Linear any;
    for (const Linear& label : LineRuns::at(runs.stored, k)) any += label;
    milp_.require(where(line).own("one_product", "", k), any <= 1);
  }
  if (rules.min_run_steps > 1 || rules.max_runs || rules.settling_steps > 0)
    add_run_rules(milp_, where(line), runs, finish_run);
  for (const Interval window : setting_.rules.windows()) forbid_changes(line, runs.stored, window);
  milp_.model.add_to_objective(-add_changeover_rows(milp_, where(line), runs.stored));
  return runs;
}

// last[p] is 1 where the line's latest run was of p, and ended before the window closes:
//   last[p][k] >= stored[p][k]  for k + 1 < closes,    last[p][k] >= last[p][k - 1] - sum of stored[.][k].
// Once the window has opened, no other product may follow such a run.
void StorageRows::forbid_changes(int line, const LineRuns::Table& stored, Interval window) {
  const LineInScenario where = this->where(line);
  for (const int p : indices(stored)) {
    Linear before = p == setting_.now.lines[where.line].last_product && window.high > 0 ? 1 : 0;
    for (const int k : indices(setting_.steps())) {
      Linear any;
      for (const Linear& label : LineRuns::at(stored, k)) any += label;
      if (k > window.low)
        milp_.require(where.shared("no_changeover", p, k), before + any - stored[p][k] <= 1);
      const Linear last = milp_.add_free(where.shared("last", p, k), {0, 1});
      if (k + 1 < window.high) milp_.require(where.shared("becomes_last", p, k), last >= stored[p][k]);
      milp_.require(where.shared("stays_last", p, k), last >= before - any);
      before = last;
    }
  }
}

// amount <= the most that the step can make, times its label;  the amounts of products that share a
// throughput together <= that flow. A flow that can be negative is let off where none of them is stored.
void StorageRows::add_amounts(int line, const LineRuns::Table& labels,
                              const std::function<Bounded(int product, int k)>& flow) {
  const double scale = setting_.scales.throughput * setting_.input.time.step;
  for (const int k : indices(setting_.steps())) {
    std::vector<std::pair<Bounded, Linear>> flows;  // And what is stored of each, less what it is let off.
    std::vector<const void*> throughputs;
    for (const int p : indices(labels)) {
      if (milp_.model.range(labels[p][k]).high == 0) continue;
      const void* throughput = setting_.input.lines[line].recipes[p].value().throughput.id();
      const std::size_t f = std::ranges::find(throughputs, throughput) - throughputs.begin();
      if (f == flows.size()) {
        throughputs.push_back(throughput);
        const Bounded made = flow(p, k);
        flows.emplace_back(made, std::min(0.0, made.range.low));
      }
      const auto [low, high] = flows[f].first.range;
      const Var amount = milp_.add_free(where(line).shared("amount", p, k), {0, std::max(0.0, high)}, scale);
      milp_.require(where(line).shared("stored_if_labelled", p, k),
                    amount <= std::max(0.0, high) * labels[p][k], scale);
      flows[f].second += amount - std::min(0.0, low) * labels[p][k];
      market_.lots.push_back({p, amount, site_of(setting_.point(k)), k + 1, k});
      amounts_.push_back({line, k, p, amount});
    }
    for (const auto& [made, taken] : flows) {
      if (!made.value.terms.empty())
        milp_.require(where(line).own("yield", "", k), taken <= made.value, scale);
    }
  }
}

MarketRows StorageRows::sell() {
  ExpressionTerms terms;
  LimitLedger unused;
  return add_market(milp_.model, setting_.input, setting_.now, setting_.scales, market_, terms, unused);
}

}  // namespace schedctl
