#include "search/pattern/realize.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "plan/check.hpp"
#include "plan/profit_check.hpp"
#include "search/pattern/integrated.hpp"
#include "search/pattern/mending.hpp"
#include "search/pattern/storage.hpp"
#include "solvers/reduced_model.hpp"

namespace schedctl {
namespace {

constexpr double cheap_refining = 0.15, dear_mending = 2;  // Work.

class Realizer {
 public:
  Realizer(const Setting& setting, const Candidate& candidate, PhaseOptions options,
           double to_beat = -infinity)
      : setting_(setting),
        pattern_(candidate.pattern),
        guess_(candidate.guess),
        options_(std::move(options)),
        first_options_(options_),
        barrier_(candidate.barrier),
        to_beat_(to_beat),
        is_simulated_(candidate.is_simulated) {}

  // For the plan's pattern again, under other options.
  Realizer(const Setting& setting, const Realization& plan, PhaseOptions options)
      : Realizer(setting,
                 {.pattern = plan.pattern, .guess = plan.draft.value().profile, .barrier = close_barrier},
                 std::move(options)) {
    last_ = Solved{std::make_unique<GridModel>(setting, pattern_, guess_, plan.optimum.value().options),
                   plan.optimum->solution};
    was_dear_ = plan.was_dear;
    unmended_ = plan.unmended ? plan.unmended : plan.optimum;
  }

  Realization run(int most_attempts, const Deadline& deadline) && {
    for (int made = 0; made < most_attempts && !deadline.passed() && attempt(deadline);) ++made;
    return std::move(result_);
  }

  // Only refines for money, from the last solution.
  Realization refine(int most_attempts, const Deadline& deadline) && {
    Solved solved = std::move(last_.value());
    last_.reset();
    result_ = {.draft = solved.model->draft(solved.solution),
               .resolution = options_.resolution,
               .pattern = pattern_};
    return check(std::move(solved), Status::locally_optimal) ? std::move(*this).run(most_attempts, deadline)
                                                             : std::move(result_);
  }

 private:
  struct Solved {
    std::unique_ptr<GridModel> model;
    Solution solution;
  };

  bool is_dear() const { return was_dear_ || spent_.units() > dear_mending; }

  // One solve; true if another is worth making.
  bool attempt(const Deadline& deadline) {
    result_.failed_check = false;
    auto model = std::make_unique<GridModel>(setting_, pattern_, guess_, options_);
    const bool is_warm = last_.has_value();
    is_pieced_ = false;
    if (!is_warm) unmended_.reset();
    SolveResult solved =
        is_warm ? solve_again(*model, deadline)
                : solve_reduced_nlp(model->model(), {.deadline = deadline,
                                                     .max_iterations = 300,
                                                     .barrier = barrier_,
                                                     .keeps_sides = std::exchange(is_simulated_, false)});
    last_.reset();
    progress(fmt::format("on the grid: {}; {} in {} iterations", text_of(setting_, pattern_),
                         solved.solution ? fmt::format("{:.6g}", solved.solution->objective) : solved.message,
                         solved.iterations));
    if (!solved.solution) {
      if (!options_.allows_lateness) return false;
      mender_.drop_precautions(options_);
      result_.failure = "no way was found to keep the plant within its limits: " + solved.message;
      return solved.termination != Termination::time_limit && (is_warm || loosen());
    }
    result_.draft = model->draft(*solved.solution);
    result_.resolution = options_.resolution;
    guess_ = result_.draft->profile;
    barrier_ = std::min(barrier_, 1e-3);
    result_.pattern = pattern_;
    if (const GridPattern repaired = repair(*model, *solved.solution); repaired != pattern_) {
      if (result_.draft->is_late())
        guess_ = fit_profile(setting_, *result_.draft, schedule_of(setting_, repaired));
      // Runs that must be kept are lost now. The rest of the repair only tells by how much, so it needs no
      // mends.
      has_lost_its_runs_ =
          options_.keeps_runs && (has_lost_its_runs_ || repaired.products != pattern_.products);
      if (has_lost_its_runs_) options_ = first_options_;
      pattern_ = repaired;
      options_.elastic_steps = first_options_.elastic_steps;
      result_.failure = "the plant could not keep any schedule that was tried";
      return true;
    }
    if (result_.draft->is_late()) {
      // The extra time may only have been worth its penalty, and not needed.
      options_.allows_lateness = false;
      result_.failure =
          fmt::format("rules.finish cannot be met: the plant needs about {:.3g} {} more than the horizon",
                      result_.draft->lateness.back() * setting_.input.time.step, setting_.input.time.unit);
      return true;
    }
    const bool is_relaxed = setting_.input.has_switching() && pattern_.modes.empty();
    if (!result_.draft->missing.empty() || is_relaxed || has_lost_its_runs_ ||
        result_.draft->score <= to_beat_)
      return false;
    return check(
        {std::move(model), std::move(*solved.solution)},
        solved.termination == Termination::locally_optimal ? Status::locally_optimal : Status::feasible);
  }

