#include "search/pattern/storage.hpp"

namespace schedctl {

std::vector<int> pattern_of(const Trajectory& trajectory, int from) {
  std::vector<int> pattern;
  for (int k = from; k < trajectory.steps(); ++k) pattern.push_back(trajectory.stored[k].front().product);
  return pattern;
}

void clear_empty_steps(const Setting& setting, Trajectory& trajectory) {
  std::vector<int> pattern = pattern_of(trajectory);
  const auto is_empty = [&](int k) {
    return pattern[k] != no_product && trajectory.stored[k].front().amount == 0;
  };
  const auto try_clearing = [&](int from, int to) {
    std::vector<int> cleared = pattern;
    std::fill(cleared.begin() + from, cleared.begin() + to, no_product);
    const bool is_allowed = setting.allows(Schedule::from_pattern(cleared));
    if (is_allowed) pattern = std::move(cleared);
    return is_allowed;
  };
  for (int from = 0, to = 1; from < count_of(pattern); from = to++) {
    if (!is_empty(from)) continue;
    while (to < count_of(pattern) && is_empty(to) && pattern[to] == pattern[from]) ++to;
    // Some steps at one end may have to stay, to make up the shortest run.
    for (int kept = 0; kept < std::min(setting.input.rules.min_run_steps, to - from); ++kept) {
      if (try_clearing(from + kept, to) || try_clearing(from, to - kept)) break;
    }
  }
  for (const int k : indices(pattern)) trajectory.stored[k].front().product = pattern[k];
}

}  // namespace schedctl
