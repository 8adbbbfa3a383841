// A first-order plant whose trajectories and best plan have closed forms.
#pragma once

#include <cmath>

#include "case/load.hpp"
#include "plan/plan.hpp"

namespace schedctl {

inline const std::string lag_text = R"(version: 1
name: Lag
time: {unit: h, step: 1, horizon: 4}
plant:
  parameters: {tau: 0.5, gain: 1}
  states:
    x: {initial: 1, min: 0, max: 3}
  inputs:
    u: {initial: 1, min: 0, max: 4}
  outputs:
    twice: {value: 2 * x}
  equations:
    x: (gain * u - x) / tau
  throughput: 10
signals: {feed_price: 1}
products:
  A: {spec: {x: {target: 1, tolerance: 0.1}}, price: 2}
  B: {spec: {x: {target: 2, tolerance: 0.1}}, price: 5}
costs: {feed: feed_price * u}
method: {type: discrete-nlp}
)";

inline const double lag_decay = std::exp(-2.0);  // Over one step.

// One step to the lower edge of B's band, then three steps along it.
inline const double lag_best_profit = 3 * (50 - 1.9) - (1.9 - lag_decay) / (1 - lag_decay);

inline Case lag_case(const std::vector<std::string>& overrides = {}) {
  return parse_case(lag_text, "lag.yaml", overrides);
}

// The exact trajectory through the given states, storing 10 a step of each product that is named.
inline Scenario lag_scenario(const Vector& states, const std::string& products, int first_step = 0) {
  Trajectory trajectory{.first_step = first_step, .states = {{states[0]}}};
  for (const int k : indices(products)) {
    trajectory.states.push_back({states[k + 1]});
    trajectory.inputs.push_back({(states[k + 1] - lag_decay * states[k]) / (1 - lag_decay)});
    trajectory.stored.push_back({products[k] == '-' ? Storage{} : Storage{products[k] - 'A', 10}});
  }
  return {.trajectory = trajectory};
}

}  // namespace schedctl
