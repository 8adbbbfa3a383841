// Stable state-space models, fitted to recorded inputs and outputs.
#pragma once

#include "base/matrix.hpp"

namespace schedctl {

struct Experiment {
  std::vector<Vector> inputs;   // [step][input]
  std::vector<Vector> outputs;  // [grid time][output]; one more than there are steps.
};

// Each output is the first state of a chain of `order` lags with one pole a, and every input feeds every lag:
//
//   x[i](k + 1) = a x[i](k) + (1 - a) (x[i + 1](k) + gains[i] . [inputs(k); 1]).
struct LagModel {
  int order = 1;
  Vector poles;  // By output.
  Matrix gains;  // A row for each state, output by output.
  Vector fits;   // By output: 1 less the simulation's error over the output's spread, both as root squares.

  // For numbers, or for a model's affine expressions.
  template <class T>
  std::vector<T> next(const std::vector<T>& states, std::vector<T> inputs) const {
    inputs.emplace_back(1.0);
    std::vector<T> after = gains * inputs;
    for (const int i : indices(after)) {
      if ((i + 1) % order != 0) after[i] += states[i + 1];
      after[i] = poles[i / order] * states[i] + (1 - poles[i / order]) * after[i];
    }
    return after;
  }

  // The values that each state keeps to while the inputs keep to theirs.
  std::vector<Interval> state_ranges(const std::vector<Interval>& inputs) const;
};

// Minimises the output error: the model is simulated through each experiment from its first outputs. For a
// given pole that is linear least squares, so only the pole is searched for.
LagModel fit_lag_model(const std::vector<Experiment>& experiments, int order);

}  // namespace schedctl
