#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "methods/drto_milp/cuts/lot_sizing.hpp"

namespace schedctl {
namespace {

constexpr int max_joint_outcomes = 2187;

struct OrderOutcome {
  double probability = 1;
  std::vector<Order> orders;
};

// Each combination of the open orders' levels. Only the printed formulation and the risk term need them.
std::vector<OrderOutcome> joint_outcomes(const DrtoTask& task) {
  std::vector<OrderOutcome> outcomes{{1, task.input.orders}};
  if (!task.settings.printed && task.settings.risk_weight == 0) return outcomes;
  for (const int p : indices(task.input.products)) {
    for (const int o : open_orders(task.input, task.now, p)) {
      std::vector<OrderOutcome> split;
      for (const auto& outcome : outcomes) {
        for (const auto& level : task.input.orders[o].levels) {
          if (level.probability <= 0) continue;
          split.push_back({outcome.probability * level.probability, outcome.orders});
          split.back().orders[o].levels = {{level.amount, 1}};
        }
      }
      outcomes = std::move(split);
      if (outcomes.size() * task.tree.leaves().size() <= max_joint_outcomes) continue;
      reject(
          task.input, task.settings.printed ? "method.formulation" : "method.risk_weight",
          fmt::format("this needs every joint outcome of the orders and factors, and there are more than {}",
                      max_joint_outcomes));
    }
  }
  return outcomes;
}

class MarketBuilder {
 public:
  MarketBuilder(DrtoProblem& problem, const DrtoTask& task)
      : problem_(problem), milp_(problem.milp), task_(task), ordered_(task.input) {}

  void add() {
    const std::vector<OrderOutcome> outcomes = joint_outcomes(task_);
    std::vector<std::pair<double, Linear>> profits;  // With their probabilities.
    for (const int leaf : indices(problem_.paths)) {
      const double probability = task_.tree.leaves()[leaf].probability;
      const Linear made = problem_.paths[leaf].profit + add_receipts(leaf);
      for (const auto& on_line : problem_.paths[leaf].penalties) {
        for (const Linear& penalty : on_line) {
          gain(-probability * penalty);
          problem_.penalties += probability * penalty;
        }
      }
      problem_.profit += probability * made;
      const Linear common = task_.settings.risk_weight > 0
                                ? define_money({"made", "", -1, task_.tree.label(leaf)}, made)
                                : made;
      for (const OrderOutcome& outcome : outcomes) {
        ordered_.orders = outcome.orders;
        const double share = probability * outcome.probability;
        const int label = outcomes.size() > 1 ? count_of(profits) : task_.tree.label(leaf);
        const Linear sold = add_stock(leaf, share, label);
        problem_.profit += share * sold;
        profits.emplace_back(share, common + sold);
      }
    }
    for (const auto& [probability, profit] : profits)
      gain((1 - task_.settings.risk_weight) * probability * profit);
    if (task_.settings.risk_weight > 0) add_risk(profits);
  }

 private:
  Linear define_money(const Name& name, const Linear& value) {
    return milp_.restart(name, value, {}, task_.money_scale());
  }
  void gain(const Linear& money) {
    if (!task_.elastic) milp_.model.add_to_objective(money);
  }

  InventorySetting setting_for(int leaf, int label) const {
    InventorySetting setting{
        .ends = ends_of_steps(task_.now.steps),
        .factors = task_.tree.leaves()[leaf].factors,
        .amount_scale = task_.amount_scale(),
        .label = label,
        .add_binary = [this](const Name& name) { return milp_.choose(name, Choice::stock_out); }};
    if (task_.elastic) setting.shortfall_penalty = 0;
    return setting;
  }

  // Returns what storing earns at once, as value_of_storing has it.
  Linear add_receipts(int leaf) {
    const DrtoPath& path = problem_.paths[leaf];
    receipts_.assign(task_.input.products.size(), std::vector<Linear>(task_.now.steps));
    Linear money;
    for (const int p : indices(receipts_)) {
      Linear total;
      for (const int k : indices(task_.now.steps)) {
        for (const auto& line : path.amounts) receipts_[p][k] += line[p][k];
        total += receipts_[p][k];
        money += receipts_[p][k] *
                 value_of_storing(task_.input, task_.now, p, k, task_.tree.leaves()[leaf].factors);
      }
      if (const auto shortfall = limit_amount(milp_.model, task_.input, task_.now, p, total,
                                              setting_for(leaf, task_.tree.label(leaf))))
        problem_.shortfalls.push_back(*shortfall);
    }
    return money;
  }

  Linear add_stock(int leaf, double probability, int label) {
    InventorySetting setting = setting_for(leaf, label);
    Linear money;
    for (const int p : indices(receipts_)) {
      if (!task_.input.is_stocked(p)) continue;
      const bool values_end = task_.settings.end_stock.contains(p);
      setting.end_value = values_end ? task_.settings.end_stock.at(p).value : 0;
      const InventoryTerms terms = add_inventory(milp_.model, ordered_, task_.now, p, receipts_[p], setting);
      money += terms.profit;
      problem_.shortfalls.insert(problem_.shortfalls.end(), terms.shortfalls.begin(), terms.shortfalls.end());
      if (!task_.settings.printed)
        cut_deliveries(milp_, task_, leaf, problem_.paths[leaf], p, terms.deliveries);
      if (!values_end) continue;
      // Eq. 3.17.
      const EndStock worth = task_.settings.end_stock.at(p);
      Name name{"valued_stock", task_.input.products[p].name, task_.now.steps, -1, label};
      const Linear valued = value_end_stock(milp_.model, name, terms.at_end, worth, task_.amount_scale());
      gain(probability * valued);
      for (const int b : indices(task_.settings.printed ? 0 : count_of(valued.terms))) {
        name.j = b;
        add_lot_cuts(milp_, task_, leaf, problem_.paths[leaf], p, name,
                     Var{valued.terms[b].variable} - task_.now.stock[p], worth.up_to - task_.now.stock[p]);
      }
    }
    return money;
  }

  // The mean of the worst share a of the outcomes is  max over t of  t - E[max(0, t - profit)] / a
  // (Rockafellar and Uryasev 2000).
  void add_risk(const std::vector<std::pair<double, Linear>>& profits) {
    const Var threshold = milp_.add_free({"value_at_risk"}, {}, task_.money_scale());
    gain(task_.settings.risk_weight * threshold);
    for (const int n : indices(profits)) {
      const Var below =
          milp_.add_free({"below_value_at_risk", "", -1, n}, {0, infinity}, task_.money_scale());
      milp_.require({"tail", "", -1, n}, below >= threshold - profits[n].second, task_.money_scale());
      gain(-task_.settings.risk_weight * profits[n].first / task_.settings.risk_share * below);
    }
  }

  DrtoProblem& problem_;
  BoundedModel& milp_;
  const DrtoTask& task_;
  Problem ordered_;           // With the orders of the outcome at hand.
  LineRuns::Table receipts_;  // Of the leaf at hand, from all lines.
};

}  // namespace

void add_market_and_objective(DrtoProblem& problem, const DrtoTask& task) {
  MarketBuilder(problem, task).add();
}

}  // namespace schedctl
