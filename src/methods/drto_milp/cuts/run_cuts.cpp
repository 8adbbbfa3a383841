// Cuts on what the stored steps of a run can do.
#include <algorithm>
#include <cmath>

#include "methods/drto_milp/cuts/probes.hpp"
#include "methods/drto_milp/model/qualities.hpp"

namespace schedctl {

// Yield holds for each run's part within a phase. Summed over the runs of a product:
//
//   sign * amount - multiplier * penalty <= per_step * stored steps + sum over the runs of their extras.
//
// A run has the `whole_extra` of its start, or the `cut_extra` if it is under way at either end of the phase.
// The penalty is the whole line's, which is no less than those runs' own.
void add_yield_cuts(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                    const DrtoPath& path, const LineFacts& facts) {
  const LineRuns& runs = path.lines[where.line];
  const double margin = 1e-6 * task.amount_scale();  // Covers Clp's tolerances in the windows.
  for (const auto& [p, own] : facts.products) {
    const std::vector<Linear>& stored = runs.stored[p];
    for (const int n : indices(own.yields)) {
      const int first = n == 0 ? 0 : facts.phases[n].first, end = facts.phases[n].end;
      Linear made, penalty, steps, starts;
      for (int k = first; k < end; ++k) {
        made += path.made[where.line][p][k];
        penalty += path.penalties[where.line][k];
        steps += stored[k];
        if (k > first) starts += runs.starts[p][k];
      }
      for (const int y : indices(own.yields[n])) {
        const Yield& yield = own.yields[n][y];
        Linear most = (yield.per_step + margin) * steps + yield.whole_extra * starts +
                      (n == 0 ? yield.opening_extra : yield.cut_extra) * stored[first];
        if (end < where.now.steps) most += (yield.cut_extra - yield.whole_extra) * stored[end - 1];
        milp.require(renamed(where.own("yield", where.input.products[p].name, end), std::to_string(y)),
                     yield.sign * made - yield.multiplier * penalty <= most, task.amount_scale());
      }
    }
  }
}

//   saturation[k] <= largest * (1 - sum_p z[p][k]) + multiplier * (penalties within `reach` of k),
//
// where the sum is over the products that have a saturation multiplier. If none is stored, this is the bound
// that holds anyway. A stored step lies in a stretch of reach + 1 stored steps, since no run is shorter, and
// for that stretch the inequality has been proven by probing.
void add_saturation_cuts(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where,
                         const DrtoPath& path, const LineFacts& facts) {
  const LineQualities qualities(task, where);
  const int reach = RunEnds(task.input.rules).brief - 1, steps = where.now.steps;
  for (const int n : indices(facts.phases)) {
    const auto [first, end] = facts.phases[n];
    for (int k = first + reach; k < (end < steps ? end - reach : end); ++k) {
      const Linear saturation = qualities.saturation(path.steps[k]);
      const double largest = milp.range(saturation).high;
      Linear most = largest + saturation_margin;
      double multiplier = 0;
      for (const auto& [p, own] : facts.products) {
        if (!own.saturation_multipliers[n]) continue;
        most -= largest * path.lines[where.line].stored[p][k];
        multiplier = std::max(multiplier, *own.saturation_multipliers[n]);
      }
      if (most.terms.empty()) continue;
      for (int j = k - reach; j <= std::min(k + reach, steps - 1); ++j)
        most += multiplier * path.penalties[where.line][j];
      milp.require(where.own("unsaturated", "", k), saturation <= most);
    }
  }
}

}  // namespace schedctl
