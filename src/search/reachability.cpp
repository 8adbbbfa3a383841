#include "search/reachability.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "search/forward/forward_dp.hpp"
#include "search/sequencing/transitions.hpp"
#include "search/tuning.hpp"

namespace schedctl {

std::vector<std::optional<double>> earliest_times(const Setting& plant, const Budget& budget) {
  const Problem& input = plant.input;
  const Situation& now = plant.now;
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

std::set<int> made_in_passing(const Setting& plant, const Deadline& deadline) {
  const ForwardOptions options{.moves = {.count = tuning.moves_from_a_node},
                               .work = tuning.work_for_a_preview};
  std::set<int> made;
  for (const ForwardPath& path : search_forward(plant, {}, options, deadline)) {
    for (const Storage& storage : path.trajectory.stored | std::views::join) made.insert(storage.product);
  }
  return made;
}

}  // namespace schedctl
