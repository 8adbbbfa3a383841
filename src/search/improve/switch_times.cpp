#include "search/improve/switch_times.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "plan/rule_check.hpp"

namespace schedctl {
namespace {

// For each unit of effort: Ipopt's iterations, times the steps, times the states and one.
constexpr double allowed_work = 6e5;

bool keeps_switching_rules(const Setting& setting, const GridPattern& pattern) {
  Trajectory typical{.first_step = setting.now.first_step,
                     .inputs = std::vector(setting.steps(), setting.now.inputs)};
  for (const int j : indices(pattern.modes)) {
    for (const int k : indices(pattern.modes[j])) {
      const auto [low, high] =
          setting.input.plant.inputs[j].switching->mode_range(pattern.modes[j][k], setting.point(k));
      if (low > high) return false;
      typical.inputs[k][j] = setting.input.plant.inputs[j].switching->is_idle(high) ? low : high;
    }
  }
  return switching_faults(setting.input, setting.now, typical).empty();
}

}  // namespace

std::optional<std::pair<GridPattern, Profile>> shift_switches(const Setting& setting, GridPattern pattern,
                                                              Draft draft, const PhaseOptions& options,
                                                              int effort, const Deadline& deadline) {
  const GridPattern first = pattern;
  double work_left = effort * allowed_work;
  // Gives steps k - 1 and k of input j these modes.
  const auto gains_by = [&](int j, int k, int before, int after) {
    GridPattern trial = pattern;
    trial.modes[j][k - 1] = before;
    trial.modes[j][k] = after;
    if (work_left <= 0 || !keeps_switching_rules(setting, trial)) return false;
    const GridModel model(setting, trial, draft.profile, options);
    const auto solved = solve_nlp(
        model.model(), {.deadline = deadline, .tolerance = 1e-6, .max_iterations = 50, .barrier = 1e-3});
    work_left -= (solved.iterations + 1.0) * setting.steps() * (count_of(setting.now.state) + 1);
    if (!solved.solution) return false;
    Draft found = model.draft(*solved.solution);
    if (found.is_late() || found.score <= draft.score + 1e-5 * std::abs(draft.score)) return false;
    pattern = std::move(trial);
    draft = std::move(found);
    return true;
  };
  for (bool has_gained = true; std::exchange(has_gained, false) && !deadline.passed();) {
    for (int k = 1; k < setting.steps(); ++k) {
      for (const int j : indices(pattern.modes)) {
        if (pattern.modes[j].empty()) continue;
        const int before = pattern.modes[j][k - 1], after = pattern.modes[j][k];
        if (before == after) continue;
        has_gained |=
            gains_by(j, k, after, before) || gains_by(j, k, before, before) || gains_by(j, k, after, after);
      }
    }
  }
  if (pattern == first) return std::nullopt;
  return std::pair(std::move(pattern), std::move(draft.profile));
}

}  // namespace schedctl
