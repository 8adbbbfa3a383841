#include "methods/drto_milp/drto_milp.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/errors.hpp"
#include "base/number_text.hpp"
#include "case/document.hpp"
#include "expr/parse.hpp"
#include "methods/drto_milp/cuts/cuts.hpp"
#include "methods/drto_milp/outcome.hpp"
#include "methods/drto_milp/relinearize.hpp"
#include "methods/drto_milp/search/search.hpp"
#include "methods/drto_milp/tasks.hpp"
#include "methods/drto_milp/wide_numbers.hpp"
#include "plan/assessment.hpp"
#include "plan/model_check.hpp"
#include "plan/profit_check.hpp"
#include "plan/runs.hpp"
#include "plant/integrator.hpp"
#include "plant/linear_case.hpp"
#include "search/pattern/integrated.hpp"
#include "solvers/proof.hpp"

namespace schedctl {
namespace {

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

constexpr int most_refinements = 12;  // An excursion falls about quadratically, so a few are enough.

constexpr int most_even_samples = 33;

// Four times as many points cut every step's excursion to a sixteenth. From the second time on, the points at
// which the check has found its extremes are added too. False if the plan's faults are of another kind.
bool refine_samples(const CheckReport& report, DrtoTask& task) {
  bool strays = false;
  for (const int k : indices(task.samples > 1 ? count_of(report.steps) : 0)) {
    const StepReplay& step = report.steps[k];
    for (const auto& [is_out, share] : {std::pair{step.band_excursion > band_tolerance, step.band_fraction},
                                        {step.limit_excursion > limit_tolerance, step.limit_fraction}}) {
      strays = strays || is_out;
      if (is_out && task.samples > first_samples) task.more_samples[k].push_back(share);
    }
  }
  if (strays && task.samples < most_even_samples) task.samples = 4 * (task.samples - 1) + 1;
  return strays;
}

// The caps on costs, in sizes. The solver is accurate at the first; the others serve only plans that pay a
// capped cost.
constexpr double first_cap = 1e3, cap_growth = 1e3, last_cap = 1e9;

// One solve of the programme.
struct DrtoAttempt {
  DrtoTask task;  // As it was solved.
  DrtoProblem problem;
  SolveResult result;
  std::optional<Plan> plan;  // It has passed the check.
  double cost_beyond_cap = 0;
};

bool has_corners_in_states(const Problem& input) {
  return std::ranges::any_of(
      linear_maxima(input.net_cost_rate(), input.layout()).terms,
      [&](const auto& term) { return variables_in(term.whole).front() < input.layout().states; });
}

// The programme prices each part of a step at its mean state, which is too cheap where that crosses a corner.
double cost_missed_at_corners(const DrtoAttempt& attempt) {
  const Problem& input = attempt.task.input;
  if (!has_corners_in_states(input)) return 0;
  double missed = 0;
  const std::vector<Scenario>& scenarios = attempt.plan.value().scenarios;
  for (const int leaf : indices(scenarios)) {
    Integrator integrator(input, attempt.task.scales.states, {input.net_cost_rate()});
    double exact = 0;
    for (const int k : indices(scenarios[leaf].trajectory.steps()))
      exact +=
          integrator
              .advance(point_at_row(input, scenarios[leaf], k), input.time.step, 2, attempt.task.drifts[leaf])
              .integrals[0];
    missed += scenarios[leaf].probability *
              (exact - attempt.result.solution.value()[attempt.problem.paths[leaf].running_costs]);
  }
  return std::max(0.0, missed);
}

// Beside a cost far above the first cap, the solver may have missed ordinary gains.
double trusted_bound(const DrtoAttempt& attempt) {
  constexpr double margin = 10;
  const bool is_ordinary = dearest_cost(attempt.task).size <= margin * first_cap;
  return attempt.result.best_bound.value_or(infinity) +
         (is_ordinary ? 0 : margin * objective_resolution(attempt.problem.milp.model));
}

std::string stopped_short(const Plan& plan, Termination why, const char* effort_key) {
  const bool is_out_of_effort = why == Termination::iteration_limit;
  std::string text = fmt::format("the search was stopped {}, so a better plan may have been missed",
                                 is_out_of_effort ? "at the limit on its effort" : "early");
  if (plan.bound) {
    text += fmt::format(": this one's objective of {} is {} under the bound of {}", readable(plan.objective),
                        readable(*plan.bound - plan.objective), readable(*plan.bound));
    if (const auto gap = gap_of(plan)) text += fmt::format(", a gap of {}", percent(*gap));
  } else {
    text += ": it has not reached a bound";
  }
  return is_out_of_effort ? fmt::format("{}; a larger {} searches for longer", text, effort_key) : text;
}

class DrtoMilp : public Planner {
 public:
  DrtoMilp(const Problem& input, const Options& options)
      : input_(input), tasks_(input, options), settings_(tasks_.settings()) {}

