#include "control/mpc.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "case/document.hpp"
#include "solvers/linear.hpp"

namespace schedctl {
namespace {

// The states that the outputs depend on, among those that the controller models.
std::vector<int> modelled_states(const Problem& design, const PredictiveController& controller) {
  std::set<int> found;
  for (const auto& output : controller.outputs) found.merge(variables_behind(design, output.setpoint.value));
  std::erase_if(found, [&](int i) {
    return controller.states.empty() ? i >= count_of(design.plant.states)
                                     : std::ranges::count(controller.states, i) == 0;
  });
  return {found.begin(), found.end()};
}

}  // namespace

void MpcLaw::take_model(const Problem& design, const std::string& name,
                        const PredictiveController& controller) {
  const Layout layout = design.layout();
  const SteadyState at =
      operating_point(design, controller.linearize_at, "controllers." + name + ".linearize_at");
  states_ = modelled_states(design, controller);
  std::vector<int> frozen, own = states_;
  for (const int i : indices(layout.states)) {
    if (!std::ranges::binary_search(states_, i)) frozen.push_back(i);
  }
  for (const int i : states_) initial_memory_.push_back(design.plant.states[i].initial);
  for (const auto& moved : controller.inputs) {
    own.push_back(layout.input(moved.input));
    largest_moves_.push_back(design.plant.inputs[moved.input].max_rate * design.time.step);
  }

  // From [memory; own inputs; 1] to [states; inputs; 1], with all else at the operating point.
  const Vector resting = stacked(at.states, at.inputs, Vector{1});
  Matrix widen(count_of(resting), count_of(own) + 1);
  for (const int i : indices(resting)) {
    const int place = std::ranges::find(own, i) - own.begin();
    widen(i, place) = place < count_of(own) ? 1 : resting[i];
  }
  const Vector point = design.point(0);
  const Matrix end =
      LinearPlant(design, at, frozen).step(point).end.block(0, 0, layout.states, widen.rows()) * widen;
  transition_ = Matrix(0, end.columns());
  for (const int i : states_) transition_.add_row(end.row(i));
  std::vector<Expr> outputs;
  for (const auto& output : controller.outputs)
    outputs.push_back(linearised(output.setpoint.value, layout, at));
  outputs_ = LinearMap(outputs, layout).at(point) * widen;
}

// The cost is the sum of the squares of these rows, which multiply [planned inputs; parameters].
Matrix MpcLaw::residuals(const PredictiveController& controller) const {
  int columns = 0;
  const auto unknowns = [&](int count) {
    std::vector<Linear> block;
    while (count_of(block) < count) block.emplace_back(Var{columns++});
    return block;
  };
  const int inputs = count_of(controller.inputs), setpoint_count = count_of(setpoints_of({{"", controller}}));
  std::vector<std::vector<Linear>> moves(controller.control_steps), setpoints(window_);
  for (auto& move : moves) move = unknowns(inputs);
  std::vector<Linear> state = unknowns(count_of(initial_memory_));
  const std::vector<Linear> measured = unknowns(setpoint_count), previous = unknowns(inputs);
  for (auto& row : setpoints) row = unknowns(setpoint_count);

  Matrix rows(0, columns + 1);
  const auto penalise = [&](double weight, const Linear& residual) {
    Vector row(columns + 1);
    for (const auto& [column, coefficient] : residual.terms) row[column] += std::sqrt(weight) * coefficient;
    row.back() = std::sqrt(weight) * residual.constant;
    rows.add_row(row);
  };
  const auto modelled = [&](const std::vector<Linear>& held) {
    return outputs_ * stacked(state, held, std::vector<Linear>{1.0});
  };
  const std::vector<Linear> present = modelled(previous);
  for (const int k : indices(controller.prediction_steps)) {
    const auto& held = moves[std::min(k, controller.control_steps - 1)];
    state = next_memory(state, held);
    for (Linear& entry : state) entry.compact();
    const std::vector<Linear> predicted = modelled(held);
    for (const int i : indices(predicted)) {
      penalise(controller.outputs[i].weight,
               predicted[i] + measured[i] - present[i] - setpoints[std::min(k, window_ - 1)][i]);
    }
  }
  for (const int k : indices(moves)) {
    int target = count_of(controller.outputs);
    for (const int j : indices(inputs)) {
      const auto& moved = controller.inputs[j];
      penalise(moved.move_weight, moves[k][j] - (k == 0 ? previous : moves[k - 1])[j]);
      if (moved.setpoint) penalise(moved.weight, moves[k][j] - setpoints[std::min(k, window_ - 1)][target++]);
    }
  }
  return rows;
}

Matrix MpcLaw::limit_rows(int moves) {
  const int inputs = count_of(largest_moves_);
  Matrix rows(0, moves * inputs);
  for (const int column : indices(rows.columns())) {
    const int move = column / inputs, input = column % inputs;
    for (const bool on_rate : {false, true}) {
      if (on_rate && !std::isfinite(largest_moves_[input])) continue;
      for (const double sign : {1.0, -1.0}) {
        Vector row(rows.columns());
        row[column] = sign;
        if (on_rate && move > 0) row[column - inputs] = -sign;
        rows.add_row(row);
        limits_.push_back({input, move, sign, on_rate});
      }
    }
  }
  return rows;
}

MpcLaw::MpcLaw(const Problem& design, const std::string& name, const PredictiveController& controller)
    : window_(controller.moving_window ? std::max(controller.prediction_steps, controller.control_steps)
                                       : 1) {
  take_model(design, name, controller);
  const Matrix rows = residuals(controller);
  const int size = controller.control_steps * count_of(controller.inputs);
  const Matrix products = rows.block(0, 0, rows.rows(), size).transposed() * rows;
  if (!std::ranges::all_of(products.entries(), [](double entry) { return std::isfinite(entry); })) {
    reject(design, "controllers." + name,
           "its linear model is not finite; give another linearize_at, or fewer prediction_steps");
  }
  qp_ = DenseQp::make(products.block(0, 0, size, size), limit_rows(controller.control_steps));
  if (!qp_) {
    reject(design, "controllers." + name + ".inputs",
           "these weights do not single out one best move; give each input a larger move_weight");
  }
  gradient_ = products.block(0, size, size, products.columns() - size);
  unconstrained_ = Matrix(size, gradient_.columns());
  unconstrained_.add_block(0, 0, qp_->inverse_hessian() * gradient_, -1);
}

Vector MpcLaw::move(const ControlStep& now, Vector& memory) const {
  if (memory.empty()) memory = initial_memory_;
  const Vector known = parameters(memory, now.measured, now.previous, now.setpoints);
  // The QP is infeasible only if a limit has moved further than an input may in one step.
  const auto optimum =
      now.clipped ? std::nullopt
                  : qp().solve(gradient_ * known, row_limits(now.previous, now.limits, largest_moves_));
  Vector inputs = optimum ? optimum->x : unconstrained_ * known;
  inputs.resize(now.previous.size());
  for (const int j : indices(inputs))
    inputs[j] = saturate(inputs[j], now.previous[j], largest_moves_[j], now.limits[j]);
  memory = next_memory(memory, inputs);
  return inputs;
}

}  // namespace schedctl
