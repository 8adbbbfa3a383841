#include "plan/history.hpp"

#include <algorithm>

#include "plan/step_probe.hpp"

namespace schedctl {

bool is_on_spec(const Recipe& recipe, std::span<const Vector> points) {
  return worst_excursion(recipe, points).share <= 0.9999 * band_tolerance;
}

void note_inputs(const Problem& input, Vector inputs, Situation& now) {
  for (const int j : indices(inputs)) {
    const auto& switching = input.plant.inputs[j].switching;
    if (!switching) continue;
    const bool goes_on = switching->is_idle(now.inputs[j]) == switching->is_idle(inputs[j]);
    now.spell_steps[j] = goes_on ? now.spell_steps[j] + 1 : 1;
  }
  now.inputs = std::move(inputs);
}

void note_storage(const Problem& input, int line, int product, bool may_resume,
                  std::span<const Vector> points, Situation::LineHistory& history) {
  if (product != history.product) {
    const bool resumes = may_resume && product == history.counted_last();
    if (product != no_product && !resumes) ++history.runs_used[product];
    history.product = product;
    history.run_steps = 0;
  }
  if (product != no_product) {
    ++history.run_steps;
    history.last_product = product;
  }
  count_settled_steps(input, line, product, points, history);
}

void set_horizon(const Problem& input, Situation& now) {
  now.steps = input.time.steps - (input.replanning.shrinking ? now.first_step : 0);
  if (input.replanning.shrinking) return;
  std::ranges::fill(now.produced, 0.0);
  for (Situation::LineHistory& line : now.lines) {
    for (const int p : indices(line.runs_used)) line.runs_used[p] = p == line.product ? 1 : 0;
  }
}

}  // namespace schedctl
