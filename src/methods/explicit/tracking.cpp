// The controller's and the surrogate's problems.
#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "methods/explicit/problems.hpp"

namespace schedctl::chain {
namespace {

using parametric::Programme;
using Terms = std::vector<Linear>;

double width_of(Interval range) { return range.high - range.low; }
double per_square(double size) { return 1 / (size * size); }

Linear with_terms(const Linear& expression, const Terms& terms) {
  Linear sum = expression.constant;
  for (const auto& [variable, coefficient] : expression.terms) sum += coefficient * terms[variable];
  return sum;
}

void compact_all(Terms& terms) {
  for (Linear& term : terms) term.compact();
}

Terms add_output_parameters(Programme& problem, const Unit& unit, const UnitModel& model,
                            const std::string& suffix) {
  Terms parameters;
  for (const int i : indices(unit.outputs))
    parameters.emplace_back(problem.add_parameter(unit.outputs[i].name + suffix, model.output_ranges[i]));
  return parameters;
}

// margin(y) + slack >= inwards, at a cost of weight slack^2. The cost alone keeps the slack from going
// negative.
void add_soft_limit(Programme& problem, const Linear& margin, double inwards, double weight) {
  const Var slack = problem.add_variable();
  problem.require(margin + slack >= inwards);
  problem.add_square(weight, slack);
}

struct Move {
  Terms inputs, parts;  // `parts` are the model's inputs.
};

// Eq. 17. An input is its lower limit plus the used part of each partition; a binary lets one be used only
// when the one before it is full.
Move add_move(Programme& problem, const Unit& unit, const Operation& operation, const Linear& flow) {
  Move move;
  for (const MovedInput& moved : unit.inputs) {
    const Vector& at = moved.breakpoints;
    Linear value = at[0];
    for (const int s : indices(count_of(at) - 1)) {
      if (operation.shut.contains(moved.index)) {
        move.parts.emplace_back();
        continue;
      }
      const Var part = problem.add_variable({0, at[s + 1] - at[s]});
      if (s > 0) {
        const Var beyond = problem.add_binary();
        problem.require(move.parts.back() >= (at[s] - at[s - 1]) * beyond);
        problem.require(part <= (at[s + 1] - at[s]) * beyond);
      }
      move.parts.emplace_back(part);
      value += part;
    }
    move.inputs.push_back(value);
  }
  move.parts.push_back(flow);
  for (const auto& [body, limits] : unit.input_rows)
    problem.require({with_terms(body, stacked(move.inputs, Terms{flow})), limits});
  return move;
}

void add_move_costs(Programme& problem, const Unit& unit, const Terms& inputs, const Terms& before,
                    const Terms& targets) {
  for (const int j : indices(inputs)) {
    const MovedInput& moved = unit.inputs[j];
    problem.add_square(moved.move_weight, inputs[j] - before[j]);
    problem.add_square(moved.weight, inputs[j] - targets[j]);
    problem.require({inputs[j] - before[j], {-moved.max_move, moved.max_move}});
  }
}

std::vector<parametric::Quantity> model_states(const Unit& unit, const LagModel& lags) {
  std::vector<parametric::Quantity> states;
  for (const Interval range : lags.state_ranges(model_input_ranges(unit))) {
    const int output = count_of(states) / lags.order, lag = count_of(states) % lags.order;
    states.push_back(
        {fmt::format("{}_model{}", unit.outputs[output].name, lag > 0 ? std::to_string(lag + 1) : ""),
         range});
  }
  return states;
}

// A surrogate may trim the scheduled flow to protect a band, but not stop it. With no flow the outputs stay
// as they are, so it would decide the same for ever.
void keep_flowing(Programme& problem, Var flow, Var scheduled, const Unit& unit, const Operation& operation) {
  const Interval range = unit.flow.range();
  const double least_share = std::min(0.5, (operation.running_flows.high - range.low) / width_of(range));
  problem.require(flow - range.low >= least_share * (scheduled - range.low));
}

}  // namespace

Vector model_inputs(const Unit& unit, const Vector& inputs, double flow) {
  Vector parts;
  for (const int j : indices(inputs)) {
    const Vector& at = unit.inputs[j].breakpoints;
    for (const int s : indices(count_of(at) - 1))
      parts.push_back(std::clamp(inputs[j], at[s], at[s + 1]) - at[s]);
  }
  parts.push_back(flow);
  return parts;
}

std::vector<Interval> model_input_ranges(const Unit& unit) {
  std::vector<Interval> ranges;
  for (const MovedInput& moved : unit.inputs) {
    for (const int s : indices(count_of(moved.breakpoints) - 1))
      ranges.push_back({0, moved.breakpoints[s + 1] - moved.breakpoints[s]});
  }
  ranges.push_back(unit.flow.range());
  return ranges;
}

Programme controller_problem(const Problem& input, const Settings& settings, const Unit& unit,
                             const UnitModel& model, const Operation& operation) {
  Programme problem;
  const auto state_names = model_states(unit, model.lags);
  Terms states, before, targets;
  for (const auto& [name, range] : state_names) states.emplace_back(problem.add_parameter(name, range));
  Terms bias = add_output_parameters(problem, unit, model, "");
  for (const int i : indices(bias)) bias[i] -= states[i * model.lags.order];
  const Terms setpoints = add_output_parameters(problem, unit, model, "_setpoint");
  for (const MovedInput& moved : unit.inputs)
    before.emplace_back(problem.add_parameter(moved.name + "_previous", moved.range()));
  const Var flow = problem.add_parameter(unit.flow.name, unit.flow.range());
  for (const MovedInput& moved : unit.inputs)
    targets.push_back(operation.target_of(Expr::variable(input.layout().input(moved.index)), flow));

  Move move;
  for (const int k : indices(settings.controller.prediction_steps)) {
    if (k < settings.controller.control_steps) {
      move = add_move(problem, unit, operation, flow);
      add_move_costs(problem, unit, move.inputs, before, targets);
      before = move.inputs;
    }
    states = model.lags.next(states, move.parts);
    compact_all(states);
    if (k == 0) {
      for (const int j : indices(before))
        problem.add_output(unit.inputs[j].name, before[j], unit.inputs[j].range());
      for (const int i : indices(states))
        problem.add_output(state_names[i].name + "_next", states[i], state_names[i].range);
    }
    Terms outputs;
    for (const int i : indices(bias)) {
      outputs.push_back(states[i * model.lags.order] + bias[i]);
      problem.add_square(unit.outputs[i].weight.value_or(per_square(width_of(model.output_ranges[i]))),
                         outputs[i] - setpoints[i]);
    }
    for (const auto& [margin, width] : operation.limits)
      add_soft_limit(problem, with_terms(margin, outputs), settings.back_off / 2 * width,
                     settings.controller.spec_weight.value_or(per_square(width)));
  }
  return problem;
}

// Each distance is a share of its variable's range, and each slack a share of its band's width.
Programme surrogate_problem(const Settings& settings, const Unit& unit, const UnitModel& model,
                            const Operation& operation, const LagModel& closed_loop, Phase phase) {
  Programme problem;
  Terms outputs = add_output_parameters(problem, unit, model, ""), decisions;
  const Var scheduled = problem.add_parameter(unit.flow.name + "_scheduled", unit.flow.range());
  const Var flow =
      problem.add_variable(phase == Phase::running ? operation.running_flows : unit.flow.range());
  problem.add_square(per_square(width_of(unit.flow.range())), flow - scheduled);
  if (phase == Phase::running) keep_flowing(problem, flow, scheduled, unit, operation);
  for (const int i : indices(unit.outputs)) {
    const Interval range = model.output_ranges[i];
    decisions.emplace_back(problem.add_variable(model.setpoint_ranges[i]));
    problem.add_square(settings.surrogate.setpoint_weight * per_square(width_of(range)),
                       decisions[i] - operation.target_of(unit.outputs[i].value, flow));
    problem.add_output(unit.outputs[i].name + "_setpoint", decisions[i], model.setpoint_ranges[i]);
  }
  decisions.emplace_back(flow);
  problem.add_output(unit.flow.name, flow, unit.flow.range());
  const double inwards = phase == Phase::changeover ? settings.back_off / 2 : 0;
  for (int k = 0; k < settings.surrogate.prediction_steps; ++k) {
    outputs = closed_loop.next(outputs, decisions);
    compact_all(outputs);
    for (const auto& [margin, width] : operation.limits)
      add_soft_limit(problem, with_terms(margin, outputs), inwards * width,
                     settings.surrogate.spec_weight * per_square(width));
  }
  return problem;
}

}  // namespace schedctl::chain
