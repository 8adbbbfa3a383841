#include "problem/situation.hpp"

namespace schedctl {

Situation Situation::at_start(const Problem& input) {
  Situation now{.steps = input.time.steps, .state = input.initial_state(), .inputs = input.initial_inputs()};
  for (const Product& product : input.products) now.stock.push_back(product.initial_stock);
  now.produced.resize(input.products.size());
  now.lines.resize(input.lines.size(), {.runs_used = std::vector<int>(input.products.size())});
  now.drift.resize(now.state.size());
  now.controller_memory.resize(input.controllers.size());
  return now;
}

Vector Situation::likely_factors(const Problem& input) const {
  Vector factors = input.expected_factors();
  // Listed scenarios tie the factors together, so what is known says something about the rest.
  Vector sum(factors.size());
  double weight = 0;
  for (const auto& scenario : input.uncertain.joint) {
    bool agrees = true;
    for (const auto& [f, value] : known_factors) agrees = agrees && scenario.factors[f] == value;
    if (!agrees) continue;
    weight += scenario.probability;
    for (const int f : indices(sum)) sum[f] += scenario.probability * scenario.factors[f];
  }
  if (weight > 0 && !known_factors.empty()) {
    for (const int f : indices(sum)) factors[f] = sum[f] / weight;
  }
  for (const auto& [f, value] : known_factors) factors[f] = value;
  return factors;
}

}  // namespace schedctl
