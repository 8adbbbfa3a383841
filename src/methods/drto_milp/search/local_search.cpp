#include "methods/drto_milp/search/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/drto_milp/search/tuning.hpp"

namespace schedctl {
namespace {

bool leaves_a_choice(const DrtoProblem& problem, const Bounds& bounds) {
  return std::ranges::any_of(bounds, [&](const auto& entry) {
    const auto [low, high] = overlap(problem.milp.model[Var{entry.first}].bounds, entry.second);
    return low < high && problem.milp.choices().at(entry.first) == Choice::storage;
  });
}

// Only the controllers' saturation and the segments stay whole.
StagedModel with_pattern_relaxed(StagedModel staged, const DrtoProblem& problem) {
  for (const auto& [v, kind] : problem.milp.choices()) staged.model[Var{v}].integer = kind >= Choice::hold;
  return staged;
}

}  // namespace

std::optional<Solution> LocalSearch::first_of(const StagedModel& staged, std::optional<Vector> from,
                                              double effort) const {
  const StagedOptions options{.deadline = task_.deadline,
                              .gap = any_solution_gap,
                              .effort = effort,
                              .local_from = std::move(from),
                              .with_cuts = false};
  std::optional<Solution> found = setting_.solve(staged, options).solution;
  if (found) found->objective = model_.model.objective_at(found->values);
  return found;
}

// Mending maximises  objective - pull * (the binaries that differ from the pattern's).  The pull keeps the
// LP's binaries whole wherever the pattern is feasible, so a dive branches only on the steps at fault.
std::optional<Solution> LocalSearch::nearest_to(const Pattern& pattern, const Vector& from, double effort) {
  const Deadline deadline = task_.deadline.within_work(effort);
  const Bounds changes = changing_at_runs(task_, problem_, pattern);
  if (auto same = first_of(restricted(model_, both(exactly(problem_, pattern), changes)), from, effort))
    return same;

  StagedModel pulled = model_;
  pulled.model.add_to_objective(-tuning::pull_of_a_pattern * task_.money_scale() *
                                distance_from(problem_, pattern));
  const StagedModel around =
      restricted(pulled, both(near(problem_, pattern, tuning::mending_reach, false), changes));
  std::optional<Solution> best = first_of(around, from, deadline.work_left() / 2);
  if (!best && !changes.empty()) {
    // The start's saturation may need other changes of set point. That of an idle plan with these does not.
    const StagedModel idling = restricted(model_, both(storing_nothing(task_, problem_), changes));
    if (const auto idle = first_of(idling, std::nullopt, deadline.work_left() / 3))
      best = first_of(around, idle->values, deadline.work_left() / 2);
  }
  if (best && (has_sketched_ || is_close_to(pattern, pattern_of(problem_, *best)))) return best;

  // More than a step is lost for each run, so the start's saturation or segments may stand in the way.
  // Searching those exactly is dear, so it is done again only for a pattern that would otherwise be lost.
  has_sketched_ = true;
  const std::optional<Solution> sketch =
      first_of(with_pattern_relaxed(around, problem_), std::nullopt, deadline.work_left() / 3);
  std::optional<Solution> other =
      sketch ? first_of(around, sketch->values, deadline.work_left() / 2) : std::nullopt;
  if (other && (!best || other->objective > best->objective)) return other;
  return best ? best : first_of(pulled, sketch ? sketch->values : from, deadline.work_left());
}

std::optional<Solution> LocalSearch::best_within(const Bounds& bounds, const Vector& from, double effort,
                                                 double cutoff) const {
  const StagedOptions options{.deadline = task_.deadline.within(setting_.limit.seconds_left()),
                              .gap = tuning::share_of_gap * task_.settings.gap,
                              .effort = effort,
                              .cutoff = cutoff,
                              .local_from = from,
                              .with_cuts = setting_.with_cuts};
  return setting_.solve(restricted(model_, bounds), options).solution;
}

bool LocalSearch::sweep(Solution& best, int width, std::optional<int> reach, const Deadline& deadline) {
  const std::vector<HorizonWindow> windows = windows_over(task_, width);
  const double before = best.objective, worth_a_sweep = tuning::share_of_gap * task_.settings.gap;
  const double least_gain = std::max(worth_a_sweep / count_of(windows), tuning::least_window_gain);
  // Each window gets a share of what is left by its scenarios. One more share leaves some for the next sweep.
  int shares_left = 1;
  for (const HorizonWindow& window : windows) shares_left += count_of(window.leaves);
  for (const HorizonWindow& window : windows) {
    const double effort = deadline.work_left() * count_of(window.leaves) / shares_left;
    shares_left -= count_of(window.leaves);
    double& exhausted_at = exhausted_.try_emplace({window, reach}, -infinity).first->second;
    if (deadline.passed() || exhausted_at == best.objective) continue;
    // A run that may shrink could also be cut in two, and use up max_runs for a slight gain.
    const Bounds inside = reach ? both(near(problem_, pattern_of(problem_, best), *reach, reach > 0),
                                       no_more_runs(problem_, best))
                                : Bounds();
    const Bounds bounds = within_window(problem_, best, window, inside);
    if (!leaves_a_choice(problem_, bounds)) continue;
    const WorkMeter spent;
    const auto found =
        best_within(bounds, best.values, effort, best.objective + least_gain * std::abs(best.objective));
    was_cut_short_ = was_cut_short_ || spent.units() >= effort;
    if (found) best = *found;
    if (!found || !reach) exhausted_at = best.objective;
  }
  return best.objective > before + worth_a_sweep * std::abs(before);
}

Solution LocalSearch::trimmed(Solution best, double effort) {
  sweep(best, tuning::retiming_window, 0, setting_.limit.within_work(effort));
  return best;
}

// Ends that keep moving have far to go, so the reach doubles from the third sweep on, until one gains
// nothing.
void LocalSearch::move_run_ends(Solution& best, int width, double effort_for_a_sweep) {
  for (int reach = 1, gains = 0;;) {
    if (sweep(best, width, reach, setting_.limit.within_work(effort_for_a_sweep))) {
      if (++gains > 1) reach = std::min(2 * reach, tuning::farthest_reach);
    } else if (std::exchange(reach, 1) == 1) {
      return;
    } else {
      gains = 0;
    }
  }
}

// A wide window can shift a chain of runs, but may be too hard to solve. Narrower ones then follow.
Solution LocalSearch::retimed(Solution best, double effort_for_a_sweep) {
  const bool has_halves = task_.now.steps >= tuning::retiming_window;  // Otherwise they would be no easier.
  was_cut_short_ = false;
  move_run_ends(best, tuning::retiming_window, effort_for_a_sweep);
  if (was_cut_short_ && has_halves) move_run_ends(best, tuning::retiming_window / 2, effort_for_a_sweep);
  return best;
}

Solution LocalSearch::improved(Solution best, int narrowest, int widest, double effort_without_gain) {
  Deadline deadline = setting_.limit.within_work(effort_without_gain);
  for (int width = narrowest; width <= widest && !deadline.passed();) {
    if (sweep(best, width, std::nullopt, deadline)) {
      best = retimed(std::move(best), effort_without_gain);
      deadline = setting_.limit.within_work(effort_without_gain);
    } else {
      width *= 2;
    }
  }
  return best;
}

}  // namespace schedctl
