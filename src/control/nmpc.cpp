#include "control/nmpc.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "solvers/nlp.hpp"

namespace schedctl {

NmpcLaw::NmpcLaw(const Problem& design, const std::string& name, PredictiveController controller)
    : design_(design), name_(name), controller_(std::move(controller)), scales_(find_scales(design)) {
  const std::string key = "controllers." + name;
  if (!controller_.states.empty()) reject(design, key + ".states", "an nmpc predicts with the whole plant");
  if (controller_.linearize_at) reject(design, key + ".linearize_at", "an nmpc does not linearise");
  if (controller_.inputs.size() != design.plant.inputs.size())
    reject(design, key + ".inputs", "an nmpc must move every input of the plant");
  for (const Input& input : design.plant.inputs) {
    if (std::isfinite(input.max_rate))
      reject(design, "plant.inputs." + input.name + ".max_rate",
             "an nmpc keeps no rate limit; raise its move_weight instead");
  }
  for (const int i : indices(design.plant.states)) {
    const State& x = design.plant.states[i];
    if (x.next)
      reject(
          design, key,
          "an nmpc needs continuous equations, and " + x.name + " is a dead time or a discrete-time state");
    steps_back_.push_back(Expr::variable(i) - design.time.step * x.slope);
  }
  const Vector start = design.point(0, design.initial_state(), design.initial_inputs());
  for (const int o : indices(controller_.outputs)) {
    const auto& [setpoint, weight] = controller_.outputs[o];
    tracking_cost_ += weight * pow(setpoint.value - Expr::variable(design.layout().size() + o), 2);
    const double range = setpoint.range.high - setpoint.range.low;
    cost_scale_ += weight * std::pow((std::isfinite(range) ? range : evaluate(setpoint.value, start)) / 4, 2);
  }
  for (const auto& moved : controller_.inputs)
    cost_scale_ += (moved.move_weight + moved.weight) * std::pow(scales_.inputs[moved.input] / 10, 2);
  if (!(cost_scale_ > 0)) cost_scale_ = 1;

  const auto keep = [&](const auto& variable, const Expr& value, double scale) {
    const auto [low, high] = variable.limits.at(start);
    if (!controller_.keeps_limits || (variable.limits.min.is(-infinity) && variable.limits.max.is(infinity)))
      return;
    kept_.push_back(
        {variable.name, value, variable.limits, high > low ? std::min(high - low, scale) : scale});
  };
  const Plant& plant = design.plant;
  for (const int i : indices(plant.states)) keep(plant.states[i], Expr::variable(i), scales_.states[i]);
  for (const int o : indices(plant.outputs))
    keep(plant.outputs[o], plant.outputs[o].value, scales_.outputs[o]);
}

int NmpcLaw::setpoint_of_input(int own_input) const {
  const auto& inputs = controller_.inputs;
  const auto has_one = [](const PredictiveController::Moved& moved) { return moved.setpoint.has_value(); };
  return has_one(inputs[own_input]) ? count_of(controller_.outputs) +
                                          std::count_if(inputs.begin(), inputs.begin() + own_input, has_one)
                                    : -1;
}

Vector NmpcLaw::move(const ControlStep& now, Vector& /*memory*/) const { return solve(now).moves.front(); }

NmpcLaw::Programme NmpcLaw::programme(const ControlStep& now) const {
  Programme problem;
  auto& [model, moves, states, sites] = problem;
  model.set_objective_scale(cost_scale_);
  Site site = site_of(design_.point(now.step, now.state));
  site.resize(site.size() + controller_.outputs.size());
  for (const int j : indices(now.previous))
    site[design_.layout().input(controller_.inputs[j].input)] = now.previous[j];

  for (const int k : indices(controller_.prediction_steps)) {
    const Vector& setpoints = now.setpoints[std::min(k, count_of(now.setpoints) - 1)];
    if (k < controller_.control_steps) moves.emplace_back();
    for (const int j : indices(k < controller_.control_steps ? count_of(now.previous) : 0)) {
      const auto& moved = controller_.inputs[j];
      const Var u = moves.back().emplace_back(model.add_variable(
          {"move", "", k, j}, {now.limits[j], now.previous[j], scales_.inputs[moved.input]}));
      Linear& held = site[design_.layout().input(moved.input)];
      terms_.add(model, square_, {u - held}, {objective_row, -moved.move_weight});
      if (moved.setpoint)
        terms_.add(model, square_, {u - setpoints[setpoint_of_input(j)]}, {objective_row, -moved.weight});
      held = u;
    }
    const Site before = site;
    states.emplace_back();
    for (const int i : indices(now.state)) {
      // A variable that cannot be negative keeps its sign, or roots and logarithms would fail on the way.
      const bool is_positive =
          design_.plant.states[i].limits.min.is_constant() && design_.plant.states[i].limits.min.value() >= 0;
      site[i] = states.back().emplace_back(
          model.add_variable({"state", design_.plant.states[i].name, k},
                             {{is_positive ? 0 : -infinity, infinity}, now.state[i], scales_.states[i]}));
    }
    for (const int o : indices(controller_.outputs)) site[design_.layout().size() + o] = setpoints[o];
    for (const int i : indices(now.state)) {
      terms_.require(model, {"prediction", design_.plant.states[i].name, k}, steps_back_[i], site, {0, 0},
                     scales_.states[i], -before[i]);
    }
    terms_.add(model, tracking_cost_, site, {objective_row, -1});
    sites.push_back(site);
  }
  return problem;
}

std::vector<std::vector<Row>> NmpcLaw::keep_limits(Programme& problem, int step, bool is_elastic) const {
  constexpr double breach_cost =
      1e3;  // Per scale of the variable, in cost scales: more than tracking can gain.
  const Vector point = design_.point(step);
  std::vector<std::vector<Row>> rows(problem.sites.size());
  for (const int k : indices(rows)) {
    for (const auto& [name, value, limits, scale] : kept_) {
      Linear relief;
      for (const int side : indices(is_elastic ? 2 : 0)) {
        const Var breach = problem.model.add_variable({"breach", name, k, side}, {{0, infinity}, 0, scale});
        problem.model.add_to_objective(-breach_cost * cost_scale_ / scale * breach);
        relief += (side == 0 ? 1 : -1) * breach;
      }
      rows[k].push_back(terms_.require(problem.model, {"limit", name, k}, value, problem.sites[k],
                                       limits.at(point), scale, relief));
    }
  }
  return rows;
}

NmpcLaw::Solved NmpcLaw::solve(const ControlStep& now) const {
  Programme problem = programme(now);
  const auto& [model, moves, states, sites] = problem;
  const auto limit_rows = keep_limits(problem, now.step, false);

  auto result = solve_nlp(model, {.tolerance = 1e-10, .max_iterations = 100, .barrier = 1e-3});
  if (!result.solution) {
    problem = programme(now);
    keep_limits(problem, now.step, true);
    result = solve_nlp(model);
  }
  if (!result.solution)
    throw std::runtime_error(fmt::format("the controller {} found no move at t = {:g}: {}", name_,
                                         design_.time.at(now.step), result.message));
  const Solution& solution = *result.solution;
  Solved solved;
  for (const auto& row : moves) {
    for (auto* table : {&solved.moves, &solved.at_min, &solved.at_max}) table->emplace_back();
    for (const Var u : row) {
      const double price = solution.bound_prices[u.index] * model[u].scale / cost_scale_;
      solved.moves.back().push_back(solution[u]);
      solved.at_min.back().push_back(std::max(0.0, -price));
      solved.at_max.back().push_back(std::max(0.0, price));
    }
  }
  auto price = solution.row_prices.begin();
  for (const auto& row : states) {
    for (auto* table : {&solved.states, &solved.costates}) table->emplace_back();
    for (const Var x : row) {
      solved.states.back().push_back(solution[x]);
      solved.costates.back().push_back(*price++ * model[x].scale / cost_scale_);
    }
  }
  for (const int k : indices(sites)) {
    Vector point;
    for (const Linear& value : sites[k]) point.push_back(solution[value]);
    for (auto* table : {&solved.kept, &solved.kept_prices}) table->emplace_back();
    for (const int c : indices(kept_)) {
      solved.kept[k].push_back(evaluate(kept_[c].value, point));
      solved.kept_prices[k].push_back(solution.row_prices[limit_rows[k][c].index] * kept_[c].scale /
                                      cost_scale_);
    }
  }
  return solved;
}

}  // namespace schedctl
