#include "methods/drto_milp/cuts/lot_sizing.hpp"

#include <algorithm>
#include <cmath>

#include "methods/drto_milp/cuts/validity.hpp"

namespace schedctl {

// Let R be the runs of the product before the step, N their steps, and L the most that one step makes.
// Nothing is sent without a run, and never more than is wanted, so
//
//   sent <= wanted R.
//
// Also  sent <= L N  and  sent <= wanted = n L + rest,  with n whole and 0 <= rest < L. As N is whole, their
// mixed-integer rounding is
//
//   sent <= n L + rest (N - n),
//
// which the first implies for N <= n, and the second for N > n.
void add_lot_cuts(BoundedModel& milp, const DrtoTask& task, int leaf, DrtoPath& path, int p, const Name& name,
                  const Linear& sent, double wanted) {
  using namespace valid_under;
  if (!holds_in(task.input, any_plant, switching, run_rules, lost_sales, backlog, useful_surplus)) return;
  Linear runs, steps;
  double lot = 0;
  for (const int line : indices(path.lines)) {
    for (const int k : indices(name.i)) {
      const Linear& stored = path.lines[line].stored[p][k];
      if (milp.range(stored).high == 0) continue;
      runs += k == 0 ? stored : path.lines[line].starts[p][k];
      steps += stored;
      lot = std::max(lot, path.lots[line][p][k].high);
    }
  }
  // An amount far beyond all that can be made would be a big-M, in a cut of no use.
  if (wanted <= 0 || lot <= 0 || wanted > WorkingLimits::far * lot * count_of(steps.terms)) return;
  // The outcomes of an order share one sum of the steps, which keeps their rows short.
  const Name count{"steps_stored", name.subject, name.i, task.tree.label(leaf)};
  const Var steps_stored = milp.decide(count, {0, 1.0 * count_of(steps.terms)});
  milp.require(renamed(count, "_is"), steps_stored == steps);
  path.needs.push_back({p, name, sent, wanted});
  milp.require(renamed(name, "_needs_run"), sent <= wanted * runs, task.amount_scale());

  const double whole = std::floor(wanted / lot), rest = wanted - whole * lot;
  if (rest > 1e-6 * lot)
    milp.require(renamed(name, "_whole_steps"), sent <= whole * lot + rest * (steps_stored - whole),
                 task.amount_scale());
}

void cut_deliveries(BoundedModel& milp, const DrtoTask& task, int leaf, DrtoPath& path, int p,
                    const std::vector<Delivery>& deliveries) {
  if (task.input.products[p].demand_rate) return;
  using namespace valid_under;
  // Under backlog one delivery may exceed its own order, but all up to a time cannot exceed all that is due
  // by then.
  const bool each_alone = holds_in(task.input, any_plant, switching, run_rules, lost_sales, useful_surplus);
  const double stock = task.now.stock[p];
  for (const int d : indices(deliveries)) {
    Linear sent = -stock;
    double wanted = task.now.owed[p] - stock;
    for (int e = d; e >= 0; e = deliveries[e].before) {
      sent += deliveries[e].sent;
      wanted += deliveries[e].wanted;
      if (deliveries[e].before >= 0 && !(e == d && each_alone)) continue;
      add_lot_cuts(milp, task, leaf, path, p,
                   {"delivery", task.input.products[p].name, deliveries[d].step, task.tree.label(leaf), d},
                   sent, wanted);
    }
  }
}

}  // namespace schedctl
