#include "methods/drto_mpcc/proposals.hpp"

#include <algorithm>

#include "base/progress.hpp"
#include "market/rows.hpp"
#include "search/pattern/grid_pattern.hpp"
#include "search/proposals.hpp"

namespace schedctl {
namespace {

Groundwork hurried(Groundwork groundwork, int products, double share) {
  for (const int pair : indices((products + 1) * products)) {
    if (auto& transition = groundwork.transitions.at(pair / products, pair % products)) {
      transition->steps *= share;
      for (auto& sample : transition->profile.samples) sample.time *= share;
    }
  }
  return groundwork;
}

}  // namespace

Groundwork closed_loop_groundwork(const Setting& setting, const NmpcLoop& loop, const Budget& budget) {
  progress("transitions under the controller");
  Operations operations = find_operations(setting, budget);
  Transitions transitions =
      fastest_transitions(setting, operations, loop.transitions(operations, budget), budget);
  return {std::move(operations), std::move(transitions)};
}

std::vector<LoopSchedule> propose_schedules(const Setting& setting, const Groundwork& groundwork, int most,
                                            const Budget& budget) {
  std::vector<LoopSchedule> enough, short_of_it;
  for (const double share : {1.0, 0.85, 0.7, 0.55, 0.4}) {
    const Groundwork faster = hurried(groundwork, setting.products(), share);
    const Schedule start = slot_start(setting, faster, {}, budget.deadline);
    for (const Proposal& proposal : propose_sequences(setting, {&faster, 1}, {start}, varied_outlooks(),
                                                      {.coolings = 4}, most, budget)) {
      const GridPattern pattern = pattern_of(setting, proposal.lines);
      const Schedule schedule{Schedule::from_pattern(pattern.products.front()).runs, pattern.finish.front()};
      if (proposal.estimate.missing <= 1e-6 * setting.scales.throughput * setting.input.time.step) {
        enough.push_back({schedule, share < 1});
      } else if (share == 1) {
        short_of_it.push_back({schedule});
      }
    }
    if (!enough.empty()) break;
  }
  enough.insert(enough.end(), short_of_it.begin(), short_of_it.end());
  enough.resize(std::min(count_of(enough), most));
  return enough;
}

}  // namespace schedctl
