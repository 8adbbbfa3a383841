#include "search/evaluate/given_moves.hpp"

#include <algorithm>

#include "formulation/changeover_rows.hpp"
#include "market/rows.hpp"
#include "plan/history.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/step_probe.hpp"
#include "search/pattern/storage.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

// [product][step]: what the line makes of the product, where that is on specification.
using Yields = std::vector<std::vector<std::optional<double>>>;

class StorageChoice {
 public:
  StorageChoice(const Setting& setting, const Scenario& scenario)
      : setting_(setting),
        input_(setting.input),
        scenario_(scenario),
        probe_(input_, state_sizes(scenario.trajectory)),
        tree_(input_, setting.now, std::vector<bool>(setting.factors.size())),
        market_{
            .ends = ends_of_steps(setting.steps()), .factors = setting.factors, .is_mixed_integer = true} {
    const std::vector<int> nothing(setting.lines(), no_product);
    for (const int k : indices(setting.steps())) points_.push_back(probe(k, nothing).points);
  }

  void add_free_line(int l) {
    const LineInScenario where{input_, setting_.now, tree_, 0, l};
    const Yields yields = yields_of(l);
    LineRuns runs{.stored = LineRuns::Table(yields.size(), std::vector<Linear>(setting_.steps())),
                  .starts = LineRuns::Table(yields.size())};
    for (const int k : indices(setting_.steps())) {
      Linear labels;
      for (const int p : indices(yields)) {
        if (yields[p][k]) labels += runs.stored[p][k] = milp_.model.add_binary(where.shared("stored", p, k));
      }
      milp_.require(where.own("one_product", "", k), labels <= 1);
    }
    keep_run_rules(where, yields, runs);
    for (const Interval window : setting_.no_changeover()) forbid_changes(where, runs.stored, window);
    milp_.model.add_to_objective(-add_changeover_rows(milp_, where, runs.stored));
    add_amounts(where, yields, runs.stored);
  }

  // Returns the steps of the runs that cannot store.
  int add_given_line(int l, const std::vector<int>& products) {
    const Yields yields = yields_of(l);
    LineRuns::Table stored(yields.size(), std::vector<Linear>(setting_.steps()));
    Situation::LineHistory history = setting_.now.lines[l];
    int lost = 0;
    for (const int k : indices(products)) {
      const int p = products[k];
      const bool stores = p != no_product && yields[p][k] && may_store(input_, history, p);
      if (stores) stored[p][k] = 1;
      if (!stores && p != no_product) ++lost;
      note_storage(input_, l, stores ? p : no_product, true, points_[k], history);
    }
    add_amounts({input_, setting_.now, tree_, 0, l}, yields, stored);
    return lost;
  }

  // [step][line]
  std::vector<std::vector<Storage>> solve(const Deadline& deadline) {
    constexpr int most_nodes = 5000;
    std::vector stored(setting_.steps(), std::vector<Storage>(setting_.lines()));
    if (options_.empty()) return stored;
    ExpressionTerms terms;
    LimitLedger unused;
    add_market(milp_.model, input_, setting_.now, setting_.scales, market_, terms, unused);
    const SolveResult result = solve_milp(milp_.model, {.deadline = deadline, .max_nodes = most_nodes});
    if (!result.solution) {
      deadline.enforce();
      throw std::runtime_error("no amounts to store were found: " + result.message);
    }
    for (const auto& [line, step, product, label, amount, yield] : options_) {
      const double chosen = std::min((*result.solution)[amount], yield);
      if ((*result.solution)[label] > 0.5) stored[step][line] = {product, chosen > 1e-9 * yield ? chosen : 0};
    }
    return stored;
  }

 private:
  struct Option {
    int line, step, product;
    Linear label;
    Var amount;
    double yield;
  };

  StepProbe::Step probe(int k, const std::vector<int>& products) {
    return probe_.run(point_at_row(input_, scenario_, k), products, setting_.now.drift);
  }

