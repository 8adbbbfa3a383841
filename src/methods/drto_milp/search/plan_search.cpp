#include "methods/drto_milp/search/plan_search.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/progress.hpp"

namespace schedctl {
namespace {

// A search of a part works to this share of the gap, so that the plan it gives leaves room for the proof.
constexpr double part_of_gap = 1.0 / 3;
constexpr double least_gain = 1e-9;  // Of the objective, where the gap is 0.
constexpr double share_for_any_plan = 0.1,
                 least_effort_for_any_plan = 1;  // Without a plan, all else is lost.
constexpr double share_for_a_repair = 0.1;
constexpr double repair_weight = 100;  // Times the objective, so that the repair comes before any profit.

}  // namespace

void PlanSearch::count(const StagedResult& part) {
  result_.iterations += part.iterations;
  result_.effort += part.effort;
}

void PlanSearch::adopt(Solution solution) {
  solution.values.resize(staged_.model.variables().size());
  keep(solution);
}

double PlanSearch::cutoff(double gap) const {
  return best() ? best()->objective + std::max(inside_gap * gap, least_gain) * std::abs(best()->objective)
                : -infinity;
}

StagedModel PlanSearch::restricted(const Bounds& bounds, const std::vector<int>& loose) const {
  StagedModel copy = staged_;
  for (const auto& [v, range] : bounds) copy.model.tighten({v}, range);
  for (const int v : loose) copy.model[Var{v}].integer = false;
  return copy;
}

Proof PlanSearch::proof() const {
  if (!best() || result_.best_bound == infinity) return {};
  return judge_bound(result_.best_bound, best()->objective, options_.gap, resolution_);
}

void PlanSearch::keep(const std::optional<Solution>& found) {
  if (!found || (best() && best()->objective >= found->objective)) return;
  result_.solution = found;
  progress(fmt::format("best objective so far: {:.6g}", found->objective));
}

StagedOptions PlanSearch::part_of_search(double share_of_effort) const {
  return {options_.deadline.within(options_.deadline.seconds_left() / 2), part_of_gap * options_.gap,
          std::min(share_of_effort * options_.effort, effort_left())};
}

StagedResult PlanSearch::seek_better(const StagedModel& staged, StagedOptions options) {
  options.cutoff = cutoff(options.gap);
  if (const auto bound = result_.best_bound; bound && !proof().is_refuted)
    options.target = *bound - inside_gap * options_.gap * std::abs(*bound) / (1 + options_.gap);
  StagedResult found = solve_staged(staged, options);
  count(found);
  return found;
}

std::optional<Solution> PlanSearch::relax() {
  const StagedResult relaxed = relax_staged(staged_, {options_.deadline, 0, effort_left()});
  count(relaxed);
  if (relaxed.solution) bound_by(relaxed.solution->objective);
  return relaxed.solution;
}

std::optional<Solution> PlanSearch::any_within(const Bounds& bounds) {
  const StagedResult found =
      solve_staged(restricted(bounds),
                   {.deadline = options_.deadline,
                    .gap = any_solution_gap,
                    .effort = std::max(least_effort_for_any_plan, share_for_any_plan * options_.effort),
                    .with_cuts = false});
  count(found);
  keep(found.solution);
  return found.solution;
}

std::optional<Solution> PlanSearch::improve_within(const Bounds& bounds, const Vector& start,
                                                   double share_of_effort, const std::vector<int>& loose,
                                                   bool with_cuts) {
  if (is_over()) return std::nullopt;
  const StagedModel staged = restricted(bounds, loose);
  StagedOptions options = part_of_search(share_of_effort);
  options.local_from = start;
  options.with_cuts = with_cuts;
  const StagedResult found = seek_better(staged, options);
  if (loose.empty()) keep(found.solution);
  return found.solution;
}

std::optional<Solution> PlanSearch::without(const std::vector<int>& unwanted, const Bounds& bounds,
                                            const Solution& start, const std::vector<int>& loose) {
  StagedModel staged = restricted(bounds, loose);
  const double weight =
      repair_weight * std::max(std::abs(start.objective), best() ? std::abs(best()->objective) : 0);
  for (const int v : unwanted) staged.model.add_to_objective(-weight * Var{v});
  StagedOptions options = part_of_search(share_for_a_repair);
  options.local_from = start.values;
  const StagedResult found = solve_staged(staged, options);
  count(found);
  return found.solution;
}

double PlanSearch::search_within(const Bounds& bounds, double share_of_effort,
                                 const std::vector<int>& first) {
  if (is_over()) return infinity;
  StagedModel staged = restricted(bounds);
  for (const int v : first) staged.ranks[v] = -1;
  const StagedResult found = seek_better(staged, part_of_search(share_of_effort));
  keep(found.solution);
  return found.bound();
}

SolveResult PlanSearch::finish() {
  if (!is_over() || !best()) {
    const StagedResult last = seek_better(staged_, {options_.deadline, options_.gap, effort_left()});
    keep(last.solution);
    bound_by(last.best_bound.value_or(infinity));
    result_.termination = last.termination;
    result_.message = last.message;
  }
  bound_by(staged_.model.range(staged_.model.objective()).high);
  return so_far();
}

StagedResult PlanSearch::so_far() const {
  StagedResult result = result_;
  if (result.best_bound == infinity) result.best_bound.reset();
  if (!best()) return result;
  const auto [bound, is_optimal, is_refuted] = proof();
  result.best_bound = bound;
  if (is_refuted) result.message = refuted_bound;
  result.termination = is_optimal ? Termination::optimal : Termination::numerical_failure;
  if (!is_optimal && !is_refuted && is_over()) {
    result.termination = options_.deadline.passed() ? Termination::time_limit : Termination::iteration_limit;
  }
  return result;
}

}  // namespace schedctl
