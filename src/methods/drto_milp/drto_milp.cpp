#include "methods/drto_milp/drto_milp.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/progress.hpp"
#include "case/document.hpp"
#include "expr/parse.hpp"
#include "methods/drto_milp/cuts/cuts.hpp"
#include "methods/drto_milp/outcome.hpp"
#include "methods/drto_milp/search/search.hpp"
#include "plan/model_check.hpp"
#include "plant/linear_case.hpp"

namespace schedctl {
namespace {

// A firm order must be met at any of its levels, so it keeps them.
void expect_orders(std::vector<Order>& orders) {
  for (Order& order : orders) {
    if (order.firm) continue;
    Expr mean;
    for (const auto& level : order.levels) mean += level.probability * level.amount;
    order.levels = {{mean, 1}};
  }
}

// Once the plant has run, each scenario's model is made to agree with the measured rate of change, as the
// thesis's disturbance estimate makes it agree with the measured outputs.
Vector scenario_drift(const Problem& input, const Situation& now, const Vector& factors) {
  Vector drift = now.drift;
  if (now.first_step == 0) return drift;
  const Vector likely = input.point(now.first_step, now.state, now.inputs, now.likely_factors(input));
  const Vector own = input.point(now.first_step, now.state, now.inputs, factors);
  for (const int i : indices(drift))
    drift[i] += evaluate(input.plant.states[i].slope, likely) - evaluate(input.plant.states[i].slope, own);
  return drift;
}

Table piecewise_table(const PiecewiseModel& pieces, std::vector<std::string> names) {
  Table table{"piecewise.csv", {"term", "argument", "breakpoint", "value"}};
  for (const auto& [text, argument, shape] : pieces.terms) {
    for (const int b : indices(shape.values)) {
      table.rows.push_back(
          {"[" + text + "]", "[" + to_text(argument, names) + "]", shape.breakpoints[b], shape.values[b]});
    }
    names.push_back("[" + text + "]");
  }
  return table;
}

constexpr int most_samples = 9;  // In each step, ends included.

class DrtoMilp : public Planner {
 public:
  DrtoMilp(const Problem& input, const Options& options)
      : input_(input), settings_(read_drto_settings(input, options)), controls_(input) {
    if (settings_.piecewise_steps > 0) pieces_ = fit_piecewise(input, settings_.segments);
    if (pieces_ && pieces_->terms.empty()) pieces_.reset();
  }

  Plan plan(const Situation& now, const Plan* previous, const Budget& budget) override {
    DrtoTask task = task_for(now, settings_, budget.deadline);
    SearchStart start{previous};
    for (;;) {
      DrtoProblem problem = build_problem(task);
      const SolveResult result = solve(task, problem, start, budget);
      if (!result.solution) {
        if (!has_unfinished_run(now) || !std::exchange(task.finish_runs, false)) fail(task, result);
        continue;
      }
      Plan plan = read_plan(task, problem, result);
      plan.approximation = approximation(task);
      if (const auto fault = first_fault(task, plan)) {
        if (task.samples > 1 && std::exchange(task.samples, most_samples) < most_samples) continue;
        throw std::runtime_error("the plan failed its check: " + *fault);
      }
      if (previous == nullptr) plan.binding_limits = price_limits(task, problem, *result.solution, plan);
      if (pieces_) plan.tables.push_back(piecewise_table(*pieces_, input_.variable_names()));
      warn_of_early_stop(result, plan);
      return plan;
    }
  }

  Model model(const Situation& now, const Budget& budget) override {
    DrtoTask task = task_for(now, settings_, budget.deadline);
    if (task.samples > 1) task.samples = most_samples;
    DrtoProblem problem = build_problem(task);
    tighten_problem(problem, task, budget.jobs);
    return std::move(problem.milp.model);
  }

 private:
  DrtoTask task_for(const Situation& now, const DrtoSettings& settings, const Deadline& deadline) {
    if (!scales_) {
      scales_ = find_scales(input_);
      operating_point_ = operating_point(input_, settings.linearize_at, settings.linearize_at_key);
    }
    const SteadyState present{now.state, now.inputs};
    DrtoTask task{.input = linear_case(input_, operating_point_, present,
                                       pieces_ ? Anchor::outputs : Anchor::everything),
                  .now = now,
                  .settings = settings,
                  .controls = controls_,
                  .scales = *scales_,
                  .pieces = pieces_,
                  .tree = ScenarioTree(input_, now, settings.sees_factors),
                  .deadline = deadline,
                  // Most plans that keep a band at these three points keep it throughout.
                  .samples = input_.rules.on_spec == OnSpec::throughout ? 3 : 1};
    if (!settings.sees_orders) expect_orders(task.input.orders);
    for (const auto& leaf : task.tree.leaves())
      task.drifts.push_back(scenario_drift(input_, now, leaf.factors));
    if (task.pieces) {
      const std::vector<Expr> fitted = task.pieces->written_out(input_.layout());
      for (const int i : indices(fitted))
        task.pieces->slopes[i] += value_at(input_.plant.states[i].slope - fitted[i], present);
    }
    return task;
  }

