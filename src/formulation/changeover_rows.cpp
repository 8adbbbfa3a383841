#include "formulation/changeover_rows.hpp"

namespace schedctl {

// The line carries the product of its last run, or none yet, from step to step as one unit of flow. With
// last[p] its share before step k, and change[p][q] what moves from p to q in that step:
//
//   sum_q change[p][q] <= last[p]
//   sum_p change[p][q] <= stored[q] <= last[q] after the step
//
// Whole `stored` leave only whole flows, so the changes need not be integers. A forbidden pair has no
// variable.
Linear add_changeover_rows(BoundedModel& milp, const LineInScenario& where, const LineRuns::Table& stored) {
  const Changeovers& changeovers = where.input.changeovers;
  if (!changeovers.exist()) return 0;
  const int none = count_of(stored), at_start = where.now.lines[where.line].last_product;
  std::vector<Linear> last(none + 1);
  last[at_start == no_product ? none : at_start] = 1;
  const auto name = [&](const char* family, int p, int k) {
    return where.own(family, p == none ? "" : where.input.products[p].name, k);
  };
  const auto can_be = [&](const Linear& share) { return milp.model.range(share).high > 0; };
  Linear cost;
  for (const int k : indices(where.now.steps)) {
    std::vector<Linear> leaving(last.size()), arriving(last.size());
    for (const int p : indices(last)) {
      for (const int q : indices(can_be(last[p]) ? none : 0)) {
        const double price = changeovers.cost(p == none ? no_product : p, q);
        if (p == q || price == infinity || !can_be(stored[q][k])) continue;
        Name own = name("changeover", p, k);
        own.subject += ">" + where.input.products[q].name;
        const Var change = milp.add_free(own, {0, 1});
        leaving[p] += change;
        arriving[q] += change;
        cost += price * change;
      }
    }
    for (const int p : indices(last)) {
      milp.require(name("changes_from", p, k), leaving[p] <= last[p]);
      if (!leaving[p].terms.empty() || !arriving[p].terms.empty())
        last[p] = milp.restart(name("last_product", p, k), last[p] + arriving[p] - leaving[p], {0, 1}, 1);
      if (p == none) continue;
      milp.require(name("changes_to", p, k), arriving[p] <= stored[p][k]);
      milp.require(name("run_of_last", p, k), stored[p][k] <= last[p]);
    }
  }
  return cost;
}

}  // namespace schedctl
