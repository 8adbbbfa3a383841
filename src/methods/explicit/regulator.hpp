#pragma once

#include <algorithm>

#include "methods/explicit/problems.hpp"
#include "solvers/parametric/lookup.hpp"

namespace schedctl::chain {

inline Vector outputs_at(const Unit& unit, const Vector& point) {
  Vector values;
  for (const TrackedOutput& output : unit.outputs) values.push_back(evaluate(output.value, point));
  return values;
}

inline Vector inputs_at(const Problem& input, const Unit& unit, const Vector& point) {
  Vector values;
  for (const MovedInput& moved : unit.inputs) values.push_back(point[input.layout().input(moved.index)]);
  return values;
}

// The explicit controller of one line, as it runs. Its model starts at rest at the point's inputs.
class Regulator {
 public:
  Regulator(const Problem& input, const Unit& unit, const LagModel& model, const Vector& point)
      : input_(input), unit_(unit) {
    std::vector<Interval> held;
    const double flow = point[input.layout().input(unit.flow.index)];
    for (const double value : model_inputs(unit, inputs_at(input, unit, point), flow))
      held.push_back({value, value});
    for (const Interval rest : model.state_ranges(held)) states_.push_back(rest.low);
  }

  // `point` holds the measured states and the last inputs, and gets the line's new inputs. `targets` is the
  // surrogate's answer.
  parametric::Coverage move(parametric::Lookup& map, const Vector& targets, Vector& point) {
    const double flow = set(unit_.flow, targets.back(), point);
    const Vector setpoints(targets.begin(), targets.end() - 1);
    const parametric::Answer& answer = map.at(
        stacked(states_, outputs_at(unit_, point), setpoints, inputs_at(input_, unit_, point), Vector{flow}));
    for (const int j : indices(unit_.inputs)) set(unit_.inputs[j], answer.outputs[j], point);
    states_.assign(answer.outputs.begin() + count_of(unit_.inputs), answer.outputs.end());
    return answer.coverage;
  }

 private:
  double set(const MovedInput& moved, double wanted, Vector& point) const {
    const auto [low, high] = moved.range();
    const double rounding = 1e-12 * (high - low);
    wanted = wanted < low + rounding ? low : wanted > high - rounding ? high : wanted;
    double& value = point[input_.layout().input(moved.index)];
    return value = std::clamp(wanted, value - moved.max_move, value + moved.max_move);
  }

  const Problem& input_;
  const Unit& unit_;
  Vector states_;
};

}  // namespace schedctl::chain