  Plan plan(const Situation& now, const Plan* previous, const Budget& budget) override {
    DrtoTask task = tasks_.task_for(now, budget.deadline);
    DrtoAttempt best = best_attempt(task, previous, budget);
    if (!best.plan && !now.is_in_closed_loop() && !now.must_finish_a_run(input_)) {
      // The offsets last for the whole plan. Those of a large upset may drive the model out of its limits.
      DrtoTask plain = tasks_.task_for(now, budget.deadline, Anchor::outputs);
      if (linear_case_text(input_, plain.input) != linear_case_text(input_, task.input)) {
        task = std::move(plain);
        best = best_attempt(task, previous, budget);
      }
    }
    if (!best.plan) {
      task.samples = best.task.samples;
      fail(task, best.result, effort_key(now, previous));
    }
    Plan& plan = *best.plan;
    if (!is_replan(now, previous) && best.cost_beyond_cap == 0)
      plan.binding_limits = price_limits(best.task, best.problem, best.result.solution.value(), plan);
    if (tasks_.pieces()) plan.tables.push_back(piecewise_table(*tasks_.pieces(), input_.variable_names()));
    if (plan.status != Status::optimal) warn_of_no_proof(task, best.result, effort_key(now, previous), plan);
    if (settings_.relinearize == 0 || !linear_case_text(input_, task.input)) return std::move(plan);
    best.task.input.orders = task.input.orders;
    return relinearized(input_, best.task, plan, previous);
  }

  // Where the programme depends on what its solution turns out to be, it is solved first.
  Model model(const Situation& now, const Budget& budget) override {
    DrtoTask task = tasks_.task_for(now, budget.deadline);
    if (task.samples > 1 || is_restricted(task) || dearest_cost(task).size > first_cap) {
      Budget half = budget;
      task.deadline = half.deadline = budget.deadline.within(budget.deadline.seconds_left() / 2);
      DrtoAttempt best = best_attempt(task, nullptr, half);
      if (best.cost_beyond_cap > 0) {
        best.task.input = task.input;
        best.task.settings = task.settings;
      }
      if (best.plan) task = std::move(best.task);
      task.deadline = budget.deadline;
    }
    DrtoProblem problem = build_problem(task);
    tighten_problem(problem, task, budget.jobs);
    return std::move(problem.milp.model);
  }

 private:
  static const char* effort_key(const Situation& now, const Plan* previous) {
    return is_replan(now, previous) ? "method.replan_effort" : "method.effort";
  }
  static bool is_restricted(const DrtoTask& task) { return task.working && task.working->reach < infinity; }

  // Widens the working limits while the plan reaches one, and raises the cap while it pays a capped cost. In
  // an ordinary case there is one attempt. The plan is the best at the true costs, with the least bound that
  // holds for the case.
  DrtoAttempt best_attempt(DrtoTask task, const Plan* previous, const Budget& budget) {
    const bool can_prove = !is_restricted(task);
    std::optional<DrtoAttempt> best;
    double bound = infinity;
    for (double cap = first_cap;;) {
      DrtoAttempt last = attempt(task, cap, previous, budget);
      const bool is_hemmed_in =
          is_restricted(task) && (last.plan ? reaches_working_limit(task, last.problem, *last.result.solution)
                                            : last.result.termination == Termination::infeasible);
      const bool pays_capped_cost = last.cost_beyond_cap > 0;
      // A controller would not saturate at a working limit, and the risk term is not known at the true costs.
      if ((is_hemmed_in && !input_.controllers.empty()) || (pays_capped_cost && settings_.risk_weight > 0))
        last.plan.reset();
      if (can_prove) bound = std::min(bound, trusted_bound(last));
      const bool had_plan = best && best->plan;
      const bool gains = last.plan && (!had_plan || last.plan->objective > best->plan->objective);
      if (gains || !had_plan) best = std::move(last);
      if (best->plan) claim(bound, task.money_scale(), *best->plan);

      if (budget.deadline.passed() || (best->plan && best->plan->status == Status::optimal)) break;
      if (is_hemmed_in && (gains || !had_plan)) {
        task.working->reach = task.working->reach < second_reach ? second_reach : infinity;
      } else if (pays_capped_cost && (cap < last_cap || !best->plan)) {
        cap *= cap_growth;
        task.settings.gap = settings_.gap / 2;  // Leaves room for the margin of trusted_bound.
      } else {
        break;
      }
    }
    return std::move(*best);
  }

