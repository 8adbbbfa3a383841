#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/measurements.hpp"
#include "case/input_snapshot.hpp"
#include "case/load.hpp"
#include "cli/commands.hpp"
#include "methods/explicit/explicit.hpp"
#include "output/result_folder.hpp"
#include "output/summary.hpp"
#include "output/text.hpp"
#include "output/verify.hpp"
#include "plant/defined.hpp"
#include "study/case_warnings.hpp"
#include "study/evaluation.hpp"
#include "study/planning.hpp"

namespace schedctl {
namespace {

Reply publish_result(const Request& request, Result result, ResultFolder& folder) {
  result.seconds = request.clock.seconds();
  result.has_dates = request.dates;
  const Json summary = summarise(result);
  write_result(folder.draft(), result, summary);
  std::string places = fmt::format("The results are in {}\n", request.out);
  if (const auto kept = folder.commit({request.continued, request.baseline}))
    places += fmt::format("The result that was there is now in {}\n", (request.out / *kept).string());
  return {describe_result(result) + places, json_text(summary), result.warnings()};
}

Case case_to_solve(const Request& request) {
  const Deadline deadline = request.budget().deadline;
  std::vector<std::string> overrides = request.overrides;
  Case input = load_case(request.subject, overrides, deadline);
  if (!request.continued.empty()) {
    if (input.method == explicit_method().name)
      reject(input, "method.type", "--continue is for methods that replan, and explicit follows its maps");
    // Data files are read as far as a rolling simulation would need them.
    const int step = read_grid_time(request.at, input);
    if (!input.replanning.shrinking && step > input.simulation.steps) {
      overrides.insert(overrides.end(), {fmt::format("simulation.duration={}", input.time.at(step)),
                                         "simulation.disturbances=null"});
      input = load_case(request.subject, overrides, deadline);
    }
  }
  return input;
}

// The share of the old plan's rest that a continued plan may lose, to rounding and to calmer moves.
constexpr double continuing_allowance = 1e-3;

// An earlier plan that is still feasible.
struct StandingPlan : Baseline {
  std::string folder;
  bool was_on_model = false;
  double least_profit = 0;  // Of a plan that replaces it.
};

// A plan on an approximate model must beat one of the true plant there too. Between two on models that would
// only trade one's misses for the other's.
bool falls_short(const Result& result, const StandingPlan& standing) {
  const double least = standing.least_profit;
  const auto& on_plant = result.assessment.on_plant;
  return result.assessment.expected.profit() < least ||
         (on_plant && !standing.was_on_model && on_plant->profit.value_or(-infinity) < least);
}

// One `solve`: where it starts, and the earlier plans that it must not fall short of.
class Solve {
 public:
  Solve(const Request& request, const Case& input) : input_(input), now_(Situation::at_start(input)) {
    if (!request.continued.empty()) continue_from(request);
    if (!request.baseline.empty()) compare_with(request.baseline);
    follow_earlier_plans(nullptr);
    show_warnings(request, start_warnings(input_, now_));
  }

  Result run(const Budget& budget, const Workshop& workshop) {
    std::optional<Result> result;
    std::string why = "no plan was found that earns more";
    try {
      result = checked(plan_anew(budget, workshop));
    } catch (const Failure& failure) {
      if (standing_.empty() || failure.code() == ExitCode::bad_input) throw;
      why = failure.reason() + "\nSo there is no new plan";
    }
    // Earlier plans are priced in the scenarios of the new one, so that their profits compare.
    if (result) follow_earlier_plans(&result->plan.scenarios);
    const auto is_unmatched = [&](const StandingPlan& plan) { return !result || falls_short(*result, plan); };
    if (std::ranges::any_of(standing_, is_unmatched)) {
      const StandingPlan& best = *std::ranges::max_element(
          standing_, {}, [](const StandingPlan& plan) { return plan.accounts.profit(); });
      result = checked({.scenarios = best.scenarios,
                        .objective = best.accounts.profit(),
                        .warnings = {{Warning::Kind::comparison,
                                      fmt::format("{}, and that of {} stands", why, best.folder)}}});
    }
    if (baseline_) result.value().compare_with(*baseline_);
    warn_of_baseline();
    Warnings& warnings = result.value().plan.warnings;
    warnings.insert(warnings.begin(), warnings_.begin(), warnings_.end());
    return std::move(*result);
  }

 private:
  void continue_from(const Request& request) {
    const EarlierResult& earlier = continued_.emplace(read_earlier_result(request.continued));
    require_same_plant(earlier, input_);
    now_ = situation_at(earlier, input_, read_grid_time(request.at, input_), warnings_);
    require_signals_cover(input_, now_.first_step + now_.steps);
    if (!request.measured.empty()) {
      read_measurements(request.measured, input_, now_, {request.budget().deadline, &warnings_});
      move_into_domain(input_, now_, warnings_);
      now_.may_resume_runs = true;
    }
    previous_ = as_previous(earlier, input_);
  }

