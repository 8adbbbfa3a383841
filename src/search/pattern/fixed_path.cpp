#include "search/pattern/fixed_path.hpp"

#include <algorithm>
#include <numeric>

#include "plan/history.hpp"
#include "plan/profit_check.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/step_probe.hpp"
#include "search/pattern/integrated.hpp"
#include "search/pattern/storage.hpp"
#include "search/pattern/storage_rows.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

// [product][step]: what the line makes of the product, where that is on specification.
using Yields = std::vector<std::vector<std::optional<double>>>;

class StorageChoice {
 public:
  StorageChoice(const Setting& setting, const StorageRequest& request, Scenario& scenario)
      : setting_(setting),
        input_(setting.input),
        request_(request),
        scenario_(scenario),
        probe_(input_, state_sizes(scenario.trajectory)),
        rows_(milp_, setting) {
    milp_.model.set_objective_scale(setting.step_money());
    for (const int k : indices(setting.steps())) add_step(k);
    for (const int l : indices(setting.lines())) {
      const Yields& yields = yields_.emplace_back(yields_of(l));
      labels_.push_back(request.are_runs ? given_labels(l, yields) : free_labels(l, yields));
      rows_.add_amounts(l, labels_[l], [&](int p, int k) {
        return Bounded{*yields[p][k], {*yields[p][k], *yields[p][k]}};
      });
    }
    for (const auto& [line, k, p, amount] : rows_.amounts()) {
      if (request.penalty && yields_[line][p][k] > 0.0)
        milp_.model.steer(-request.penalty(p, k) / *yields_[line][p][k] * amount);
    }
    market_ = rows_.sell();
  }

  StorageResult solve(const Deadline& deadline) {
    constexpr int most_nodes = 5000;
    milp_.add_free({"unused"}, {0, 1});  // The solver needs a variable, even if there is nothing to store.
    const SolveResult solved = solve_milp(milp_.model, {.deadline = deadline, .max_nodes = most_nodes});
    if (!solved.solution) {
      deadline.enforce();
      throw std::runtime_error("no amounts to store were found: " + solved.message);
    }
    const Solution& solution = *solved.solution;
    Trajectory& path = scenario_.trajectory;
    path.stored.assign(setting_.steps(), std::vector<Storage>(setting_.lines()));
    for (const auto& [line, k, p, amount] : rows_.amounts()) {
      const double yield = *yields_[line][p][k], chosen = std::min(solution[amount], yield);
      if (solution[labels_[line][p][k]] > 0.5) path.stored[k][line] = {p, chosen > 1e-9 * yield ? chosen : 0};
    }
    const bool is_best = solved.termination == Termination::optimal;
    // A given run keeps its steps that store nothing, and so does one that had to settle.
    const bool keeps_runs = request_.are_runs || input_.rules.settling_steps > 0;
    if (!request_.is_scored) {
      settle(setting_, scenario_, keeps_runs);
      return {{}, lost_steps_, is_best};
    }
    // The rows have charged the changeovers of free runs, but settling may drop a run that stores nothing.
    double score = market_.score(solution);
    if (!request_.are_runs) score += changeover_costs(input_, setting_.now, path);
    const CheckReport report = settle_and_check(setting_, scenario_, keeps_runs);
    const Accounts accounts = count_money(input_, setting_.now, scenario_, report);
    score -= accounts[Account::changeovers] + accounts[Account::starts];
    const ProfitCheck profits =
        check_profit(score - solution[milp_.model.steering()], accounts, setting_.step_money());
    Realization result =
        realization_of(setting_, {.scenarios = {scenario_}, .objective = score, .profit_check = profits});
    result.draft->missing = missing_amounts(milp_.model, market_.shortfalls, solution);
    if (!report.passed()) {
      result.plan.reset();
      result.failure = report.faults.front();
    }
    return {std::move(result), lost_steps_, is_best};
  }

 private:
  StepProbe::Step probe(int k, const std::vector<int>& products) {
    return probe_.run(point_at_row(input_, scenario_, k), products, setting_.now.drift);
  }

