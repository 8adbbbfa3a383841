#include "search/reachability.hpp"

#include "base/parallel.hpp"
#include "search/sequencing/transitions.hpp"

namespace schedctl {
namespace {

std::vector<std::optional<double>> earliest_on_first_line(const Problem& input, const Situation& now,
                                                          const Budget& budget) {
  const Scales scales = find_scales(input);
  const Setting setting(input, now, scales);
  const Operations operations = find_operations(setting, budget);
  const auto found = parallel_map(setting.products(), budget, [&](int p) {
    return fastest_transition(setting, operations, {now.state, now.inputs}, p, budget.deadline);
  });
  budget.deadline.enforce();
  std::vector<std::optional<double>> times;
  for (const auto& transition : found) {
    times.push_back(transition.value() ? std::optional((*transition)->steps * input.time.step)
                                       : std::nullopt);
  }
  return times;
}

}  // namespace

std::vector<std::optional<double>> earliest_times(const Problem& input, const Situation& now,
                                                  const Budget& budget) {
  std::vector<std::optional<double>> earliest(input.products.size());
  for (const Line& line : input.lines) {
    Problem one_line = input;
    one_line.lines = {line};
    for (auto& recipe : one_line.lines.front().recipes) {
      if (!recipe) recipe.emplace();
    }
    const auto times = earliest_on_first_line(one_line, now, budget);
    for (const int p : indices(earliest)) {
      if (line.recipes[p] && times[p] && *times[p] < earliest[p].value_or(infinity)) earliest[p] = times[p];
    }
  }
  return earliest;
}

}  // namespace schedctl