  void claim(double bound, double money_scale, Plan& plan) const {
    constexpr double rounding = 1e-9;
    const Proof proof = judge_bound(bound < infinity ? std::optional(bound) : std::nullopt, plan.objective,
                                    settings_.gap, rounding * money_scale);
    plan.bound = proof.bound;
    plan.status = proof.is_optimal ? Status::optimal : Status::feasible;
  }

  // What it learns of the samples stays in `task`.
  DrtoAttempt attempt(DrtoTask& task, double cap, const Plan* previous, const Budget& budget) {
    std::optional<Plan> unrefined;
    for (int refinements = 0;;) {
      DrtoAttempt tried{with_costs_capped(task, cap)};
      tried.problem = build_problem(tried.task);
      tighten_problem(tried.problem, tried.task, budget.jobs);
      SearchRequest request = usual_request(task, previous);
      request.jobs = budget.jobs;
      if (unrefined) request.earlier.push_back(&*unrefined);
      if (task.samples > 1)
        request.calls_for_change = [&](const SolveResult& result) {
          return !checks_of(task, plan_of(tried, result)).back().passed();
        };
      tried.result = search_problem(tried.task, tried.problem, request);
      if (!tried.result.solution) return tried;
      Plan& plan = tried.plan.emplace(plan_of(tried, tried.result));
      unrefined = plan;
      const std::vector<CheckReport> reports = checks_of(task, plan);
      if (!reports.back().passed()) {
        if (refinements++ < most_refinements && refine_samples(reports.back(), task)) continue;
        throw std::runtime_error("the plan failed its check: " + reports.back().faults.front());
      }
      const double missed = cost_missed_at_corners(tried);
      if (missed > settings_.gap / 2 * std::abs(plan.objective) && task.samples > 1 &&
          task.samples < most_even_samples && !budget.deadline.passed()) {
        task.samples = 4 * (task.samples - 1) + 1;
        continue;
      }
      const Solution& solution = *tried.result.solution;
      const auto [of_profit, of_penalties] = cost_beyond_cap(task, cap, tried.problem, solution);
      tried.cost_beyond_cap = of_profit + of_penalties;
      plan.objective -= missed + tried.cost_beyond_cap;
      plan.profit_check =
          profit_check_of(task, plan, reports, solution[tried.problem.profit] - missed - of_profit);
      return tried;
    }
  }

  Plan plan_of(const DrtoAttempt& tried, const SolveResult& result) const {
    Plan plan = read_plan(tried.task, tried.problem, result);
    plan.approximation = approximation(tried.task);
    // The integrator does not know the corrections of a piecewise-affine model.
    if (tried.task.pieces) return plan;
    for (const int leaf : indices(plan.scenarios))
      integrate_negligible_states(tried.task.input, tried.task.drifts[leaf], tried.task.scales,
                                  plan.scenarios[leaf]);
    return plan;
  }

  std::optional<Approximation> approximation(const DrtoTask& task) const {
    const std::optional<std::string> text = linear_case_text(input_, task.input);
    if (!text && settings_.prediction.at(task.now.steps - 1) == Prediction::Moves::exact) return std::nullopt;
    Approximation model{.model = text ? *text : to_yaml(input_), .prediction = settings_.prediction};
    if (text) model.remedy = "method.relinearize=5 plans again along the plant's own run";
    if (!task.pieces) return model;
    model.corrected_steps = settings_.piecewise_steps;
    const std::vector<Expr> slopes = task.pieces->written_out(input_.layout());
    for (const int i : indices(slopes)) {
      const State& state = task.input.plant.states[i];
      model.corrections[state.name] = to_text(slopes[i] - state.slope, input_.variable_names());
    }
    return model;
  }

