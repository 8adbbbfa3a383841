#include "search/reachability.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "search/sequencing/transitions.hpp"

namespace schedctl {

std::vector<std::optional<double>> earliest_times(const Problem& input, const Situation& now,
                                                  const Budget& budget) {
  const Scales scales = find_scales(input);
  const Setting plant(input, now, scales);
  std::vector<std::optional<double>> earliest(input.products.size());
  for (const int l : indices(input.lines)) {
    const Setting& line = plant.line(l);
    const Operations operations = find_operations(line, budget);
    const auto found = parallel_map(line.products(), budget, [&](int p) {
      return fastest_transition(line, operations, {now.state, now.inputs}, p, budget.deadline);
    });
    budget.deadline.enforce();
    for (const int p : indices(earliest)) {
      if (const auto& transition = found[p].value())
        earliest[p] = std::min(earliest[p].value_or(infinity), transition->steps * input.time.step);
    }
  }
  return earliest;
}

}  // namespace schedctl
