#include "search/improve/steady_inputs.hpp"

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "search/pattern/fixed_path.hpp"

namespace schedctl {
namespace {

// Each line takes the product after that of the line before.
Vector steady_inputs(const Setting& setting, const std::vector<Operations>& operations, int first_product) {
  Vector inputs = setting.now.inputs;
  for (const int l : indices(operations)) {
    const Operation& operation = setting.products() > 0
                                     ? operations[l].by_product[(first_product + l) % setting.products()]
                                     : operations[l].idle;
    for (const int j : indices(operation.exists() ? count_of(inputs) : 0)) {
      if (setting.lines() == 1 || setting.line(l).acts_on_line(setting.input.layout().input(j)))
        inputs[j] = operation.points[operation.point_at[operation.typical_step]].inputs[j];
    }
  }
  return inputs;
}

}  // namespace

Realization hold_steady_inputs(const Setting& setting, const std::vector<Operations>& operations,
                               const Budget& budget) {
  progress("a first plan, from steady inputs");
  const auto plans = parallel_map(std::max(setting.products(), 1), budget, [&](int p) {
    return plan_from_moves(setting, {steady_inputs(setting, operations, p)}, {}, budget.deadline).plan;
  });
  Realization best;
  for (const auto& finished : plans) {
    const std::optional<Plan> plan = finished.value_or(std::nullopt);
    if (plan && (!best.plan || plan->objective > best.plan->objective)) best = realization_of(setting, *plan);
  }
  if (best.plan)
    best.plan->warnings.push_back(
        {Warning::Kind::search,
         "the search found no better plan within the time limit, so this one holds the inputs constant"});
  return best;
}

}  // namespace schedctl
