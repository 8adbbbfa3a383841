#include "plan/model_check.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "control/control_system.hpp"
#include "expr/parse.hpp"
#include "expr/table.hpp"
#include "plan/rule_check.hpp"

namespace schedctl {
namespace {

constexpr double move_tolerance = 1e-4;  // Of an input's range.

}  // namespace

CheckBasis basis_of(const Problem& design, const Problem& model, const Approximation& approximation) {
  const std::vector<std::string> names = model.variable_names();
  const auto index_of = [&](std::string_view name, std::size_t offset, int count) {
    const int index = std::ranges::find(names, name) - names.begin();
    if (index >= count)
      throw ParseError(offset, fmt::format("the model's correction has the unknown name '{}'", name));
    return index;
  };
  const auto resolve = [&](std::string_view name, std::size_t offset) {
    return Expr::variable(index_of(name, offset, count_of(names)));
  };
  const auto look_up = [&](std::string_view name, std::span<const Expr> arguments,
                           std::size_t) -> std::optional<Expr> {
    for (const auto& table : design.plant.tables) {
      if (table->name() == name && dynamic_cast<const LookupTable&>(*table).axes().size() == arguments.size())
        return Expr::call(table, arguments).front();
    }
    return std::nullopt;
  };
  CheckBasis basis{&design, std::vector<Expr>(model.plant.states.size()), approximation.corrected_steps,
                   approximation.prediction};
  for (const auto& [state, text] : approximation.corrections) {
    basis.corrections[index_of(state, 0, count_of(basis.corrections))] =
        parse_expression(text, resolve, look_up);
  }
  return basis;
}

std::vector<std::string> move_faults(const Problem& input, const Situation& now, const Scenario& scenario,
                                     const CheckBasis& basis) {
  if (input.controllers.empty()) return {};
  const ControlSystem controls(basis.design ? *basis.design : input);
  const Trajectory& trajectory = scenario.trajectory;
  std::vector<Vector> memory = now.controller_memory;
  Vector largest(now.inputs.size());
  for (const Vector& inputs : trajectory.inputs) {
    for (const int j : indices(inputs))
      largest[j] = std::max({largest[j], std::abs(inputs[j]), std::abs(now.inputs[j])});
  }
  std::vector<std::string> faults;
  for (int k = 0; k < now.steps && basis.prediction.at(k) != Prediction::Moves::open_loop; ++k) {
    const int step = now.first_step + k;
    const Vector point = input.point(step, trajectory.states[k],
                                     k == 0 ? now.inputs : trajectory.inputs[k - 1], scenario.factors);
    const Vector moves = controls.move(input, step, point, std::span(trajectory.setpoints).subspan(k), memory,
                                       basis.prediction.at(k) == Prediction::Moves::clipped);
    for (const int j : indices(moves)) {
      const auto [low, high] = input.plant.inputs[j].limits.at(point);
      // A range far wider than any value that the plan uses stands for "none".
      const double planned = trajectory.inputs[k][j],
                   range = largest[j] > 0 ? std::min(high - low, 100 * largest[j]) : high - low;
      if (std::abs(moves[j] - planned) <= move_tolerance * range) continue;
      faults.push_back(at_time(input, step,
                               fmt::format("the controllers set {} = {:.7g}, but the plan says {:.7g}",
                                           input.plant.inputs[j].name, moves[j], planned)));
    }
  }
  return faults;
}

}  // namespace schedctl