  // What the step costs and earns whatever it stores.
  void add_step(int k) {
    const StepProbe::Step step = probe(k, std::vector(setting_.lines(), no_product));
    points_.push_back(step.points);
    const double off_grade = off_grade_price_in_step(input_, setting_.now.first_step + k, setting_.factors);
    for (const double flow : step.flow) milp_.model.add_to_objective(off_grade * std::max(0.0, flow));
    milp_.model.add_to_objective(-std::reduce(step.costs.begin(), step.costs.end(), step.violations));
    const std::vector<Vector>& inputs = scenario_.trajectory.inputs;
    for (const auto& [j, cost] : setting_.preferences.move_costs)
      milp_.model.steer(-cost * std::abs(inputs[k][j] - (k == 0 ? setting_.now.inputs : inputs[k - 1])[j]));
  }

  Yields yields_of(int l) {
    Yields yields(setting_.products(), std::vector<std::optional<double>>(setting_.steps()));
    std::vector<int> asked(setting_.lines(), no_product);
    for (const int k : indices(setting_.steps())) {
      std::map<const void*, double> flows;  // By throughput, which most products share.
      for (const int p : indices(yields)) {
        const auto& recipe = input_.lines[l].recipes[p];
        if (request_.products != nullptr && (*request_.products)[l][k] != p) continue;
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
  LineRuns::Table free_labels(int l, const Yields& yields) {
    LineRuns::Table labels(yields.size(), std::vector<Linear>(setting_.steps()));
    for (const int k : indices(setting_.steps())) {
      for (const int p : indices(yields)) {
        if (yields[p][k]) labels[p][k] = milp_.model.add_binary(rows_.where(l).shared("stored", p, k));
      }
    }
    const int to_go = setting_.now.run_steps_to_go(input_, l);
    const auto can_go_on = [&](int k) { return yields[setting_.now.lines[l].product][k].has_value(); };
    const LineRuns runs =
        rows_.keep_rules(l, labels, to_go > 0 && std::ranges::all_of(indices(to_go), can_go_on));
    for (const int p : indices(yields)) {
      for (const int k : indices(setting_.steps())) {
        if (!yields[p][k]) milp_.require(rows_.where(l).shared("settles", p, k), runs.on_spec[p][k] <= 0);
      }
    }
    return labels;
  }

  LineRuns::Table given_labels(int l, const Yields& yields) {
    LineRuns::Table labels(yields.size(), std::vector<Linear>(setting_.steps()));
    Situation::LineHistory history = setting_.now.lines[l];
    for (const int k : indices(setting_.steps())) {
      const int p = (*request_.products)[l][k];
      const bool stores = p != no_product && yields[p][k] && may_store(input_, history, p);
      if (stores) labels[p][k] = 1;
      if (!stores && p != no_product) ++lost_steps_;
      note_storage(input_, l, stores ? p : no_product, true, points_[k], history);
    }
    return labels;
  }

  const Setting& setting_;
  const Problem& input_;
  const StorageRequest& request_;
  Scenario& scenario_;
  StepProbe probe_;
  std::vector<std::vector<Vector>> points_;  // By step.
  BoundedModel milp_;
  StorageRows rows_;
  std::vector<Yields> yields_;  // By line.
  std::vector<LineRuns::Table> labels_;
  MarketRows market_;
  int lost_steps_ = 0;
};

}  // namespace

StorageResult choose_storage(const Setting& setting, const StorageRequest& request, Scenario& scenario,
                             const Deadline& deadline) {
  return StorageChoice(setting, request, scenario).solve(deadline);
}

Realization plan_from_moves(const Setting& setting, std::vector<Vector> inputs, const StorageRequest& request,
                            const Deadline& deadline) try {
  inputs.resize(setting.steps(), Vector(inputs.back()));
  Scenario scenario{.factors = setting.factors, .trajectory = path_under(setting, std::move(inputs))};
  return choose_storage(setting, request, scenario, deadline).realization;
} catch (const std::runtime_error& error) {  // The equations failed, or the time has passed.
  return {.failure = error.what()};
}

}  // namespace schedctl
