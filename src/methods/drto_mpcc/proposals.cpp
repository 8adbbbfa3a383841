#include "methods/drto_mpcc/proposals.hpp"

#include <algorithm>

#include "base/progress.hpp"
#include "market/demands.hpp"
#include "market/rows.hpp"
#include "plan/runs.hpp"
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

std::vector<LoopSchedule> annealed_schedules(const Setting& setting, const Groundwork& groundwork, int most,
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

// What each of the products would have at the end, if the schedule's stored steps were shared out to make
// that the same for all.
double even_stock(const Setting& setting, const Operations& operations, const std::vector<int>& products,
                  const Schedule& schedule) {
  double spare_steps = 0, steps_for_a_unit = 0;
  for (const int p : products) {
    const Operation& operation = operations.by_product[p];
    const double flow = operation.exists() ? operation.flow[operation.typical_step] : 0;
    if (flow <= 0) continue;
    steps_for_a_unit += 1 / flow;
    spare_steps += setting.now.stock[p] / flow;
    for (const Run& run : schedule.runs) spare_steps += run.product == p ? run.length() : 0;
    for (const Demand& demand : demands_on(setting.input, setting.now, p, setting.factors))
      spare_steps -= demand.highest() / flow;
  }
  return spare_steps > 0 ? spare_steps / steps_for_a_unit : 0;
}

}  // namespace

Groundwork closed_loop_groundwork(const Setting& setting, const NmpcLoop& loop, const Budget& budget) {
  progress("transitions under the controller");
  Operations operations = find_operations(setting, budget);
  Transitions transitions =
      fastest_transitions(setting, operations, loop.transitions(operations, budget), budget);
  return {std::move(operations), std::move(transitions)};
}

std::optional<LoopSchedule> rest_of(const Setting& setting, const Plan& running) {
  const Trajectory& path = running.scenarios.front().trajectory;
  const int elapsed = setting.now.first_step - path.first_step;
  if (elapsed < 0 || elapsed >= count_of(path.setpoints)) return std::nullopt;
  Trajectory rest = steps_from(path, setting.now.first_step, setting.steps());
  rest.setpoints.resize(setting.steps(), path.setpoints.back());
  return LoopSchedule{.schedule = schedule_of(setting, pattern_of(setting, rest)),
                      .setpoints = std::move(rest.setpoints)};
}

std::vector<LoopSchedule> propose_schedules(const Setting& setting, const Groundwork& groundwork, int most,
                                            const Budget& budget) {
  if (setting.preferences.least_stock_value == 0)
    return annealed_schedules(setting, groundwork, most, budget);
  // The annealer prices each product's stock by itself. So each gets a share of the value of the least, up to
  // the level that all could reach.
  constexpr int rounds = 3;
  std::vector<int> stocked;
  std::ranges::copy_if(indices(setting.products()), std::back_inserter(stocked),
                       [&](int p) { return setting.input.is_stocked(p); });
  std::vector<LoopSchedule> found;
  for (int round = 0; round < rounds; ++round) {
    const double level = found.empty()
                             ? infinity
                             : even_stock(setting, groundwork.operations, stocked, found.front().schedule);
    Preferences wishes = setting.preferences;
    for (const int p : stocked)
      wishes.end_stock.try_emplace(p, EndStock{wishes.least_stock_value / count_of(stocked), level});
    found = annealed_schedules(Setting(setting.input, setting.now, setting.scales, wishes), groundwork, most,
                               budget);
  }
  return found;
}

}  // namespace schedctl
