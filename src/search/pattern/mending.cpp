#include "search/pattern/mending.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace schedctl {
namespace {

constexpr int most_points = 5, most_substeps = 32;
// What happens in a step may move a little in the next solve, and its error shows in the steps after it.
constexpr int neighbours = 2;

// More points pay while the error is small; a large one means dynamics much faster than a step.
bool refine(Resolution& resolution, double error_over_tolerance) {
  if (resolution.points == most_points || error_over_tolerance > 100) resolution.substeps *= 2;
  resolution.points = std::min(most_points, resolution.points + (error_over_tolerance < 5 ? 1 : 2));
  return resolution.substeps <= most_substeps;
}

// Refines only around the steps with a large error, unless those are many.
bool refine(PhaseOptions& options, const Vector& step_errors) {
  const int steps = count_of(step_errors);
  std::map<int, double> errors;
  for (const int k : indices(steps)) {
    const double error = step_errors[k] / step_tolerance;
    for (int near = std::max(0, k - neighbours); error > 0.5 && near <= std::min(steps - 1, k + neighbours);
         ++near)
      errors[near] = std::max(errors[near], error);
  }
  const double worst = std::ranges::max(step_errors) / step_tolerance;
  if (worst <= 1 || (options.finer.empty() && 3 * count_of(errors) > steps)) {
    options.finer.clear();
    return refine(options.resolution, worst);
  }
  return std::ranges::all_of(errors, [&](const auto& entry) {
    return refine(options.finer.try_emplace(entry.first, options.resolution).first->second, entry.second);
  });
}

bool fails(const StepReplay& step) {
  return step.band_excursion > band_tolerance || step.limit_excursion > limit_tolerance;
}

// Steps near their tolerance are backed off too, or they would be the next to fail.
void back_off(PhaseOptions& options, const std::vector<StepReplay>& steps) {
  for (const int k : indices(steps)) {
    if (steps[k].band_excursion > band_tolerance / 2) options.band_margins[k] += steps[k].band_excursion;
    for (const auto& [variable, distance] : steps[k].past_limits)
      options.limit_margins[k][variable] += distance;
  }
}

// A margin would give up as much all through the step. So where a limit is broken, or a band is left by far,
// that point is held instead.
bool hold_peaks(PhaseOptions& options, int k, const StepReplay& step) {
  constexpr double large = 5;        // In tolerances.
  constexpr double distinct = 1e-3;  // Of a step.
  bool is_added = false;
  for (const auto& [is_large, fraction] :
       {std::pair(step.band_excursion > large * band_tolerance, step.band_fraction),
        {step.limit_excursion > limit_tolerance, step.limit_fraction}}) {
    if (!is_large || fraction < distinct || fraction > 1 - distinct) continue;
    Vector& held = options.fractions[k];
    if (std::ranges::any_of(held, [at = fraction](double known) { return std::abs(known - at) < distinct; }))
      continue;
    held.push_back(fraction);
    is_added = true;
  }
  return is_added;
}

// Whether a graded mesh would put more points near the step's fault.
bool is_early(const StepReplay& step, Resolution resolution) {
  constexpr int most_gradings = 5;
  const double fraction = step.band_excursion > band_tolerance ? step.band_fraction : step.limit_fraction;
  return fraction * resolution.substeps < 0.3 && resolution.gradings < most_gradings;
}

}  // namespace

// A step that fails again has a path that its polynomials do not follow, though its end may fit.
bool Mender::mend(PhaseOptions& options, const CheckReport& report, const Vector& step_errors,
                  bool in_a_hurry) {
  constexpr double gross_error = 30 * step_tolerance;
  if (report.worst_step_error() > step_tolerance || std::ranges::none_of(report.steps, fails))
    return refine(options, step_errors);
  // Where the plant is too fast for many steps, all get a graded mesh, which the next pattern then starts
  // with.
  const auto is_too_fast = [&](int k) {
    return fails(report.steps[k]) && is_early(report.steps[k], options.resolution) &&
           step_errors[k] > step_tolerance;
  };
  if (8 * std::ranges::count_if(indices(step_errors), is_too_fast) > count_of(step_errors) &&
      options.resolution.gradings == 0) {
    options.finer.clear();
    options.resolution.gradings = 2;
    return true;
  }
  std::vector<bool> is_refined(step_errors.size());
  for (const int k : indices(report.steps)) {
    const StepReplay& step = report.steps[k];
    if (!fails(step)) continue;
    const bool has_failed = failures_[k]++ > 0;
    for (int near = std::max(0, k - neighbours); near <= k; ++near) {
      const bool is_own = near == k && (has_failed || step.band_excursion > 30 * band_tolerance);
      if (is_refined[near] || !(is_own || step_errors[near] > (has_failed ? step_tolerance : gross_error)))
        continue;
      Resolution& resolution = options.finer.try_emplace(near, options.resolution).first->second;
      if (near == k && is_early(step, resolution)) {
        ++resolution.gradings;
      } else if (!refine(resolution, step_errors[near] / step_tolerance)) {
        return false;
      }
      is_refined[near] = true;
    }
  }
  // What a finer mesh or a held peak will mend needs no margin, unless those have failed several times.
  constexpr int most_failures = 3;
  std::vector<StepReplay> rest = report.steps;
  for (const int k : indices(rest)) {
    if (!(hold_peaks(options, k, rest[k]) || is_refined[k]) || failures_[k] > most_failures) continue;
    rest[k].past_limits.clear();
    if (!in_a_hurry || rest[k].band_excursion > 10 * band_tolerance) rest[k].band_excursion = 0;
  }
  back_off(options, rest);
  return true;
}

// Where a cost has a corner inside a step, more points help little, and the error falls with the square of a
// substep's length.
bool refine_for_money(PhaseOptions& options, const Vector& errors, double tolerance) {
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

std::vector<bool> changed_steps(const PhaseOptions& before, const PhaseOptions& after, int steps,
                                int radius) {
  std::vector<bool> window(
      steps, before.resolution != after.resolution || before.roughness_cost != after.roughness_cost);
  const auto own = [](const PhaseOptions& options, int k) {
    return std::tuple(value_at(options.finer, k), value_at(options.fractions, k),
                      value_at(options.band_margins, k), value_at(options.limit_margins, k));
  };
  for (const int k : indices(steps)) {
    if (own(before, k) != own(after, k))
      std::fill(window.begin() + std::max(0, k - radius), window.begin() + std::min(steps, k + radius + 1),
                true);
  }
  return window;
}

}  // namespace schedctl
