#include "search/proposals.hpp"

#include <algorithm>

#include "base/matrix.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "solvers/milp.hpp"

namespace schedctl {

Schedule slot_start(const Setting& setting, const Groundwork& groundwork, const SlotOptions& options,
                    const Deadline& deadline) {
  constexpr double most_work = 10;
  progress("slot model");
  const SlotModel slots(setting, groundwork.operations, groundwork.transitions, options);
  const auto result = solve_milp(
      slots.model(), {.deadline = deadline.within(deadline.seconds_left() / 4).within_work(most_work),
                      .gap = 1e-2,
                      .max_nodes = 200,
                      .search = MilpOptions::Search::plain});
  return transpose_to_grid(setting, result.solution ? slots.schedule(*result.solution)
                                                    : nearest_product_first(setting, groundwork.transitions));
}

std::vector<ProfitEstimate::Outlook> varied_outlooks() {
  return {{1, false}, {0.75, false}, {1, true}, {0.5, false}};
}

std::vector<Proposal> propose_sequences(const Setting& setting, std::span<const Groundwork> groundwork,
                                        const std::vector<Schedule>& start,
                                        const std::vector<ProfitEstimate::Outlook>& outlooks,
                                        AnnealingOptions options, int most, const Budget& budget) {
  progress("annealing");
  const auto rankings = parallel_map(count_of(outlooks), budget, [&](int o) {
    AnnealingOptions own = options;
    own.seed += o;
    return anneal(setting, ProfitEstimate(setting, groundwork, outlooks[o]), start, own, budget.deadline);
  });
  // A proposal this far behind the best is not expected to catch up.
  const double within = setting.step_money() * std::max(2.0, 0.015 * setting.steps());
  std::vector<Proposal> chosen;
  for (const int rank : indices(most)) {
    for (const int o : indices(rankings)) {
      if (!rankings[o] || rank >= count_of(*rankings[o])) continue;
      const Proposal& proposal = (*rankings[o])[rank];
      const double value = merit(setting, proposal.estimate);
      const auto same = std::ranges::find_if(chosen, [&](const Proposal& known) {
        return std::ranges::equal(known.lines, proposal.lines, {}, &Schedule::changes, &Schedule::changes);
      });
      if (same == chosen.end()) {
        if (count_of(chosen) < most && value >= merit(setting, rankings[o]->front().estimate) - within)
          chosen.push_back(proposal);
      } else if (outlooks[o] == outlooks.front() && value > merit(setting, same->estimate) + options.tie) {
        *same = proposal;
      }
    }
  }
  if (chosen.empty()) chosen.push_back({start, {-infinity}});
  return chosen;
}

Profile guess_profile(const Setting& setting, std::span<const Groundwork> groundwork,
                      const std::vector<Schedule>& schedules) {
  std::vector<Profile> lines;
  for (const int l : indices(schedules))
    lines.push_back(
        guess_profile(setting.line(l), groundwork[l].operations, groundwork[l].transitions, schedules[l]));
  if (lines.size() == 1) return lines.front();
  constexpr int samples_in_a_step = 3;
  const Layout layout = setting.input.layout();
  Profile merged;
  for (const int n : indices(samples_in_a_step * setting.steps() + 1)) {
    const double time = static_cast<double>(n) / samples_in_a_step;
    auto& sample = merged.samples.emplace_back(Profile::Sample{time, setting.now.state, setting.now.inputs});
    for (const int l : indices(lines)) {
      const Vector own = stacked(lines[l].states_at(time), lines[l].inputs_at(time));
      for (const int v : indices(own)) {
        if (setting.line(l).acts_on_line(v))
          (v < layout.states ? sample.states[v] : sample.inputs[v - layout.states]) = own[v];
      }
    }
  }
  return merged;
}

}  // namespace schedctl