  // Benders decomposition may settle a tree, before any work goes into tightening the programme. The nominal
  // plan stays in `start` for a second attempt.
  SolveResult solve(const DrtoTask& task, DrtoProblem& problem, SearchStart& start, const Budget& budget) {
    if (task.tree.first_branching(task.now.steps) && !settings_.printed) {
      start.so_far = search_by_benders(task, problem, start.previous != nullptr, budget.jobs);
      if (start.so_far.termination == Termination::optimal) return start.so_far;
      if (!start.nominal) start.nominal = nominal_plan(task.now, start.previous, budget);
    }
    tighten_problem(problem, task, budget.jobs);
    return search_problem(task, problem, start, budget.jobs);
  }

  // One scenario is far quicker to plan than a tree, and its runs are a good start for each branch.
  std::optional<Plan> nominal_plan(const Situation& now, const Plan* previous, const Budget& budget) {
    DrtoSettings settings = settings_;
    settings.sees_factors.assign(settings.sees_factors.size(), false);
    settings.risk_weight = 0;
    settings.effort = settings.replan_effort =
        std::max(2.0, (previous ? settings.replan_effort : settings.effort) / 4);
    progress("a first plan, for the expected values");
    const DrtoTask task = task_for(now, settings, budget.deadline.within(budget.deadline.seconds_left() / 4));
    DrtoProblem problem = build_problem(task);
    tighten_problem(problem, task, budget.jobs);
    const SolveResult result = search_problem(task, problem, {previous}, budget.jobs);
    progress("the plan for all scenarios");
    return result.solution ? std::optional(read_plan(task, problem, result)) : std::nullopt;
  }

  bool has_unfinished_run(const Situation& now) const {
    return std::ranges::any_of(now.lines, [&](const auto& line) {
      return line.product != no_product && line.run_steps < input_.rules.min_run_steps;
    });
  }

  std::optional<Approximation> approximation(const DrtoTask& task) const {
    const std::optional<std::string> text = linear_case_text(input_, task.input);
    if (!text && settings_.prediction.at(task.now.steps - 1) == Prediction::Moves::exact) return std::nullopt;
    Approximation model{.model = text ? *text : to_yaml(input_), .prediction = settings_.prediction};
    if (!task.pieces) return model;
    model.corrected_steps = settings_.piecewise_steps;
    const std::vector<Expr> slopes = task.pieces->written_out(input_.layout());
    for (const int i : indices(slopes)) {
      const State& state = task.input.plant.states[i];
      model.corrections[state.name] = to_text(slopes[i] - state.slope, input_.variable_names());
    }
    return model;
  }

  std::optional<std::string> first_fault(const DrtoTask& task, const Plan& plan) const {
    const CheckBasis basis =
        plan.approximation ? basis_of(input_, task.input, *plan.approximation) : CheckBasis{};
    for (const int leaf : indices(plan.scenarios)) {
      Situation now = task.now;
      now.drift = task.drifts[leaf];
      const CheckReport report = check_scenario(task.input, now, plan.scenarios[leaf], Standard::plan, basis);
      if (!report.passed()) return report.faults.front();
    }
    return std::nullopt;
  }

  void warn_of_early_stop(const SolveResult& result, Plan& plan) const {
    if (result.termination == Termination::optimal) return;
    const std::string cause =
        result.termination == Termination::iteration_limit ? "at the limit on its effort," : "early,";
    plan.warnings.push_back("the search was stopped " + cause + " so a better plan may have been missed");
  }

  [[noreturn]] void fail(const DrtoTask& task, const SolveResult& result) const {
    if (result.termination == Termination::infeasible) {
      std::vector<std::string> reasons = explain_infeasible(task);
      const bool is_exact = !approximation(task);
      if (!is_exact) reasons.emplace_back("this holds for the approximate model that the method plans on");
      throw NoPlanError(is_exact, reasons);
    }
    task.deadline.enforce();
    if (result.termination == Termination::time_limit)
      throw LimitError("the time limit passed before any plan was found");
    if (result.termination == Termination::iteration_limit) {
      throw LimitError(task.now.first_step == 0 ? "no plan was found within method.effort"
                                                : "no plan was found within method.replan_effort");
    }
    throw std::runtime_error("the mixed-integer solver failed: " + result.message);
  }

  const Problem& input_;
  DrtoSettings settings_;
  ControlSystem controls_;
  std::optional<PiecewiseModel> pieces_;
  std::optional<Scales> scales_;  // This and the next are found on first use.
  SteadyState operating_point_;
};

}  // namespace

Method drto_milp_method() {
  return {"drto-milp",
          drto_options(),
          [](const Problem& input, const Options& options) -> std::unique_ptr<Planner> {
            return std::make_unique<DrtoMilp>(input, options);
          },
          {Feature::controllers, Feature::several_lines, Feature::varying_input_limits, Feature::orders,
           Feature::amount_limits, Feature::max_stock, Feature::run_rules, Feature::finish_on_spec,
           Feature::finish_periodic, Feature::settling_steps}};
}

}  // namespace schedctl
