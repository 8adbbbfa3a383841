#include "search/pattern/draft.hpp"

#include <algorithm>
#include <array>

namespace schedctl {

std::vector<Missing> missing_amounts(const Model& model, const std::vector<Shortfall>& shortfalls,
                                     const Solution& solution) {
  std::vector<Missing> found;
  for (const Shortfall& shortfall : shortfalls) {
    const double amount = solution[shortfall.missing], scale = model[shortfall.missing].scale;
    if (amount > 1e-7 * scale)
      found.push_back(
          {shortfall.product, shortfall.order, amount, had_a_full_store(shortfall, solution, 1e-5 * scale)});
  }
  return found;
}

bool Draft::is_late() const {
  return std::ranges::any_of(lateness, [](double steps) { return steps > 0; });
}

double Draft::shortfall() const {
  double sum = is_late() ? infinity : 0;
  for (const Missing& one : missing) sum += one.amount;
  return sum;
}

std::vector<Linear> add_lateness(Model& model, const Setting& setting, const Schedule& schedule) {
  // In a typical step's money: an exact penalty, far above what a step gained could earn.
  constexpr double penalty = 30;
  const Vector boundaries = schedule.boundaries(setting.steps());
  const bool must_finish = schedule.finish != no_product || setting.input.rules.finish == Finish::periodic;
  std::vector<Linear> lateness(schedule.runs.size() + 1);
  for (const int g : indices(lateness)) {
    const bool has_goal = g < count_of(schedule.runs) || must_finish;
    if (!has_goal || boundaries[2 * g] == boundaries[2 * g + 1]) continue;
    lateness[g] = model.add_variable({"lateness", "", g}, {.bounds = {0, infinity}});
    model.steer(-penalty * setting.step_money() * lateness[g]);
  }
  return lateness;
}

Vector lateness_in(const Solution& solution, const std::vector<Linear>& lateness) {
  constexpr double noise = 1e-5;
  Vector found;
  for (const Linear& steps : lateness) found.push_back(solution[steps] > noise ? solution[steps] : 0);
  return found;
}

// They lie far from the points of three-point collocation. A quality bends most where a run starts or ends.
std::span<const double> band_samples(bool is_at_edge_of_run) {
  static constexpr std::array inside{0.375, 0.875};
  static constexpr std::array at_edge{0.25, 0.375, 0.5, 0.75, 0.875};
  return is_at_edge_of_run ? std::span<const double>(at_edge) : inside;
}

}  // namespace schedctl
