#include "formulation/embedded_nmpc.hpp"

#include <algorithm>
#include <cmath>

#include "expr/derivatives.hpp"

namespace schedctl {

EmbeddedNmpc::EmbeddedNmpc(const Problem& input, const NmpcLaw& law) : input_(input), law_(law) {
  const Layout layout = input.layout();
  const int first_costate = layout.size() + count_of(law.controller().outputs);
  Expr lagrangian = law.tracking_cost() / law.cost_scale();
  for (const int i : indices(layout.states))
    lagrangian += Expr::variable(first_costate + i) * law.steps_back()[i] / law.scales().states[i];
  const int first_multiplier = first_costate + layout.states;
  for (const int c : indices(law.kept()))
    lagrangian += Expr::variable(first_multiplier + c) * law.kept()[c].value / law.kept()[c].scale;
  std::vector<Expr> slopes(first_multiplier + law.kept().size()), outputs = law.steps_back();
  for (const auto& [variable, value] : gradient(lagrangian)) slopes[variable] = value;
  outputs.insert(outputs.end(), slopes.begin(), slopes.begin() + layout.states);
  for (const auto& moved : law.controller().inputs) outputs.push_back(slopes[layout.input(moved.input)]);
  for (const auto& kept : law.kept()) outputs.push_back(kept.value);
  stage_ = std::make_shared<Kernel>(std::move(outputs), count_of(slopes), count_of(slopes));
}

// (2 R (move - next move) + 2 S (u - set point)) / cost scale + (at max - at min) / input scale + the stages'
// gradients = 0, and each of the two multipliers is complementary to the room at its limit.
std::vector<std::vector<EmbeddedNmpc::Move>> EmbeddedNmpc::add_moves(Model& model, Complementarity& pairs,
                                                                     const Step& step,
                                                                     const NmpcLaw::Solved& guess) const {
  const PredictiveController& controller = law_.controller();
  std::vector<std::vector<Move>> moves(controller.control_steps, std::vector<Move>(controller.inputs.size()));
  for (const int j : indices(controller.inputs)) {
    const auto& moved = controller.inputs[j];
    const int at = input_.layout().input(moved.input);
    const std::string& name = input_.plant.inputs[moved.input].name;
    const double scale = law_.scales().inputs[moved.input];
    for (const int m : indices(moves)) {
      moves[m][j].value = m == 0 ? step.start[at]
                                 : model.add_variable({"later_move", name, step.label, m},
                                                      {step.limits[j], guess.moves[m][j], scale});
    }
    for (const int m : indices(moves)) {
      const Linear& u = moves[m][j].value;
      Linear slope = moved.move_weight * (u - (m == 0 ? step.before[at] : moves[m - 1][j].value));
      if (m + 1 < count_of(moves)) slope -= moved.move_weight * (moves[m + 1][j].value - u);
      if (moved.setpoint)
        slope += moved.weight *
                 (u - step.setpoints[std::min(m, count_of(step.setpoints) - 1)][law_.setpoint_of_input(j)]);
      slope *= 2 / law_.cost_scale();
      const auto add_limit = [&](const char* family, double limit, double sign, double start) {
        if (std::isinf(limit)) return;
        const Name own{family, name, step.label, m};
        const Var multiplier = model.add_variable(own, {.bounds = {0, infinity}, .start = start});
        pairs.add_pair(model, own, multiplier, sign * (limit - u) / scale);
        slope += sign * multiplier / scale;
      };
      add_limit("at_min", step.limits[j].low, -1, guess.at_min[m][j]);
      add_limit("at_max", step.limits[j].high, 1, guess.at_max[m][j]);
      moves[m][j].stationarity = model.require({"move_is_best", name, step.label, m}, slope == 0, 1 / scale);
    }
  }
  return moves;
}

// Returns the multiplier of the max less that of the min, and the row that takes the variable's value. While
// complementarity is loose, each multiplier lets the plan bend the controller a little. So a limit that the
// guess comes nowhere near is left out; the real controller keeps it in the plan's final run.
std::pair<Linear, Target> EmbeddedNmpc::add_kept(Model& model, Complementarity& pairs, const Step& step,
                                                 const NmpcLaw::Solved& guess, int k, int c) const {
  constexpr double near = 0.1;  // Of the variable's scale.
  const NmpcLaw::Kept& kept = law_.kept()[c];
  const double value = guess.kept[k][c];
  const auto [low, high] = kept.limits.at(input_.point(step.at));
  const Interval limits{value - low < near * kept.scale ? low : -infinity,
                        high - value < near * kept.scale ? high : infinity};
  if (std::isinf(limits.low) && std::isinf(limits.high)) return {0, {objective_row, 0}};
  const Var level = model.add_variable({"kept", kept.name, step.label, k}, {limits, value, kept.scale});
  Linear net;
  for (const auto& [family, limit, sign] :
       {std::tuple("kept_min", limits.low, -1.0), {"kept_max", limits.high, 1.0}}) {
    if (std::isinf(limit)) continue;
    const Name name{family, kept.name, step.label, k};
    const Var multiplier = model.add_variable(
        name, {.bounds = {0, infinity}, .start = std::max(0.0, sign * guess.kept_prices[k][c])});
    pairs.add_pair(model, name, multiplier, sign * (limit - level) / kept.scale);
    net += sign * multiplier;
  }
  return {net, {model.require({"kept_is", kept.name, step.label, k}, -Linear(level) == 0, kept.scale)}};
}

// At each prediction step k:  x[k] - h f(x[k], u) = x[k - 1],  and  the stage's gradient in x[k] = costate[k
// + 1] / scale.
void EmbeddedNmpc::add(Model& model, Complementarity& pairs, const Step& step,
                       const NmpcLaw::Solved& guess) const {
  const PredictiveController& controller = law_.controller();
  const Layout layout = input_.layout();
  const Vector& scales = law_.scales().states;
  const auto moves = add_moves(model, pairs, step, guess);
  std::vector<Site> costates(controller.prediction_steps + 1, Site(layout.states));
  for (const int k : indices(controller.prediction_steps)) {
    for (const int i : indices(layout.states)) {
      costates[k][i] = model.add_variable({"costate", input_.plant.states[i].name, step.label, k},
                                          {.start = guess.costates[k][i]});
    }
  }

  Site site = step.start;
  for (const int k : indices(controller.prediction_steps)) {
    const auto& held = moves[std::min(k, controller.control_steps - 1)];
    std::vector<Target> targets(2 * layout.states);
    for (const int i : indices(layout.states)) {
      const std::string& name = input_.plant.states[i].name;
      targets[i] = {model.require({"prediction", name, step.label, k}, -site[i] == 0, scales[i])};
      targets[layout.states + i] = {model.require({"state_is_best", name, step.label, k},
                                                  -costates[k + 1][i] / scales[i] == 0, 1 / scales[i])};
      site[i] = model.add_variable({"predicted", name, step.label, k},
                                   {.start = guess.states[k][i], .scale = scales[i]});
    }
    for (const int j : indices(held)) {
      site[layout.input(controller.inputs[j].input)] = held[j].value;
      targets.push_back({held[j].stationarity});
    }
    Site arguments = site;
    const Site& setpoints = step.setpoints[std::min(k, count_of(step.setpoints) - 1)];
    arguments.insert(arguments.end(), setpoints.begin(), setpoints.begin() + count_of(controller.outputs));
    arguments.insert(arguments.end(), costates[k].begin(), costates[k].end());
    for (const int c : indices(law_.kept())) {
      const auto [multiplier, target] = add_kept(model, pairs, step, guess, k, c);
      arguments.push_back(multiplier);
      targets.push_back(target);
    }
    model.add_call(stage_, std::move(arguments), std::move(targets));
  }
}

}  // namespace schedctl
