#include "methods/drto_milp/wide_numbers.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace schedctl {
namespace {

// One side of a limit that a working limit replaces, in one step of one scenario.
struct ReplacedLimit {
  std::string key, variable;
  int k = 0;
  double sign = 1;  // 1 for an upper limit.
  double working = 0, scale = 1;
};

std::vector<ReplacedLimit> replaced_limits(const DrtoTask& task, WorkingLimits working) {
  const Problem& input = task.input;
  const auto scales = scales_by_name(input.plant, task.scales);
  const Vector start = input.point(0, input.initial_state(), input.initial_inputs());
  std::vector<Controller> controllers = input.controllers;
  const auto setpoints = setpoints_in(controllers);
  std::vector<ReplacedLimit> replaced;
  for (const auto& leaf : task.tree.leaves()) {
    for (const int k : indices(task.now.steps)) {
      const auto compare = [&](const std::string& key, const std::string& name, Interval given,
                               double initial) {
        const auto [low, high] = working.of(given, initial, scales.at(name));
        if (low != given.low) replaced.push_back({key + ".min", name, k, -1, low, scales.at(name)});
        if (high != given.high) replaced.push_back({key + ".max", name, k, 1, high, scales.at(name)});
      };
      const Vector point = input.point(task.now.first_step + k, {}, {}, leaf.factors);
      for (const State& x : input.plant.states)
        compare("plant.states." + x.name, x.name, x.limits.at(point), x.initial);
      for (const Input& u : input.plant.inputs)
        compare("plant.inputs." + u.name, u.name, u.limits.at(point), u.initial);
      for (const auto& [key, setpoint] : setpoints)
        compare(key, setpoint->name, setpoint->range, evaluate(setpoint->value, start));
    }
  }
  return replaced;
}

// The size of a linear cost rate, and whether it is 0 or more wherever the limits allow.
std::pair<double, bool> size_and_sign(const DrtoTask& task, const Expr& rate) {
  const Plant& plant = task.input.plant;
  const RunningSplit split = split_by_running(rate, task.input.layout());
  const LinearMap map({split.all_running}, task.input.layout());
  const Vector scales = stacked(task.scales.states, task.scales.inputs);
  double size = 0;
  bool is_never_negative = true;
  for (const auto& leaf : task.tree.leaves()) {
    for (const int k : indices(task.now.steps)) {
      const Vector point = task.input.point(task.now.first_step + k, {}, {}, leaf.factors);
      const Vector slopes = map.at(point).entries();
      double least = slopes.back();
      for (const int v : indices(scales)) {
        if (slopes[v] == 0) continue;
        const int j = v - count_of(plant.states);
        const auto [low, high] = (j < 0 ? plant.states[v].limits : plant.inputs[j].limits).at(point);
        least += slopes[v] * (slopes[v] > 0 ? low : high);
        size = std::max(size, std::abs(slopes[v]) * scales[v] / task.scales.money_rate);
      }
      for (const auto& entry : split.while_idle) {
        const double change = evaluate(entry.second, point);
        least += std::min(change, 0.0);
        size = std::max(size, std::abs(change) / task.scales.money_rate);
      }
      is_never_negative = is_never_negative && least >= -1e-12 * std::abs(slopes.back());
    }
  }
  return {size, is_never_negative};
}

// Calls `share` with the key and size of each cost, and multiplies the cost by what it returns.
void rescale_costs(DrtoTask& task, const std::function<double(const std::string& key, double size)>& share) {
  Problem& input = task.input;
  const auto rescale = [&](const std::string& key, double& cost, double amount) {
    if (cost > 0 && cost < infinity) cost *= share(key, cost * amount / task.money_scale());
  };
  for (Product& product : input.products) {
    const std::string key = "products." + product.name;
    rescale(key + ".shortage_cost", product.shortage_cost, task.amount_scale());
    rescale(key + ".holding_cost", product.holding_cost, task.amount_scale() * input.time.step);
    if (product.late_cost)
      rescale(key + ".late_cost", *product.late_cost, task.amount_scale() * input.time.step);
  }
  for (Vector& from : input.changeovers.costs) {
    for (double& cost : from) rescale("changeovers", cost, 1);
  }
  for (Input& moved : input.plant.inputs) {
    if (moved.switching && moved.switching->start_cost)
      rescale("plant.inputs." + moved.name + ".start_cost", *moved.switching->start_cost, 1);
  }
  const auto scales = scales_by_name(input.plant, task.scales);
  for (State& x : input.plant.states) {
    if (x.soft)
      rescale("plant.states." + x.name + ".violation_cost", x.soft->cost,
              scales.at(x.name) * input.time.step);
  }
  for (Output& y : input.plant.outputs) {
    const std::string key = std::string("plant.") + y.section() + "." + y.name + ".violation_cost";
    if (y.soft) rescale(key, y.soft->cost, scales.at(y.name) * input.time.step);
  }
  for (const auto& [key, weights] : {std::pair{"method.quality_penalty.", &task.settings.quality_penalties},
                                     {"method.setpoint_penalty.", &task.settings.setpoint_penalties},
                                     {"method.move_penalty.", &task.settings.move_penalties}}) {
    for (auto& [name, weight] : *weights) rescale(key + name, weight, scales.at(name));
  }
  for (Cost& cost : input.costs) {
    const auto [size, is_never_negative] = size_and_sign(task, cost.rate);
    const double factor = share("costs." + cost.name, size);
    if (factor < 1 && is_never_negative) cost.rate = factor * cost.rate;
  }
}

}  // namespace

