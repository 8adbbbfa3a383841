#include "search/pattern/realize.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "plan/check.hpp"
#include "plan/profit_check.hpp"
#include "search/pattern/integrated.hpp"
#include "search/pattern/storage.hpp"

namespace schedctl {
namespace {

// A larger model takes seconds to solve. Its plan is the plant's own path under its moves, so that a mesh
// that is a little too coarse needs no refining.
constexpr int costly_variables = 10000;

// More points pay while the error is small; a large one means dynamics much faster than a step.
bool refine(Resolution& resolution, double error_over_tolerance) {
  constexpr int most_points = 5, most_substeps = 32;
  if (resolution.points == most_points || error_over_tolerance > 100) resolution.substeps *= 2;
  resolution.points = std::min(most_points, resolution.points + (error_over_tolerance < 5 ? 1 : 2));
  return resolution.substeps <= most_substeps;
}

// Refines only around the steps with a large error, unless those are many. What happens in such a step
// may move a little in the next solve, so its neighbours are refined too.
bool refine(PhaseOptions& options, const CheckReport& report) {
  constexpr int neighbours = 2;
  const int steps = count_of(report.steps);
  std::map<int, double> errors;
  for (const int k : indices(steps)) {
    const double error = report.steps[k].step_error / step_tolerance;
    for (int near = std::max(0, k - neighbours); error > 0.5 && near <= std::min(steps - 1, k + neighbours);
         ++near) {
      errors[near] = std::max(errors[near], error);
    }
  }
  const double worst = report.worst_step_error() / step_tolerance;
  if (worst <= 1 || (options.finer.empty() && 3 * count_of(errors) > steps)) {
    options.finer.clear();
    return refine(options.resolution, worst);
  }
  return std::ranges::all_of(errors, [&](const auto& entry) {
    return refine(options.finer.try_emplace(entry.first, options.resolution).first->second, entry.second);
  });
}

// Refines the steps with the largest errors, until those of the rest add up to well within the tolerance.
// Where a cost has a corner inside a step, more points help little, and the error falls with the square of a
// substep's length.
bool refine_for_money(PhaseOptions& options, const Vector& errors, double tolerance) {
  constexpr int most_substeps = 32;
  std::vector<int> steps(errors.size());
  std::iota(steps.begin(), steps.end(), 0);
  std::ranges::stable_sort(steps, {}, [&](int k) { return errors[k]; });
  bool is_finer = false;
  for (double sum = 0; const int k : steps) {
    sum += errors[k];
    if (sum < tolerance / 3) continue;
    int& substeps = options.finer.try_emplace(k, options.resolution).first->second.substeps;
    is_finer = is_finer || substeps < most_substeps;
    substeps = std::max(substeps, std::min(most_substeps, substeps * (errors[k] > tolerance ? 4 : 2)));
  }
  return is_finer;
}

// Steps near their tolerance are backed off too, or they would be the next to fail. False if none is.
bool back_off(Vector& margins, const CheckReport& report, double StepReplay::*excursion, double tolerance) {
  const auto fails = [&](const StepReplay& step) { return step.*excursion > tolerance; };
  if (std::ranges::none_of(report.steps, fails)) return false;
  margins.resize(report.steps.size());
  for (const int k : indices(margins)) {
    if (report.steps[k].*excursion > tolerance / 2) margins[k] += report.steps[k].*excursion;
  }
  return true;
}

// A margin would give up as much all through the step. Where an excursion is large, its own point is held
// instead.
bool hold_peaks(PhaseOptions& options, const CheckReport& report) {
  constexpr double large = 5;        // In tolerances.
  constexpr double distinct = 1e-3;  // Of a step.
  bool is_added = false;
  for (const int k : indices(report.steps)) {
    const StepReplay& step = report.steps[k];
    // A limit's margin is a share of its variable's scale, which may be far more than its tolerance. So once
    // a peak is held in a step, it is followed until the limit holds.
    const double limit_threshold = options.fractions.contains(k) ? 1 : large;
    for (const auto& [is_large, fraction] :
         {std::pair(step.band_excursion > large * band_tolerance, step.band_fraction),
          {step.limit_excursion > limit_threshold * limit_tolerance, step.limit_fraction}}) {
      if (!is_large || fraction < distinct || fraction > 1 - distinct) continue;
      Vector& held = options.fractions[k];
      if (std::ranges::any_of(held,
                              [at = fraction](double known) { return std::abs(known - at) < distinct; }))
        continue;
      held.push_back(fraction);
      is_added = true;
    }
  }
  return is_added;
}

class Realizer {
 public:
  Realizer(const Setting& setting, GridPattern pattern, Profile guess, PhaseOptions options, double barrier)
      : setting_(setting),
        pattern_(std::move(pattern)),
        guess_(std::move(guess)),
        options_(std::move(options)),
        elastic_steps_(options_.elastic_steps),
        barrier_(barrier) {}

