#include "problem/situation.hpp"

#include <algorithm>

namespace schedctl {

Situation Situation::at_start(const Problem& input) {
  Situation now{.steps = input.time.steps, .state = input.initial_state(), .inputs = input.initial_inputs()};
  for (const Product& product : input.products) now.stock.push_back(product.initial_stock);
  now.produced.resize(input.products.size());
  now.owed.resize(input.products.size());
  for (const Line& line : input.lines) {
    LineHistory& history = now.lines.emplace_back(
        LineHistory{.runs_used = std::vector<int>(input.products.size()), .last_product = line.last_product});
    if (line.last_run_steps == 0) continue;
    history.product = line.last_product;
    history.run_steps = line.last_run_steps;
    history.runs_used[line.last_product] = 1;
  }
  for (const Input& moved : input.plant.inputs)
    now.spell_steps.push_back(moved.switching ? moved.switching->initial_steps : 0);
  now.drift.resize(now.state.size());
  now.controller_memory.resize(input.controllers.size());
  return now;
}

int Situation::run_steps_to_go(const Problem& input, int line) const {
  if (may_end_runs || lines[line].product == no_product) return 0;
  return std::clamp(input.rules.min_run_steps - lines[line].run_steps, 0, steps);
}

bool Situation::must_finish_a_run(const Problem& input) const {
  return std::ranges::any_of(indices(lines), [&](int line) { return run_steps_to_go(input, line) > 0; });
}

int Situation::spell_steps_to_go(const Problem& input, int j) const {
  const Switching& switching = input.plant.inputs[j].switching.value();
  const int shortest = switching.is_idle(inputs[j]) ? switching.min_off_steps : switching.min_on_steps;
  return std::clamp(shortest - spell_steps[j], 0, steps);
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
