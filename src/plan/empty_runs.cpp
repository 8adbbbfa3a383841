#include "plan/empty_runs.hpp"

#include <algorithm>

#include "plan/money.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

// Empty if one of the runs stores something in some scenario.
std::optional<std::vector<Scenario>> without_runs(std::vector<Scenario> scenarios,
                                                  std::span<const StoredRun> runs) {
  for (Scenario& scenario : scenarios) {
    for (const StoredRun& own : stored_runs(scenario.trajectory)) {
      const auto starts_alike = [&](const StoredRun& run) {
        return run.line == own.line && run.product == own.product && run.first == own.first;
      };
      if (std::ranges::none_of(runs, starts_alike)) continue;
      if (own.amount > 0) return std::nullopt;
      for (const int k : indices(own.steps)) scenario.trajectory.stored[own.first + k][own.line] = {};
    }
  }
  return scenarios;
}

// Runs in a row are tried together too, since a bridge over two of them may be of no use while each half is.
std::optional<std::vector<Scenario>> without_some_empty_runs(const Problem& input, const Situation& now,
                                                             const std::vector<Scenario>& scenarios) {
  const auto is_no_worse = [&](const Scenario& after, const Scenario& before) {
    return run_faults(input, now, after.trajectory).size() <=
               run_faults(input, now, before.trajectory).size() &&
           changeover_costs(input, now, after.trajectory) <= changeover_costs(input, now, before.trajectory);
  };
  for (const Scenario& scenario : scenarios) {
    const std::vector<StoredRun> runs = stored_runs(scenario.trajectory);
    for (auto first = runs.begin(); first != runs.end(); ++first) {
      for (auto last = first; last != runs.end() && last->amount == 0 && last->line == first->line; ++last) {
        auto fewer = without_runs(scenarios, {first, last + 1});
        if (fewer && std::ranges::equal(*fewer, scenarios, is_no_worse)) return fewer;
      }
    }
  }
  return std::nullopt;
}

}  // namespace

double drop_empty_runs(const Problem& input, const Situation& now, std::vector<Scenario>& scenarios) {
  const auto expected_costs = [&] {
    double costs = 0;
    for (const Scenario& scenario : scenarios)
      costs += scenario.probability * changeover_costs(input, now, scenario.trajectory);
    return costs;
  };
  const double before = expected_costs();
  while (auto fewer = without_some_empty_runs(input, now, scenarios)) scenarios = std::move(*fewer);
  return before - expected_costs();
}

}  // namespace schedctl
