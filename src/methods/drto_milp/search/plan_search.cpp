#include "methods/drto_milp/search/plan_search.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/progress.hpp"

namespace schedctl {
namespace {

constexpr double least_gain = 1e-9;  // Of the objective, where the gap is 0.

}  // namespace

Proof PlanSearch::proof() const {
  if (!best() || result_.best_bound == infinity) return {};
  return judge_bound(result_.best_bound, best()->objective, options_.gap, resolution_);
}

void PlanSearch::offer(const std::optional<Solution>& found) {
  if (!found || (best() && best()->objective >= found->objective)) return;
  result_.solution = found;
  progress(fmt::format("{}: {:.6g}", title_, found->objective));
}

std::optional<Solution> PlanSearch::any_within(const Bounds& bounds, double effort) {
  const StagedResult found = solve_staged(
      restricted(staged_, bounds),
      {.deadline = options_.deadline, .gap = any_solution_gap, .effort = effort, .with_cuts = false});
  count_nodes(found);
  offer(found.solution);
  return found.solution;
}

void PlanSearch::search_whole(double effort) {
  // Without a plan it searches even with no effort left, to learn why there is none.
  if (best() ? !is_over() : !is_settled()) {
    StagedOptions options{options_.deadline, options_.gap, effort};
    if (best())
      options.cutoff =
          best()->objective + std::max(inside_gap * options.gap, least_gain) * std::abs(best()->objective);
    if (const auto bound = result_.best_bound; bound && !proof().is_refuted)
      options.target = *bound - inside_gap * options_.gap * std::abs(*bound) / (1 + options_.gap);
    const StagedResult found = solve_staged(staged_, options);
    count_nodes(found);
    offer(found.solution);
    bound_by(found.best_bound.value_or(infinity));
    result_.termination = found.termination;
    result_.message = found.message;
  }
  bound_by(staged_.model.range(staged_.model.objective()).high);
}

SolveResult PlanSearch::result() const {
  SolveResult result = result_;
  if (result.best_bound == infinity) result.best_bound.reset();
  if (!result.solution) return result;
  if (result.solution->row_prices.empty()) {
    result.solution->row_prices.resize(staged_.model.rows().size());
    if (auto polished = polish_staged(staged_, result.solution->values, options_.deadline))
      result.solution = std::move(polished);
  }
  const auto [bound, is_optimal, is_refuted] =
      judge_bound(result.best_bound, result.solution->objective, options_.gap, resolution_);
  result.best_bound = bound;
  if (is_refuted) result.message = refuted_bound;
  result.termination = is_optimal ? Termination::optimal : Termination::numerical_failure;
  if (!is_optimal && !is_refuted && is_over()) {
    result.termination = options_.deadline.passed() ? Termination::time_limit : Termination::iteration_limit;
  }
  return result;
}

}  // namespace schedctl