std::vector<std::string> far_limits(const DrtoTask& task) {
  std::vector<std::string> keys;
  for (const ReplacedLimit& limit : replaced_limits(task, {.reach = 0})) {
    if (std::ranges::count(keys, limit.key) == 0) keys.push_back(limit.key);
  }
  return keys;
}

bool has_wide_big_m(const DrtoProblem& problem) {
  const Model& model = problem.milp.model;
  return std::ranges::any_of(model.rows(), [&](const Model::NamedRow& row) {
    return std::ranges::any_of(row.body.terms, [&](const Linear::Term& term) {
      return model[Var{term.variable}].integer && std::abs(term.coefficient) > WorkingLimits::far * row.scale;
    });
  });
}

bool reaches_working_limit(const DrtoTask& task, const DrtoProblem& problem, const Solution& solution) {
  if (!task.working) return false;
  const std::set<std::string> families{"state", "setpoint", "free_input", "input", "later_input"};
  std::map<std::pair<std::string, int>, Vector> values;  // By variable and step.
  for (const int v : indices(problem.own_variables)) {
    const Name& name = problem.milp.model.variables()[v].name;
    if (families.contains(name.family)) values[{name.subject, name.i}].push_back(solution.values[v]);
  }
  // Limits hold inside a step too, where a state may be a little beyond its value at the end.
  return std::ranges::any_of(replaced_limits(task, *task.working), [&](const ReplacedLimit& limit) {
    return std::ranges::any_of(values[{limit.variable, limit.k}], [&](double value) {
      return limit.sign * (limit.working - value) < limit.scale;
    });
  });
}

Dearest dearest_cost(DrtoTask task) {
  Dearest dearest;
  rescale_costs(task, [&](const std::string& key, double size) {
    if (size > dearest.size) dearest = {key, size};
    return 1.0;
  });
  return dearest;
}

DrtoTask with_costs_capped(DrtoTask task, double cap) {
  rescale_costs(task, [&](const std::string&, double size) { return size > cap ? cap / size : 1; });
  return task;
}

// The programmes differ only in their objectives, so one's solution is a point of the others. Whether any
// capped cost is paid is judged at twice the cap: the true costs would magnify the solution's rounding.
CostBeyondCap cost_beyond_cap(const DrtoTask& task, double cap, const DrtoProblem& capped,
                              const Solution& solution) {
  if (dearest_cost(task).size <= cap) return {};
  const auto loss_in = [&](const DrtoTask& dearer) {
    const DrtoProblem whole = build_problem(dearer);
    return CostBeyondCap{solution[capped.profit] - solution[whole.profit],
                         solution[whole.penalties] - solution[capped.penalties]};
  };
  constexpr double rounding = 1e-8;  // Of an amount's scale; Clp works to a tenth of that.
  const auto [money, penalties] = loss_in(with_costs_capped(task, 2 * cap));
  return money + penalties > rounding * cap * task.money_scale() ? loss_in(task) : CostBeyondCap{};
}

}  // namespace schedctl