  // From the last solution and its multipliers: in ever wider windows around the steps that have changed,
  // with the rest of the path held, until the windows would cover half the horizon.
  SolveResult solve_again(const GridModel& model, const Deadline& deadline) {
    constexpr int first_radius = 3, growth = 4;
    const Solution start = model.carried_over(*last_->model, last_->solution);
    NlpOptions solver{.deadline = deadline,
                      .tolerance = is_dear() ? 1e-6 : NlpOptions().tolerance,
                      .max_iterations = 150,
                      .gives_up_soon = true,
                      .barrier = 1e-5,
                      .warm_start = &start};
    for (int radius = first_radius;; radius *= growth) {
      const std::vector<bool> window =
          changed_steps(last_->model->options(), options_, setting_.steps(), radius);
      if (const auto size = std::ranges::count(window, true); size == 0 || 2 * size > setting_.steps()) break;
      SolveResult solved = solve_reduced_nlp(model.within(window, start), solver, step_tolerance / 10);
      progress(fmt::format("in windows of {} steps: {} in {} iterations", std::ranges::count(window, true),
                           solved.message, solved.iterations));
      if (!solved.solution || solved.termination != Termination::locally_optimal ||
          !model.draft(*solved.solution).missing.empty())
        continue;
      for (const auto prices : {&Solution::row_prices, &Solution::bound_prices}) {
        std::ranges::transform((*solved.solution).*prices, start.*prices,
                               ((*solved.solution).*prices).begin(),
                               [](double own, double earlier) { return own != 0 ? own : earlier; });
      }
      is_pieced_ = true;
      return solved;
    }
    solver.max_iterations = 300;
    solver.gives_up_soon = false;
    SolveResult solved = solve_reduced_nlp(model.model(), solver);
    if (!solved.solution || !is_dear() || model.draft(*solved.solution).missing.empty()) return solved;
    // An amount that only just fits may seem to be missed.
    solver.tolerance = NlpOptions().tolerance;
    return solve_reduced_nlp(model.model(), solver);
  }

  // After a failed solve: start further from the limits, then make every band elastic.
  bool loosen() {
    const bool has_runs = std::ranges::max(std::views::join(pattern_.products)) != no_product;
    const bool can_be_more_elastic = has_runs && options_.elastic_steps < setting_.steps();
    if (can_be_more_elastic) options_.elastic_steps = setting_.steps();
    return std::exchange(barrier_, 0.1) < 0.1 || can_be_more_elastic;
  }

  GridPattern repair(const GridModel& model, const Solution& solution) const {
    const Draft& draft = result_.draft.value();
    if (!draft.is_late()) return model.pattern_kept(solution);
    const Schedule widened = widen_late_gaps(setting_, draft);
    if (widened == draft.schedule) return pattern_;
    GridPattern repaired = pattern_of(setting_, {widened});
    repaired.modes = pattern_.modes;
    return repaired;
  }