  void compare_with(const std::string& folder) {
    const EarlierResult& earlier = compared_.emplace(read_earlier_result(folder));
    require_same_plant(earlier, input_);
    if (now_.first_step < earlier.start.first_step ||
        now_.first_step >= earlier.start.first_step + earlier.start.steps) {
      throw Failure(ExitCode::bad_input,
                    fmt::format("error: --baseline: {} has no step at time {:g}, where this plan starts",
                                folder, input_.time.at(now_.first_step)));
    }
    now_.search_afresh = true;
    if (!previous_) previous_ = as_previous(earlier, input_);
  }

  // Without `outcomes`, in the scenarios of the baseline, or else in those of the plan that is continued.
  void follow_earlier_plans(const std::vector<Scenario>* outcomes) {
    if (!continued_ && !compared_) return;
    const std::vector<Scenario> common =
        outcomes != nullptr ? *outcomes : open_outcomes(compared_ ? *compared_ : *continued_, input_, now_);
    const auto is_alike = [](const Scenario& a, const Scenario& b) {
      return a.probability == b.probability && a.factors == b.factors;
    };
    if (std::ranges::equal(common, outcomes_, is_alike)) return;
    outcomes_ = common;
    standing_.clear();
    if (continued_)
      keep_if_feasible(baseline_from(*continued_, input_, now_, common), *continued_, continuing_allowance);
    if (!compared_) return;
    baseline_ = baseline_from(*compared_, input_, now_, common);
    keep_if_feasible(baseline_, *compared_, 0);
  }

  void warn_of_baseline() {
    if (compared_ && !baseline_) {
      warnings_.push_back({Warning::Kind::comparison,
                           fmt::format("the plant cannot follow the plan of {}, so there is no baseline",
                                       compared_->folder)});
    } else if (baseline_ && !baseline_->fault.empty()) {
      warnings_.push_back({Warning::Kind::comparison,
                           "the baseline is not feasible in this case, so it may earn more than any plan: " +
                               baseline_->fault});
    }
  }

  void keep_if_feasible(const std::optional<Baseline>& plan, const EarlierResult& earlier, double allowance) {
    if (!plan || !plan->fault.empty()) return;
    const double profit = plan->accounts.profit();
    standing_.push_back({*plan, earlier.folder, earlier.plan.approximation.has_value(),
                         profit - allowance * std::abs(profit)});
  }

  // After an upset the run in progress may be past saving. It then ends, as it would in a simulation.
  Plan plan_anew(const Budget& budget, const Workshop& workshop) {
    const auto plan = [&] {
      return plan_from(input_, now_, previous_ ? &*previous_ : nullptr, budget, workshop);
    };
    try {
      return plan();
    } catch (const Failure& failure) {
      const bool is_stuck = failure.code() == ExitCode::no_plan || failure.code() == ExitCode::failure;
      if (!continued_ || !is_stuck || !standing_.empty() || !now_.must_finish_a_run(input_)) throw;
    }
    for (Situation::LineHistory& line : now_.lines)
      line.run_steps = std::max(line.run_steps, input_.rules.min_run_steps);
    warnings_.push_back({Warning::Kind::recovery,
                         "no plan keeps the run in progress for rules.min_run_steps, so it may end sooner",
                         "rules.min_run_steps"});
    return plan();
  }

  Result checked(Plan plan) const {
    return checked_result(input_, std::move(plan), Standard::plan,
                          continued_ ? std::optional(now_) : std::nullopt);
  }

  const Case& input_;
  Situation now_;
  std::optional<EarlierResult> continued_, compared_;
  std::vector<Scenario> outcomes_;  // In which those two were last followed.
  std::optional<Plan> previous_;
  std::optional<Baseline> baseline_;
  std::vector<StandingPlan> standing_;
  Warnings warnings_;
};

}  // namespace

Reply solve_command(const Request& request) {
  // The case may be loaded twice, and a pipe can be read only once.
  const Case loaded = InputSnapshot().reading([&] { return case_to_solve(request); });
  return solve_case(request, loaded);
}

Reply solve_case(const Request& request, const Case& loaded) {
  const Budget budget = request.budget();
  require_calendar(request, loaded);
  const Case input = ready_to_plan(loaded, budget.deadline);
  Solve solve(request, input);
  require_room_for_result(request.out, {"case.yaml", "trajectory.csv", "schedule.csv"});
  ResultFolder folder(request.out);
  return publish_result(request, solve.run(budget, workshop_for(request, folder.draft())), folder);
}

Reply evaluate_command(const Request& request) {
  if (request.moves.empty() && request.schedule.empty()) {
    throw Failure(ExitCode::bad_input,
                  "error: give --moves, --schedule or both\nRun 'schedctl evaluate --help' for the usage.");
  }
  const Budget budget = request.budget();
  const bool has_moves = !request.moves.empty();
  const Case given =
      case_to_evaluate(load_case(request.subject, request.overrides, budget.deadline), has_moves);
  require_calendar(request, given);
  const Case input = has_moves ? ready_to_run(given, budget.deadline) : ready_to_plan(given, budget.deadline);
  require_room_for_result(request.out, {"case.yaml", "trajectory.csv", "schedule.csv"});
  show_warnings(request, start_warnings(input, Situation::at_start(input)));
  Plan plan = evaluate_plan(input, request.moves, request.schedule, budget);
  ResultFolder folder(request.out);
  return publish_result(
      request, checked_result(input, std::move(plan), has_moves ? Standard::record : Standard::plan), folder);
}

}  // namespace schedctl
