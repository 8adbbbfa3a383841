// The scheduling rows as Dering (2023) prints them, kept as a reference for the compact ones.
#include <algorithm>

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {
namespace {

Var targeted(BoundedModel& milp, const LineInScenario& where, int p, int k) {
  return milp.choose(where.shared("targeted", p, k), Choice::storage);
}

}  // namespace

void add_printed_rules(BoundedModel& milp, const LineInScenario& where, const LineRuns& runs) {
  const Rules& rules = where.input.rules;
  const int steps = where.now.steps;
  for (const int k : indices(steps)) {
    Linear targets;
    for (const int p : indices(runs.stored)) targets += targeted(milp, where, p, k);
    milp.require(where.own("eq_2_24b", "", k), targets == 1);
  }
  for (const int p : indices(runs.stored)) {
    const std::vector<Linear>& stored = runs.stored[p];
    Linear stops, length;
    for (const Linear& step : stored) length += step;
    for (const int k : indices(steps)) {
      const Var target = targeted(milp, where, p, k),
                stop = milp.choose(where.shared("stops", p, k), Choice::storage);
      stops += stop;
      milp.require(where.shared("eq_2_27a", p, k), stored[k] <= target);
      milp.require(where.shared("eq_2_29d", p, k), target <= 1 - stop);
      milp.require(where.shared("eq_2_30", p, k), length >= rules.min_run_steps * stored[k]);
      if (k == 0) continue;
      milp.require(where.shared("eq_2_29b", p, k), stored[k] - stored[k - 1] >= -stop);
      milp.require(where.shared("eq_2_29c", p, k), target - targeted(milp, where, p, k - 1) >= -stop);
    }
    milp.require(where.shared("eq_2_29a", p, steps), stops <= rules.max_runs.value() - stored.back());
  }
}

// Three binaries for each grade say whether the value is below, within or above its band.
void add_printed_band(BoundedModel& milp, const LineInScenario& where, const Name& name, const Linear& value,
                      const LineRuns& runs, const std::vector<Interval>& bands, double scale) {
  const auto [least, most] = milp.range(value);
  Linear floor, ceiling, total;
  for (const int p : indices(bands)) {
    const Interval band{std::max(bands[p].low, least - scale), std::min(bands[p].high, most + scale)};
    const auto side = [&](const char* word) {
      return milp.choose(renamed(name, word + std::to_string(p)), Choice::storage);
    };
    const Var below = side("_below"), within = side("_within"), above = side("_above");
    floor += least * below + band.low * within + band.high * above;
    ceiling += band.low * below + band.high * within + most * above;
    total += below + within + above;
    milp.require(where.shared("eq_2_26a", p, name.i),
                 below + within + above <= targeted(milp, where, p, name.i));
    milp.require(where.shared("eq_2_27b", p, name.i), within >= runs.stored[p][name.i]);
  }
  milp.require(renamed(name, "_eq_2_25a"), value <= ceiling, scale);
  milp.require(renamed(name, "_eq_2_25b"), value >= floor, scale);
  milp.require(renamed(name, "_eq_2_26b"), total == 1);
}

}  // namespace schedctl