  // The check, and the collocation's error in each step. Once refining is no longer cheap, and the
  // collocation is only a little off, the scenario becomes the plant's own path under its moves.
  std::pair<CheckReport, Vector> replay(Scenario& scenario) {
    const Trajectory collocated = scenario.trajectory;
    const auto follow_the_plant = [&] {
      auto own = integrated_if_alike(setting_, collocated, worst_step_error_);
      if (own) scenario.trajectory = std::move(*own);
      return own.has_value();
    };
    Vector step_errors;
    // Where a mend has left the errors of other steps as they were, the two paths' distance stands for them.
    if (is_pieced_ && is_dear() && worst_step_error_ > step_tolerance && follow_the_plant()) {
      step_errors = distances_between(collocated, scenario.trajectory);
      return {settle_and_check(setting_, scenario, options_.keeps_runs), step_errors};
    }
    CheckReport report = settle_and_check(setting_, scenario, options_.keeps_runs);
    for (const StepReplay& step : report.steps) step_errors.push_back(step.step_error);
    worst_step_error_ = report.worst_step_error();
    if (worst_step_error_ > step_tolerance &&
        (is_pieced_ || options_.refines_for_money || spent_.units() > cheap_refining) && follow_the_plant())
      report = settle_and_check(setting_, scenario, options_.keeps_runs);
    return {report, step_errors};
  }

  // Keeps the plan if it passes; otherwise prepares a better attempt, if there is one.
  bool check(Solved solved, Status status) {
    const auto& [model, solution] = last_.emplace(std::move(solved));
    Scenario scenario{.factors = setting_.factors, .trajectory = model->trajectory(solution)};
    integrate_negligible_states(setting_.input, setting_.now.drift, setting_.scales, scenario);
    const auto [report, step_errors] = replay(scenario);
    if (!report.passed()) {
      if (!unmended_) unmended_ = {options_, solution};
      if (std::ranges::any_of(report.steps,
                              [](const StepReplay& step) { return step.limit_excursion > limit_tolerance; }))
        unmended_->has_missed_a_limit = true;
      result_.failed_check = true;
      result_.failure = "the best plan failed its check: " + report.faults.front();
      progress(fmt::format("mending {} faults, first: {}", report.faults.size(), report.faults.front()));
      return mender_.mend(options_, report, step_errors, is_dear());
    }
    // A run that stored nothing and bridged nothing has gone, and its changeovers with it.
    Draft& draft = result_.draft.value();
    draft.score +=
        fixed_cost(setting_, pattern_) - fixed_cost(setting_, pattern_of(setting_, scenario.trajectory));
    const ProfitCheck profits =
        check_profit(draft.score - solution[model->model().steering()],
                     count_money(setting_.input, setting_.now, scenario, report), setting_.step_money());
    if (options_.refines_for_money && !profits_agree(profits))
      return refine_for_money(options_, model->quadrature_errors(solution, report),
                              profit_tolerance * profits.turnover);
    result_.plan = Plan{.scenarios = {std::move(scenario)},
                        .status = status,
                        .objective = draft.score,
                        .binding_limits = model->binding_limits(solution),
                        .profit_check = profits};
    result_.optimum = {options_, solution};
    result_.unmended = unmended_;
    result_.was_dear = is_dear();
    if (model->rings(solution)) result_.roughness = model->roughness(solution);
    return false;
  }