  // By scenario, up to the first that fails.
  std::vector<CheckReport> checks_of(const DrtoTask& task, const Plan& plan) const {
    const CheckBasis basis =
        plan.approximation ? basis_of(input_, task.input, *plan.approximation) : CheckBasis{};
    std::vector<CheckReport> reports;
    for (const int leaf : indices(plan.scenarios)) {
      Situation now = task.now;
      now.drift = task.drifts[leaf];
      reports.push_back(check_scenario(task.input, now, plan.scenarios[leaf], Standard::plan, basis));
      if (!reports.back().passed()) break;
    }
    return reports;
  }

  // With all weight on the risk term the objective holds no profit, and the solver need not deliver in good
  // outcomes.
  std::optional<ProfitCheck> profit_check_of(const DrtoTask& task, const Plan& plan,
                                             const std::vector<CheckReport>& reports, double planned) const {
    if (settings_.risk_weight == 1) return std::nullopt;
    Accounts expected;
    for (const int leaf : indices(reports))
      expected.add(count_money(task.input, task.now, plan.scenarios[leaf], reports[leaf]),
                   plan.scenarios[leaf].probability);
    return check_profit(planned, expected, task.money_scale());
  }

  static std::string too_far_for_a_proof(const DrtoTask& task) {
    const std::vector<std::string> keys = far_limits(task);
    return fmt::format(
        "{} {} over {:g} times as far off as the plant seems to need, which is too far for a proof; give "
        "limits nearer to the real ones",
        fmt::join(keys, ", "), keys.size() > 1 ? "are" : "is", WorkingLimits::far);
  }

  static void warn_of_no_proof(const DrtoTask& task, const SolveResult& result, const char* effort_key,
                               Plan& plan) {
    if (is_restricted(task))
      plan.warnings.push_back({Warning::Kind::search, "no bound is claimed: " + too_far_for_a_proof(task)});
    if (result.message == refuted_bound) {
      plan.warnings.push_back({Warning::Kind::search, fmt::format("no bound is claimed: {}", refuted_bound)});
    } else if (result.termination != Termination::optimal) {
      plan.warnings.push_back(
          {Warning::Kind::search, stopped_short(plan, result.termination, effort_key), effort_key});
    } else if (has_corners_in_states(task.input)) {
      plan.warnings.push_back(
          {Warning::Kind::search,
           "the states cross a corner of a cost inside a step, which leaves a gap to the bound; a shorter "
           "time.step narrows it",
           "time.step"});
    } else if (!is_restricted(task)) {
      plan.warnings.push_back(
          {Warning::Kind::search,
           dearest_cost(task).key +
               " is too far above the other costs for a proof, so a better plan may have been missed",
           dearest_cost(task).key});
    }
  }

  [[noreturn]] void fail(const DrtoTask& task, const SolveResult& result, const char* effort_key) const {
    if (result.termination == Termination::infeasible) {
      std::vector<std::string> reasons = explain_infeasible(task);
      const bool is_exact = !approximation(task);
      if (!is_exact) reasons.emplace_back("this holds for the approximate model that the method plans on");
      if (is_restricted(task)) reasons.push_back(too_far_for_a_proof(task));
      throw NoPlanError(is_exact && !is_restricted(task), reasons);
    }
    task.deadline.enforce();
    if (result.termination == Termination::time_limit)
      throw LimitError("the time limit passed before any plan was found");
    if (result.termination == Termination::iteration_limit)
      throw LimitError(fmt::format("no plan was found within {}", effort_key));
    throw std::runtime_error("the mixed-integer solver failed: " + result.message);
  }

  const Problem& input_;
  DrtoTasks tasks_;
  const DrtoSettings& settings_;
};

}  // namespace

Method drto_milp_method() {
  return {"drto-milp",
          drto_options(),
          [](const Problem& input, const Options& options) -> std::unique_ptr<Planner> {
            return std::make_unique<DrtoMilp>(input, options);
          },
          {Feature::controllers, Feature::several_lines, Feature::varying_input_limits,
           Feature::violation_cost, Feature::corners, Feature::orders, Feature::amount_limits,
           Feature::max_stock, Feature::run_rules, Feature::finish_on_spec, Feature::finish_periodic,
           Feature::settling_steps, Feature::no_states, Feature::switching, Feature::late_cost,
           Feature::end_stock, Feature::off_grade, Feature::changeovers, Feature::history}};
}

}  // namespace schedctl
