#include "search/reachability.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "search/forward/forward_dp.hpp"
#include "search/sequencing/transitions.hpp"
#include "search/tuning.hpp"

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

bool is_made_in_passing(const Problem& input, const Situation& now, int product, const Deadline& deadline) {
  const Scales scales = find_scales(input);
  const ForwardOptions options{.moves = {.count = tuning.moves_from_a_node},
                               .work = tuning.patience_of_the_leader};
  for (const ForwardPath& path : search_forward(Setting(input, now, scales), {}, options, deadline)) {
    for (const Storage& storage : path.trajectory.stored | std::views::join) {
      if (storage.product == product) return true;
    }
  }
  return false;
}

}  // namespace schedctl
