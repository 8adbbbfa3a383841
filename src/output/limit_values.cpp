#include "output/limit_values.hpp"

#include <cmath>

#include "case/compose.hpp"
#include "case/text.hpp"
#include "plan/runs.hpp"

namespace schedctl {

std::optional<double> size_of_limit(const Case& input, const Scenario& scenario, const std::string& key) {
  std::optional<Expr> limit;
  const auto look_at = [&](const std::string& group, const auto& variable) {
    const std::string prefix = "plant." + group + "." + variable.name;
    if (key == prefix + ".min") limit = variable.limits.min;
    if (key == prefix + ".max") limit = variable.limits.max;
  };
  for (const State& state : input.plant.states) look_at("states", state);
  for (const Input& moved : input.plant.inputs) look_at("inputs", moved);
  for (const Output& output : input.plant.outputs) look_at(output.section(), output);

  const Node& written = nearest_node(*input.document, key);
  if (written.kind == Node::Kind::scalar) {
    if (const auto number = written.number ? written.number : plain_number(written.text))
      return std::abs(*number);
  }
  if (!limit) return std::nullopt;
  const int steps = scenario.trajectory.steps();
  double mean = 0;
  for (const int k : indices(steps))
    mean += std::abs(evaluate(*limit, point_at_row(input, scenario, k))) / steps;
  return std::isfinite(mean) ? std::optional(mean) : std::nullopt;
}

}  // namespace schedctl
