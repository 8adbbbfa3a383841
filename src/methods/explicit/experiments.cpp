#include "methods/explicit/experiments.hpp"

#include <cmath>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "plan/step_probe.hpp"

namespace schedctl::chain {
namespace {

constexpr int sweep_steps = 200, open_loop_steps = 1200;
constexpr int closed_loop_episodes = 30, episode_steps = 5;  // In the surrogate's steps.
constexpr int fewest_samples = 20;                           // For a phase to have a model of its own.
constexpr double nearby_share = 0.1;                         // Of a range.

// Of the map's parameter: what was seen, with half as much again on each side. Its set point also keeps the
// variable's limits, and is not negative unless the variable has been.
void add_ranges(const TrackedOutput& output, const std::vector<Vector>& points, UnitModel& model) {
  const auto [low, high] = std::ranges::minmax(
      points | std::views::transform([&](const Vector& point) { return evaluate(output.value, point); }));
  const double margin = std::max(0.5 * (high - low), 1e-6 * std::max(1.0, std::abs(high)));
  const Interval limits = output.limits.at(points.front());
  const double floor = low > -1e-6 * margin ? std::max(0.0, limits.low) : limits.low;
  model.output_ranges.push_back({low - margin, high + margin});
  model.setpoint_ranges.push_back({std::max(low - margin, floor), std::min(high + margin, limits.high)});
}

}  // namespace

Phase phase_at(const Problem& input, const Unit& unit, int product, const Vector& point) {
  const double share = worst_excursion(recipe_of(input, unit.line, product), std::span(&point, 1)).share;
  return share <= 0 ? Phase::running : Phase::changeover;
}

TestRig::TestRig(const Problem& input, const Settings& settings, const Unit& unit, const Scales& scales,
                 const Deadline& deadline)
    : input_(input),
      settings_(settings),
      unit_(unit),
      deadline_(deadline),
      integrator_(input, scales.states) {}

double TestRig::between(Interval range) {
  return std::lerp(range.low, range.high, static_cast<double>(random_()) / 4294967296.0);
}

double TestRig::near(double centre, Interval range) {
  const double reach = nearby_share * (range.high - range.low);
  return std::clamp(centre + between({-reach, reach}), range.low, range.high);
}

// Leaves the point as it is if no draw keeps the limits that tie inputs together.
void TestRig::set_random_inputs(Vector& point, const Operation* around) {
  const Layout layout = input_.layout();
  for (int attempt = 0; attempt < 1000; ++attempt) {
    const double flow = between(unit_.flow.range());
    Vector values;
    for (const MovedInput& moved : unit_.inputs) {
      const Expr variable = Expr::variable(layout.input(moved.index));
      values.push_back(around != nullptr ? near(around->target_of(variable, flow).constant, moved.range())
                                         : between(moved.range()));
    }
    values.push_back(flow);
    const auto holds = [&](const Constraint& row) {
      return row.body.at(values) >= row.limits.low && row.body.at(values) <= row.limits.high;
    };
    if (!std::ranges::all_of(unit_.input_rows, holds)) continue;
    for (const int j : indices(unit_.inputs)) point[layout.input(unit_.inputs[j].index)] = values[j];
    point[layout.input(unit_.flow.index)] = flow;
    return;
  }
}

void TestRig::advance(Vector& point) {
  deadline_.enforce();
  try {
    std::ranges::copy(integrator_.advance(point, input_.time.step).states.back(), point.begin());
  } catch (const IntegrationError& error) {
    throw NoPlanError(
        false, {fmt::format("the explicit method tests the plant over its inputs' whole ranges, and there {}",
                            error.what())});
  }
}

std::vector<Vector> TestRig::random_steps(int steps, const std::vector<Operation>& operations) {
  Vector point = input_.point(0, input_.initial_state(), input_.initial_inputs());
  std::vector<Vector> points{point};
  for (bool is_near = false; count_of(points) <= steps; is_near = !is_near && !operations.empty()) {
    set_random_inputs(point, is_near ? &operations[random_() % operations.size()] : nullptr);
    for (auto held = 1 + random_() % (2 * settings_.controller.prediction_steps); held > 0; --held) {
      advance(point);
      points.push_back(point);
    }
  }
  return points;
}

std::vector<Vector> TestRig::sweep() { return random_steps(sweep_steps, {}); }

UnitModel TestRig::identify_plant(const std::vector<Operation>& operations) {
  std::vector<Vector> points = random_steps(open_loop_steps, operations);
  Experiment run;
  for (const Vector& point : points) {
    if (!run.outputs.empty())
      run.inputs.push_back(model_inputs(unit_, inputs_at(input_, unit_, point),
                                        point[input_.layout().input(unit_.flow.index)]));
    run.outputs.push_back(outputs_at(unit_, point));
  }
  UnitModel model{fit_lag_model({run}, settings_.controller.order)};
  for (const Operation& operation : operations) points.insert(points.end(), {operation.slow, operation.fast});
  for (const TrackedOutput& output : unit_.outputs) add_ranges(output, points, model);
  return model;
}

Vector TestRig::random_targets(const Operation& operation, const UnitModel& model) {
  const double flow = between(unit_.flow.range());
  Vector targets;
  for (const int i : indices(unit_.outputs)) {
    const double target = operation.target_of(unit_.outputs[i].value, flow).constant;
    targets.push_back(std::lerp(target, near(target, model.output_ranges[i]), 0.25));
  }
  return stacked(targets, Vector{flow});
}

std::vector<LagModel> TestRig::identify_closed_loop(const std::vector<Operation>& operations, int which,
                                                    const UnitModel& model,
                                                    const parametric::Map& controller) {
  parametric::Lookup lookup(controller);
  std::vector<std::vector<Experiment>> by_phase(2);
  for (const int episode : indices(closed_loop_episodes)) {
    const Operation& start = operations[episode % operations.size()];
    Vector point = random_() % 2 == 0 ? start.slow : start.fast;
    Regulator regulator(input_, unit_, model.lags, point);
    for (int step = 0; step < episode_steps; ++step) {
      const Vector targets = random_targets(operations[which], model), before = outputs_at(unit_, point);
      const Phase phase = phase_at(input_, unit_, unit_.products[which], point);
      for (int k = 0; k < settings_.surrogate.steps; ++k) {
        regulator.move(lookup, targets, point);
        advance(point);
      }
      by_phase[static_cast<int>(phase)].push_back({{targets}, {before, outputs_at(unit_, point)}});
    }
  }
  std::vector<LagModel> models;
  for (const auto& own : by_phase)
    models.push_back(
        fit_lag_model(count_of(own) >= fewest_samples ? own : stacked(by_phase[0], by_phase[1]), 1));
  return models;
}

}  // namespace schedctl::chain
