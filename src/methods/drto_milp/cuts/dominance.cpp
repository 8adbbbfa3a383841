#include "methods/drto_milp/cuts/dominance.hpp"

#include <algorithm>
#include <cmath>

#include "methods/drto_milp/cuts/validity.hpp"

namespace schedctl {
namespace {

bool surplus_only_costs(const Problem& input) {
  using namespace valid_under;
  return holds_in(input, any_plant, switching, run_rules, lost_sales);
}

// The largest amount that is of use in any scenario, beyond the stock at hand.
double most_wanted(const DrtoTask& task, int p) {
  const Product& product = task.input.products[p];
  const double allowed = product.max_amount - task.now.produced[p];
  if (!task.input.is_stocked(p) || product.demand_rate) return allowed;
  double wanted = 0;
  for (const auto& leaf : task.tree.leaves()) {
    const Vector point = task.input.point(task.now.first_step, {}, {}, leaf.factors);
    double sum = task.settings.end_stock.contains(p) ? task.settings.end_stock.at(p).up_to : 0;
    for (const int o : open_orders(task.input, task.now, p)) {
      double largest = 0;
      for (const auto& level : task.input.orders[o].levels)
        largest = std::max(largest, evaluate(level.amount, point));
      sum += largest;
    }
    wanted = std::max(wanted, sum);
  }
  return std::min(allowed, std::max(wanted - task.now.stock[p], product.min_amount - task.now.produced[p]));
}

// The length at which a run is sure to have made the amount: by the least that a step makes, or by the first
// yield cut, which bounds the amount from below.
double steps_to_make(double amount, const BoundedModel& milp, const DrtoPath& path, int line, int p,
                     const LineFacts& facts) {
  double lot = infinity;
  for (const int k : indices(path.steps)) {
    if (milp.range(path.lines[line].stored[p][k]).high > 0) lot = std::min(lot, path.lots[line][p][k].low);
  }
  const double by_lots = lot > 0 ? amount / lot : infinity;
  double per_step = infinity, missing = 0;
  for (const auto& yields : facts.products.at(p).yields) {
    if (yields.empty()) return by_lots;
    const Yield& least = yields.front();
    per_step = std::min(per_step, -least.per_step);
    missing += std::max({0.0, least.whole_extra, least.cut_extra, least.opening_extra});
  }
  return !facts.phases.empty() && per_step > 0 ? std::min(by_lots, (amount + missing) / per_step) : by_lots;
}

}  // namespace

//   z[p][k] = 0   for k >= the last due step + min_run_steps - 1.
//
// What is stored after the product's last order only adds holding costs and penalties. So a run that starts
// later can be dropped, and one that started earlier can end once it has its least length. The plant's moves
// stay as they are.
int useful_steps(const DrtoTask& task, int line, int p) {
  const Product& product = task.input.products[p];
  if (!surplus_only_costs(task.input) || !task.input.is_stocked(p) || product.demand_rate ||
      product.min_amount > 0 || product.holding_cost < 0 || task.settings.end_stock.contains(p)) {
    return task.now.steps;
  }
  const std::vector<int> orders = open_orders(task.input, task.now, p);
  const bool under_way = task.now.lines[line].product == p;
  if (orders.empty() && !under_way) return 0;
  const int last_due = orders.empty() ? 0 : task.input.orders[orders.back()].due_step - task.now.first_step;
  return last_due + task.input.rules.min_run_steps - 1;
}

int useful_run_length(const BoundedModel& milp, const DrtoTask& task, const DrtoPath& path, int line, int p,
                      const LineFacts& facts) {
  if (!surplus_only_costs(task.input)) return task.now.steps;
  const double steps = steps_to_make(most_wanted(task, p), milp, path, line, p, facts);
  if (!(steps < task.now.steps)) return task.now.steps;
  return std::max(task.input.rules.min_run_steps, static_cast<int>(std::ceil(steps - 1e-9)));
}

//   z[p][k] <= the starts of p in steps k - longest + 1 ... k.
//
// A run of that length has made all that the orders and min_amount can take, so it can end there at no loss.
void limit_run_length(BoundedModel& milp, const LineInScenario& where, const LineRuns& runs, int p,
                      int longest) {
  for (int k = longest; k < where.now.steps; ++k) {
    Linear recent;
    for (int j = k - longest + 1; j <= k; ++j) recent += runs.starts[p][j];
    milp.require(where.shared("longest_run", p, k), runs.stored[p][k] <= recent);
  }
}

}  // namespace schedctl
