#include <cmath>

#include <Eigen/Eigenvalues>

#include "expr/derivatives.hpp"
#include "plant/steady_state.hpp"

namespace schedctl {

// States that jump make the plant a discrete-time one, whose eigenvalue z grows at log|z| / step.
// The two kinds of state are judged apart, which is exact unless a feedback loop runs through both.
double growth_rate(const Problem& input, const SteadyState& steady, int step) {
  const Vector point = input.point(step, steady.states, steady.inputs);
  double fastest = -infinity;
  for (const bool jumps : {false, true}) {
    std::vector<int> members;
    for (const int i : indices(input.plant.states)) {
      if (input.plant.states[i].next.has_value() == jumps) members.push_back(i);
    }
    if (members.empty()) continue;
    Eigen::MatrixXd jacobian(members.size(), members.size());
    for (const int row : indices(members)) {
      const State& x = input.plant.states[members[row]];
      Vector slopes(point.size());
      for (const auto& [variable, value] : gradient(x.next.value_or(x.slope)))
        slopes[variable] = evaluate(value, point);
      for (const int column : indices(members)) jacobian(row, column) = slopes[members[column]];
    }
    const Eigen::VectorXcd eigenvalues = jacobian.eigenvalues();
    for (const auto& z : eigenvalues)
      fastest = std::max(fastest, jumps ? std::log(std::abs(z)) / input.time.step : z.real());
  }
  return fastest;
}

}  // namespace schedctl
