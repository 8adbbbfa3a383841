// A limit enters many rows: its own, the controllers' saturation and the big-Ms derived from it. Building the
// programme again moves them all together.
#include <algorithm>
#include <cmath>
#include <functional>

#include "market/ledger.hpp"
#include "methods/drto_milp/outcome.hpp"
#include "plan/runs.hpp"
#include "solvers/milp.hpp"

namespace schedctl {
namespace {

constexpr double touching = 1e-6;  // Of a limit's scale.
// Likewise: small enough to keep the LP's basis, and well above Clp's tolerance.
constexpr double limit_hair = 1e-5;

struct EasableLimit {
  std::string key;
  double scale = 1;
  std::function<double(const Scenario&, int k)> slack;  // In step k.
  std::function<void(Problem&, double by)> ease;
  bool on_total = false;
};

Vector end_of_step(const Problem& input, const Scenario& scenario, int k) {
  const Trajectory& trajectory = scenario.trajectory;
  return input.point(trajectory.first_step + k, trajectory.states[k + 1], trajectory.inputs[k],
                     scenario.factors);
}

// `side` is -1 for a lower limit and 1 for an upper one.
double& limit_on(Interval& limits, int side) { return side < 0 ? limits.low : limits.high; }
double slack_on(Interval limits, int side, double value) { return side * (limit_on(limits, side) - value); }
const char* word_for(int side) { return side < 0 ? ".min" : ".max"; }

class LimitList {
 public:
  explicit LimitList(const DrtoTask& task) : task_(task), input_(task.input) {
    const Plant& plant = input_.plant;
    for (const int i : indices(plant.states))
      add_variable("states", &Plant::states, i, Expr::variable(i), task.scales.states[i]);
    for (const int j : indices(plant.inputs)) {
      if (plant.inputs[j].switching) {
        add_running_range(j);
      } else {
        add_variable("inputs", &Plant::inputs, j, Expr::variable(input_.layout().input(j)),
                     task.scales.inputs[j]);
      }
      add_rate(j);
    }
    for (const int i : indices(plant.outputs))
      add_variable(plant.outputs[i].section(), &Plant::outputs, i, plant.outputs[i].value,
                   task.scales.outputs[i]);
    add_setpoint_ranges();
    for (const int p : indices(input_.products)) {
      add_amounts(p);
      add_stock_limit(p);
      for (const int line : indices(input_.lines)) {
        const auto& recipe = input_.lines[line].recipes[p];
        for (const int b : indices(recipe ? count_of(recipe->bands) : 0)) add_band(p, line, b);
      }
    }
  }

  // Entries with one key are one limit.
  const std::vector<EasableLimit>& limits() const { return limits_; }

 private:
  template <class Item>
  void add_variable(const std::string& group, std::vector<Item> Plant::*items, int i, const Expr& value,
                    double scale) {
    const Item& item = (input_.plant.*items)[i];
    for (const int side : {-1, 1}) {
      limits_.push_back({"plant." + group + "." + item.name + word_for(side), scale,
                         [=, this, &item](const Scenario& scenario, int k) {
                           const Vector point = end_of_step(input_, scenario, k);
                           return slack_on(item.limits.at(point), side, evaluate(value, point));
                         },
                         [=](Problem& eased, double by) {
                           Limits& limits = (eased.plant.*items)[i].limits;
                           (side < 0 ? limits.min : limits.max) += side * by;
                         }});
    }
  }

  void add_running_range(int j) {
    const Input& moved = input_.plant.inputs[j];
    if (!moved.switching->levels.empty()) return;
    for (const int side : {-1, 1}) {
      limits_.push_back({"plant.inputs." + moved.name + word_for(side), task_.scales.inputs[j],
                         [=, this, &moved](const Scenario& scenario, int k) {
                           const double value = scenario.trajectory.inputs[k][j];
                           if (moved.switching->is_idle(value)) return infinity;
                           return slack_on(moved.switching->running.at(end_of_step(input_, scenario, k)),
                                           side, value);
                         },
                         [=](Problem& eased, double by) {
                           Input& own = eased.plant.inputs[j];
                           for (Limits* limits : {&own.limits, &own.switching->running})
                             (side < 0 ? limits->min : limits->max) += side * by;
                         }});
    }
  }

  void add_rate(int j) {
    const Input& moved = input_.plant.inputs[j];
    limits_.push_back({"plant.inputs." + moved.name + ".max_rate", task_.scales.inputs[j] / input_.time.step,
                       [=, this, &moved](const Scenario& scenario, int k) {
                         const auto& inputs = scenario.trajectory.inputs;
                         const double before = (k == 0 ? task_.now.inputs : inputs[k - 1])[j];
                         if (moved.switching &&
                             (moved.switching->is_idle(before) || moved.switching->is_idle(inputs[k][j])))
                           return infinity;
                         return moved.max_rate - std::abs(inputs[k][j] - before) / input_.time.step;
                       },
                       [=](Problem& eased, double by) { eased.plant.inputs[j].max_rate += by; }});
  }