  Yields yields_of(int l) {
    Yields yields(setting_.products(), std::vector<std::optional<double>>(setting_.steps()));
    std::vector<int> asked(setting_.lines(), no_product);
    for (const int k : indices(setting_.steps())) {
      std::map<const void*, double> flows;  // By throughput, which most products share.
      for (const int p : indices(yields)) {
        const auto& recipe = input_.lines[l].recipes[p];
        if (!recipe || !is_on_spec(*recipe, points_[k])) continue;
        asked[l] = p;
        const auto [flow, is_new] = flows.try_emplace(recipe->throughput.id());
        if (is_new) flow->second = std::max(0.0, probe(k, asked).flow[l]);
        yields[p][k] = flow->second;
      }
    }
    return yields;
  }

  // A run that is under way goes on to its least length, if the moves let it.
  void keep_run_rules(const LineInScenario& where, const Yields& yields, LineRuns& runs) {
    const Rules& rules = input_.rules;
    if (rules.min_run_steps == 1 && !rules.max_runs && rules.settling_steps == 0) return;
    const int to_go = setting_.now.run_steps_to_go(input_, where.line);
    const auto can_go_on = [&](int k) {
      return yields[setting_.now.lines[where.line].product][k].has_value();
    };
    runs.on_spec = runs.stored;
    add_run_rules(milp_, where, runs, to_go > 0 && std::ranges::all_of(indices(to_go), can_go_on));
    for (const int p : indices(rules.settling_steps > 0 ? count_of(yields) : 0)) {
      for (const int k : indices(setting_.steps())) {
        if (!yields[p][k]) milp_.require(where.shared("settles", p, k), runs.on_spec[p][k] <= 0);
      }
    }
  }

  // last[p] is 1 where the line's latest run was of p, and ended before the window closes:
  //   last[p][k] >= stored[p][k]  for k + 1 < closes,    last[p][k] >= last[p][k - 1] - sum of stored[.][k].
  // Once the window has opened, no other product may follow such a run.
  void forbid_changes(const LineInScenario& where, const LineRuns::Table& stored, Interval window) {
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

  // amount <= what the step makes, times its label.
  void add_amounts(const LineInScenario& where, const Yields& yields, const LineRuns::Table& stored) {
    const double scale = setting_.scales.throughput * input_.time.step;
    for (const int k : indices(setting_.steps())) {
      for (const int p : indices(yields)) {
        if (milp_.model.range(stored[p][k]).high == 0) continue;
        const double yield = yields[p][k].value();
        const Var amount = milp_.add_free(where.shared("amount", p, k), {0, yield}, scale);
        milp_.require(where.shared("stored_if_labelled", p, k), amount <= yield * stored[p][k], scale);
        market_.lots.push_back({p, amount, site_of(setting_.point(k)), k + 1, k});
        options_.push_back({where.line, k, p, stored[p][k], amount, yield});
      }
    }
  }

  const Setting& setting_;
  const Problem& input_;
  const Scenario& scenario_;
  StepProbe probe_;
  std::vector<std::vector<Vector>> points_;  // By step.
  ScenarioTree tree_;
  BoundedModel milp_;
  Market market_;
  std::vector<Option> options_;
};

}  // namespace

int choose_storage(const Setting& setting, const ProductsByStep* runs, Scenario& scenario,
                   const Deadline& deadline) {
  if (setting.products() == 0) return 0;
  StorageChoice choice(setting, scenario);
  int lost = 0;
  for (const int l : indices(setting.lines())) {
    if (runs != nullptr) {
      lost += choice.add_given_line(l, (*runs)[l]);
    } else {
      choice.add_free_line(l);
    }
  }
  scenario.trajectory.stored = choice.solve(deadline);
  // A given run keeps its steps that store nothing, and so does one that had to settle.
  const bool keeps_runs = runs != nullptr || setting.input.rules.settling_steps > 0;
  // What it finds broken is for the result's own check to report.
  settle_and_check(setting, scenario, keeps_runs);
  return lost;
}

}  // namespace schedctl
