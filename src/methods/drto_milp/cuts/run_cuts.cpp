// With fractional storage the relaxation makes amounts, and saturates controllers, as no run could. These
// rows hold it to what stretches of stored steps can do.
#include <algorithm>
#include <cmath>

#include "methods/drto_milp/cuts/probes.hpp"
#include "methods/drto_milp/model/qualities.hpp"

namespace schedctl {
namespace {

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

// The length at which a run is sure to have made the amount.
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

int useful_run_length(const BoundedModel& milp, const DrtoTask& task, const DrtoPath& path, int line, int p,
                      const LineFacts& facts) {
  const double steps = steps_to_make(most_wanted(task, p), milp, path, line, p, facts);
  if (!(steps < task.now.steps)) return task.now.steps;
  return std::max(task.input.rules.min_run_steps, static_cast<int>(std::ceil(steps - 1e-9)));
}

void add_yields(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where, const DrtoPath& path,
                const LineFacts& facts) {
  const LineRuns& runs = path.lines[where.line];
  const double margin = 1e-6 * task.amount_scale();
  for (const auto& [p, own] : facts.products) {
    const std::vector<Linear>& stored = runs.stored[p];
    for (const int n : indices(own.yields)) {
      const int first = n == 0 ? 0 : facts.phases[n].first, end = facts.phases[n].end;
      Linear made, penalty, steps, starts;
      for (int k = first; k < end; ++k) {
        made += path.amounts[where.line][p][k];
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
                     yield.sign * made - yield.price * penalty <= most, task.amount_scale());
      }
    }
  }
}

void add_calm(BoundedModel& milp, const DrtoTask& task, const LineInScenario& where, const DrtoPath& path,
              const LineFacts& facts) {
  const LineQualities qualities(task, where);
  const int reach = RunEnds(task.input.rules).brief - 1, steps = where.now.steps;
  for (const int n : indices(facts.phases)) {
    const auto [first, end] = facts.phases[n];
    for (int k = first + reach; k < (end < steps ? end - reach : end); ++k) {
      const Linear saturation = qualities.saturation(path.steps[k]);
      const double largest = milp.range(saturation).high;
      Linear most = largest + calm_margin;
      double price = 0;
      for (const auto& [p, own] : facts.products) {
        if (!own.calm_prices[n]) continue;
        most -= largest * path.lines[where.line].stored[p][k];
        price = std::max(price, *own.calm_prices[n]);
      }
      if (most.terms.empty()) continue;
      for (int j = k - reach; j <= std::min(k + reach, steps - 1); ++j)
        most += price * path.penalties[where.line][j];
      milp.require(where.own("calm", "", k), saturation <= most);
    }
  }
}

}  // namespace schedctl