  void add_setpoint_ranges() {
    std::vector<Controller> copy = input_.controllers;
    const auto setpoints = setpoints_in(copy);
    for (const int s : indices(setpoints)) {
      const Interval range = setpoints[s].second->range;
      for (const int side : {-1, 1}) {
        limits_.push_back({setpoints[s].first + word_for(side), range.high - range.low,
                           [=](const Scenario& scenario, int k) {
                             return slack_on(range, side, scenario.trajectory.setpoints[k][s]);
                           },
                           [=](Problem& eased, double by) {
                             limit_on(setpoints_in(eased.controllers)[s].second->range, side) += side * by;
                           }});
      }
    }
  }

  void add_amounts(int p) {
    const Product& product = input_.products[p];
    for (const int side : {-1, 1}) {
      if (side < 0 && product.min_amount == 0) continue;
      limits_.push_back({"products." + product.name + word_for(side) + "_amount", task_.amount_scale(),
                         [=, this, &product](const Scenario& scenario, int) {
                           double total = task_.now.produced[p];
                           for (const double amount : amounts_made(scenario.trajectory, p)) total += amount;
                           return slack_on({product.min_amount, product.max_amount}, side, total);
                         },
                         [=](Problem& eased, double by) {
                           (side < 0 ? eased.products[p].min_amount : eased.products[p].max_amount) +=
                               side * by;
                         },
                         true});
    }
  }

  void add_stock_limit(int p) {
    const Product& product = input_.products[p];
    if (std::isinf(product.max_stock)) return;
    limits_.push_back({"products." + product.name + ".max_stock", task_.amount_scale(),
                       [=, this, &product, stocks = std::map<const Scenario*, Vector>()](
                           const Scenario& scenario, int k) mutable {
                         Vector& stock = stocks[&scenario];
                         if (stock.empty())
                           stock = fullest_stock(input_, task_.now, p, amounts_made(scenario.trajectory, p),
                                                 scenario.factors);
                         return product.max_stock - stock[k];
                       },
                       [=](Problem& eased, double by) { eased.products[p].max_stock += by; }});
  }

  void add_band(int p, int line, int b) {
    const Band& band = input_.lines[line].recipes[p].value().bands[b];
    const Interval kept = DrtoSettings::narrowed(band, task_.settings.band_fraction);
    for (const int side : {-1, 1}) {
      limits_.push_back({"products." + input_.products[p].name + ".spec." + band.quality +
                             (band.target ? ".tolerance" : word_for(side)),
                         band.width(),
                         [=, this, &band](const Scenario& scenario, int k) {
                           if (scenario.trajectory.stored[k][line].product != p) return infinity;
                           return slack_on(kept, side,
                                           evaluate(band.value, end_of_step(input_, scenario, k)));
                         },
                         [=](Problem& eased, double by) {
                           limit_on(eased.lines[line].recipes[p].value().bands[b].limits, side) += side * by;
                         }});
    }
  }

  const DrtoTask& task_;
  const Problem& input_;
  std::vector<EasableLimit> limits_;
};

std::optional<double> objective_with_same_choices(const DrtoTask& eased, const BoundedModel& solved,
                                                  const Solution& solution) {
  BoundedModel milp = build_problem(eased).milp;
  for (const auto& entry : milp.choices()) {
    const auto same = solved.find_decision(milp.model.variables()[entry.first].name);
    const double value = same ? solution[*same] : 0;
    milp.model[Var{entry.first}] = {.bounds = {value, value}};
  }
  const SolveResult result = solve_milp(milp.model, {.deadline = eased.deadline});
  return result.solution ? std::optional(result.solution->objective) : std::nullopt;
}

}  // namespace

std::vector<BindingLimit> price_limits(const DrtoTask& task, const DrtoProblem& problem,
                                       const Solution& solution, const Plan& plan) {
  const LimitList list(task);
  std::map<std::string, std::set<int>> touched;
  for (const EasableLimit& limit : list.limits()) {
    for (const int k : indices(task.now.steps)) {
      const auto touches = [&](const Scenario& scenario) {
        return limit.slack(scenario, k) < touching * limit.scale;
      };
      if (std::ranges::any_of(plan.scenarios, touches)) touched[limit.key].insert(k);
    }
  }
  std::vector<BindingLimit> candidates;
  Easing hairs;
  for (const EasableLimit& limit : list.limits()) {
    const auto steps = touched.extract(limit.key);
    if (!steps) continue;
    candidates.push_back({limit.key, 0, limit.on_total ? 0 : count_of(steps.mapped())});
    hairs[limit.key] = limit_hair * limit.scale;
  }
  return price_by_easing(candidates, hairs, [&](const Easing& easing) {
    if (task.deadline.passed()) return 0.0;
    DrtoTask eased = task;
    for (const EasableLimit& part : list.limits()) {
      if (easing.contains(part.key)) part.ease(eased.input, easing.at(part.key));
    }
    const double gain =
        objective_with_same_choices(eased, problem.milp, solution).value_or(-infinity) - solution.objective;
    return gain > 1e-4 * limit_hair * task.money_scale() ? gain : 0;
  });
}

}  // namespace schedctl