  const Setting& setting_;
  GridPattern pattern_;
  Profile guess_;
  PhaseOptions options_, first_options_;
  double barrier_, to_beat_, worst_step_error_ = 0;
  bool is_simulated_, was_dear_ = false, is_pieced_ = false, has_lost_its_runs_ = false;
  WorkMeter spent_;
  Mender mender_;
  std::optional<Solved> last_;  // If the next solve is for the same pattern.
  std::optional<Realization::Optimum> unmended_;
  Realization result_;
};

}  // namespace

bool Realization::beats(const Realization& other) const {
  if (plan.has_value() != other.plan.has_value()) return plan.has_value();
  if (!plan && draft && other.draft &&
      std::abs(draft->shortfall() - other.draft->shortfall()) > 1e-6 * draft->shortfall())
    return draft->shortfall() < other.draft->shortfall();
  return score() > other.score();
}

double Realization::score() const {
  if (plan && plan->profit_check)
    return draft.value().score + plan->profit_check->counted - plan->profit_check->planned;
  return draft ? draft->score : -infinity;
}

Realization realize(const Setting& setting, const Candidate& candidate, PhaseOptions options,
                    const Deadline& deadline, double to_beat) {
  constexpr int most_attempts = 20;
  if (setting.lines() > 1) options.elastic_steps = setting.steps();
  return Realizer(setting, candidate, std::move(options), to_beat).run(most_attempts, deadline);
}

Realization with_true_profit(const Setting& setting, Realization plan, const Deadline& deadline) {
  constexpr int most_attempts = 8;
  if (!plan.plan || !plan.optimum || profits_agree(plan.plan->profit_check.value())) return plan;
  PhaseOptions options = plan.optimum->options;
  options.refines_for_money = true;
  Realization refined = Realizer(setting, plan, options).refine(most_attempts, deadline);
  return refined.plan && refined.pattern == plan.pattern ? std::move(refined) : std::move(plan);
}

// With a cost c on the roughness R, the new optimum earns at most c R less than the old one. Mostly it loses
// far less, so a higher cost is tried first.
Realization calmed(const Setting& setting, Realization plan, double share, const Deadline& deadline) {
  constexpr int most_attempts = 3;
  const double objective = plan.plan.value().objective, allowed = share * std::abs(objective);
  if (!plan.optimum || !plan.roughness || allowed == 0) return plan;
  for (const double boldness : {2, 1}) {
    PhaseOptions options = plan.optimum->options;
    options.refines_for_money = profits_agree(plan.plan->profit_check.value());
    options.roughness_cost = boldness * allowed / plan.roughness.value();
    Realization calm = Realizer(setting, plan, options).run(most_attempts, deadline);
    if (!calm.plan || calm.plan->objective < objective - allowed) continue;
    calm.plan->binding_limits = plan.plan->binding_limits;
    calm.optimum = std::move(plan.optimum);
    calm.unmended = std::move(plan.unmended);
    return calm;
  }
  return plan;
}

Realization realization_of(const Setting& setting, Plan plan) {
  const Trajectory& path = plan.scenarios.front().trajectory;
  const GridPattern pattern = pattern_of(setting, path);
  Draft draft{
      .schedule = schedule_of(setting, pattern), .profile = profile_of(path), .score = plan.objective};
  return {.plan = std::move(plan), .draft = std::move(draft), .pattern = pattern};
}

Profile profile_of(const Trajectory& trajectory, int from) {
  Profile profile{{{0, trajectory.states[from], trajectory.inputs[from]}}};
  for (int k = from; k < trajectory.steps(); ++k)
    profile.samples.push_back({k + 1.0 - from, trajectory.states[k + 1], trajectory.inputs[k]});
  return profile;
}

Schedule widen_late_gaps(const Setting& setting, const Draft& draft) {
  Schedule schedule = draft.schedule;
  for (const int g : indices(draft.lateness)) {
    const double steps = std::ceil(draft.lateness[g]);
    Run* before = g > 0 ? &schedule.runs[g - 1] : nullptr;
    Run* after = g < count_of(schedule.runs) ? &schedule.runs[g] : nullptr;
    if (steps == 0 || (before == nullptr && after == nullptr)) continue;
    const auto loss = [&](const Run* run, double price) {
      if (run == nullptr) return infinity;
      return run->length() - steps < setting.rules.shortest(*run) ? std::numeric_limits<double>::max()
                                                                  : price;
    };
    bool shortens_before = loss(before, draft.prices[2 * g]) < loss(after, -draft.prices[2 * g + 1]);
    if (before != nullptr && after != nullptr) {
      if (setting.rules.is_in_a_window({before->product, before->start, before->end - steps}, *after))
        shortens_before = false;
      if (setting.rules.is_in_a_window(*before, {after->product, after->start + steps, after->end}))
        shortens_before = true;
    }
    if (shortens_before) {
      before->end -= steps;
    } else {
      after->start += steps;
    }
  }
  return setting.made_lawful(schedule);
}

Profile fit_profile(const Setting& setting, const Draft& draft, const Schedule& schedule) {
  if (schedule.sequence() != draft.schedule.sequence()) return draft.profile;
  return draft.profile.warped(draft.schedule.boundaries(setting.steps()),
                              schedule.boundaries(setting.steps()));
}

}  // namespace schedctl