  // One solve; true if another is worth making.
  bool attempt(const Deadline& deadline) {
    result_.failed_check = false;
    if (deadline.passed()) return false;
    const GridModel phases(setting_, pattern_, guess_, options_);
    const auto warm = std::exchange(warm_start_, std::nullopt);
    auto solved = solve_nlp(phases.model(), {.deadline = deadline,
                                             .max_iterations = 300,
                                             .barrier = warm ? 1e-5 : barrier_,
                                             .warm_start = warm ? &*warm : nullptr});
    progress(fmt::format("on the grid: {}; {} in {} iterations", text_of(setting_, pattern_), solved.message,
                         solved.iterations));
    if (!solved.solution) {
      if (!options_.allows_lateness) return false;
      result_.failure = "no way was found to keep the plant within its limits: " + solved.message;
      return solved.termination != Termination::time_limit && (warm || loosen());
    }
    result_.draft = phases.draft(*solved.solution);
    result_.resolution = options_.resolution;
    guess_ = result_.draft->profile;
    barrier_ = std::min(barrier_, 1e-3);
    result_.pattern = pattern_;
    if (const GridPattern repaired = repair(phases, *solved.solution); repaired != pattern_) {
      if (result_.draft->is_late())
        guess_ = fit_profile(setting_, *result_.draft, schedule_of(setting_, repaired));
      pattern_ = repaired;
      options_.elastic_steps = elastic_steps_;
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
    return result_.draft->missing.empty() && !is_relaxed && check(phases, std::move(solved));
  }

  void start_warm(Solution solution) { warm_start_ = std::move(solution); }
  Realization take() { return std::move(result_); }

 private:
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

  // Keeps the plan if it passes; otherwise prepares a better attempt, if there is one.
  bool check(const GridModel& phases, SolveResult solved) {
    Scenario scenario{.factors = setting_.factors, .trajectory = phases.trajectory(*solved.solution)};
    integrate_negligible_states(setting_.input, setting_.now.drift, setting_.scales, scenario);
    if (count_of(phases.model().variables()) > costly_variables)
      scenario.trajectory = integrated_if_alike(setting_, scenario.trajectory).value_or(scenario.trajectory);
    const CheckReport report = settle_and_check(setting_, scenario, options_.keeps_runs);
    if (report.passed()) {
      // A run that stored nothing and bridged nothing has gone, and its changeovers with it.
      result_.draft->score +=
          fixed_cost(setting_, pattern_) - fixed_cost(setting_, pattern_of(setting_, scenario.trajectory));
      const ProfitCheck profits =
          check_profit(result_.draft->score - (*solved.solution)[phases.model().steering()],
                       count_money(setting_.input, setting_.now, scenario, report), setting_.step_money());
      if (options_.refines_for_money && !profits_agree(profits))
        return refine_for_money(options_, phases.quadrature_errors(*solved.solution, report),
                                profit_tolerance * profits.turnover);
      result_.plan =
          Plan{.scenarios = {std::move(scenario)},
               .status = solved.termination == Termination::locally_optimal ? Status::locally_optimal
                                                                            : Status::feasible,
               .objective = result_.draft->score,
               .binding_limits = phases.binding_limits(*solved.solution),
               .profit_check = profits};
      result_.optimum = {options_, *solved.solution};
      if (phases.rings(*solved.solution)) result_.optimum->roughness = phases.roughness(*solved.solution);
      return false;
    }
    result_.failed_check = true;
    result_.failure = "the best plan failed its check: " + report.faults.front();
    progress(fmt::format("refining after {} faults; the worst step error is {:.2g}", report.faults.size(),
                         report.worst_step_error()));
    if (report.worst_step_error() <= step_tolerance) {
      if (hold_peaks(options_, report)) return true;
      const bool bands = back_off(options_.band_margins, report, &StepReplay::band_excursion, band_tolerance);
      const bool limits =
          back_off(options_.limit_margins, report, &StepReplay::limit_excursion, limit_tolerance);
      if (bands || limits) {
        warm_start_ = std::move(solved.solution);
        return true;
      }
    }
    return refine(options_, report);
  }

  const Setting& setting_;
  GridPattern pattern_;
  Profile guess_;
  PhaseOptions options_;
  int elastic_steps_;
  double barrier_;
  std::optional<Solution> warm_start_;
  Realization result_;
};

}  // namespace

bool Realization::beats(const Realization& other) const {
  if (plan.has_value() != other.plan.has_value()) return plan.has_value();
  return draft && (!other.draft || draft->score > other.draft->score);
}

Realization realize(const Setting& setting, GridPattern pattern, Profile guess, PhaseOptions options,
                    double barrier, const Deadline& deadline) {
  constexpr int most_attempts = 20;
  if (setting.lines() > 1) options.elastic_steps = setting.steps();
  Realizer realizer(setting, std::move(pattern), std::move(guess), std::move(options), barrier);
  for (int attempt = 0; attempt < most_attempts && realizer.attempt(deadline);) ++attempt;
  return realizer.take();
}

Realization with_true_profit(const Setting& setting, Realization plan, const Deadline& deadline) {
  constexpr int most_attempts = 8;
  if (!plan.plan || !plan.optimum || profits_agree(plan.plan->profit_check.value())) return plan;
  PhaseOptions options = plan.optimum->options;
  options.refines_for_money = true;
  Realizer realizer(setting, plan.pattern, plan.draft.value().profile, options, 1e-4);
  realizer.start_warm(plan.optimum->solution);
  for (int attempt = 0; attempt < most_attempts && realizer.attempt(deadline);) ++attempt;
  Realization refined = realizer.take();
  return refined.plan && refined.pattern == plan.pattern ? std::move(refined) : std::move(plan);
}

// With a cost c on the roughness R, the new optimum earns at most c R less than the old one. Mostly it loses
// far less, so a higher cost is tried first.
Realization calmed(const Setting& setting, Realization plan, double share, const Deadline& deadline) {
  constexpr int most_attempts = 3;
  const double objective = plan.plan.value().objective, allowed = share * std::abs(objective);
  if (!plan.optimum || !plan.optimum->roughness || allowed == 0) return plan;
  for (const double boldness : {2, 1}) {
    PhaseOptions options = plan.optimum->options;
    options.refines_for_money = profits_agree(plan.plan->profit_check.value());
    options.roughness_cost = boldness * allowed / plan.optimum->roughness.value();
    Realizer realizer(setting, plan.pattern, plan.draft.value().profile, options, 1e-4);
    realizer.start_warm(plan.optimum->solution);
    for (int attempt = 0; attempt < most_attempts && realizer.attempt(deadline);) ++attempt;
    Realization calm = realizer.take();
    if (!calm.plan || calm.plan->objective < objective - allowed) continue;
    calm.plan->binding_limits = plan.plan->binding_limits;
    calm.optimum = std::move(plan.optimum);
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
      return run->length() - steps < setting.shortest(*run) ? std::numeric_limits<double>::max() : price;
    };
    bool shortens_before = loss(before, draft.prices[2 * g]) < loss(after, -draft.prices[2 * g + 1]);
    if (before != nullptr && after != nullptr) {
      if (setting.forbidden_window({before->product, before->start, before->end - steps}, *after))
        shortens_before = false;
      if (setting.forbidden_window(*before, {after->product, after->start + steps, after->end}))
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
