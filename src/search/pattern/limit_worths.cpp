#include "search/pattern/limit_worths.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/progress.hpp"
#include "solvers/reduced_model.hpp"

namespace schedctl {
namespace {

// Of a limit's scale: far above the solver's tolerance, and small enough for the gain to be linear in it.
// The more steps, the more points lie just inside a limit, and the smaller that is.
double limit_hair(int steps) { return std::clamp(0.02 / steps, 1e-5, 1e-4); }

// Of a typical step's money: a smaller gain from one hair is the solver's noise.
constexpr double least_hair_gain = 1e-6;
constexpr double same_worth = 0.02;     // Relative.
constexpr double slight_change = 1e-3;  // Of the objective.
// Where a solve ends. From any larger barrier, a warm start would first leave the optimum and then return.
constexpr double last_barrier = 1e-9;
constexpr double mended_barrier = 1e-6;  // A mended solution is only near the optimum, and would crawl there.

class LimitPricer {
 public:
  LimitPricer(const Setting& setting, const Realization& result, Realization::Optimum optimum,
              const Deadline& deadline)
      : setting_(setting),
        optimum_(std::move(optimum)),
        grid_(setting, result.pattern, result.draft.value().profile, optimum_.options),
        hairs_(grid_.limits().scales(grid_.model())),
        deadline_(deadline) {
    for (auto& entry : hairs_) entry.second *= limit_hair(setting.steps());
  }

  void converge() {
    if (auto whole = solve(grid_.model(), mended_barrier)) {
      optimum_.solution = std::move(*whole);
      unchanged_ = optimum_.solution.objective;
    }
  }

  // An interior-point method ends in the middle of the multipliers that fit. With every limit eased by a
  // different amount it ends at a corner of them. So a multiplier that is the same both times is unique, and
  // needs no solve of its own.
  std::vector<BindingLimit> priced() {
    std::vector<BindingLimit> limits = grid_.binding_limits(optimum_.solution);
    const std::vector<BindingLimit> unevenly = with_all_eased().value_or(std::vector<BindingLimit>());
    for (const BindingLimit& limit : unevenly) {
      if (std::ranges::count(limits, limit.key, &BindingLimit::key) == 0)
        limits.push_back({limit.key, 0, limit.steps});
    }
    std::vector<BindingLimit> sure, doubtful;
    for (const BindingLimit& limit : limits) {
      const auto again = std::ranges::find(unevenly, limit.key, &BindingLimit::key);
      const double other = again == unevenly.end() ? 0 : again->worth;
      if (std::abs(other - limit.worth) <= same_worth * limit.worth) {
        sure.push_back(limit);
      } else if (std::max(other, limit.worth) * hairs_.at(limit.key) >
                 least_hair_gain * setting_.step_money()) {
        doubtful.push_back(limit);
      }
    }
    std::ranges::copy(price_by_easing(doubtful, hairs_, [&](const Easing& easing) { return gain(easing); }),
                      std::back_inserter(sure));
    std::ranges::stable_sort(sure, {}, [&](const BindingLimit& limit) {
      return std::ranges::find(limits, limit.key, &BindingLimit::key) - limits.begin();
    });
    return sure;
  }

 private:
  std::optional<Solution> solve(const Model& model, double barrier = last_barrier) const {
    SolveResult solved = solve_reduced_nlp(
        model,
        {.deadline = deadline_, .max_iterations = 100, .barrier = barrier, .warm_start = &optimum_.solution});
    progress(fmt::format("pricing the limits: {} in {} iterations", solved.message, solved.iterations));
    const bool has_converged = solved.termination == Termination::locally_optimal ||
                               solved.termination == Termination::reduced_accuracy;
    return has_converged ? std::move(solved.solution) : std::nullopt;
  }

  // All limits move at once, so each moves by less than a hair: curvature would shift even unique
  // multipliers.
  std::optional<std::vector<BindingLimit>> with_all_eased() const {
    constexpr double golden = 0.6180339887;  // Its multiples never fall together.
    Easing easing = hairs_;
    for (int n = 0; auto& entry : easing) entry.second *= (1 + std::fmod(golden * ++n, 1)) / 4;
    const Model model = grid_.limits().eased(grid_.model(), easing);
    const std::optional<Solution> solution = solve(model);
    return solution ? std::optional(grid_.limits().binding(model, *solution, easing)) : std::nullopt;
  }

  // A solve fails where a limit is the end of an equation's domain, so that it cannot be eased.
  double gain(const Easing& easing) {
    if (!unchanged_) unchanged_ = solve(grid_.model()).value_or(optimum_.solution).objective;
    const std::optional<Solution> solution = solve(grid_.limits().eased(grid_.model(), easing));
    const double gained = solution ? solution->objective - *unchanged_ : 0;
    return gained > least_hair_gain * setting_.step_money() ? gained : 0;
  }

  const Setting& setting_;
  Realization::Optimum optimum_;
  GridModel grid_;
  Easing hairs_;
  const Deadline& deadline_;
  std::optional<double> unchanged_;  // The objective, solved for in the same way.
};

}  // namespace

void price_limits(const Setting& setting, Realization& result, const Deadline& deadline) {
  if (!result.optimum || setting.now.is_in_closed_loop()) return;
  std::vector<BindingLimit>& limits = result.plan.value().binding_limits;
  if (limits.empty()) return;
  // Where mending has changed the objective by next to nothing, the model before it is priced: it is smaller,
  // and has converged. A worth may still differ from the mended model's, by as much as a third.
  const auto& before = result.unmended;
  const bool is_alike = before && !before->has_missed_a_limit &&
                        std::abs(before->solution.objective - result.optimum->solution.objective) <=
                            slight_change * std::abs(before->solution.objective);
  LimitPricer pricer(setting, result, is_alike ? *before : *result.optimum, deadline);
  if (before && !is_alike) pricer.converge();
  limits = pricer.priced();
}

}  // namespace schedctl
