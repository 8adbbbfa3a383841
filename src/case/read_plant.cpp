#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "case/options.hpp"
#include "case/reading.hpp"

namespace schedctl {
namespace {

Limits read_limits(const Reading& reading, const Field& field) {
  if (field.has("levels")) {
    const auto [lowest, highest] = std::ranges::minmax(field["levels"].numbers());
    return {lowest, highest};
  }
  Limits limits;
  reading.mistakes.attempt([&] {
    if (field.has("min")) limits.min = reading.scope.expression(field["min"], Reach::signals);
  });
  if (field.has("max")) limits.max = reading.scope.expression(field["max"], Reach::signals);
  if (limits.min.is_constant() && limits.max.is_constant()) read_interval(field);
  return limits;
}

// With `start_at`, an initial value is only a first guess.
double read_initial(const Reading& reading, const Field& field, const Limits& limits) {
  if (field.has("initial")) return field["initial"].number();
  if (!reading.root["plant"].has("start_at"))
    field.fail("the key 'initial' is missing; give it, or plant.start_at");
  const double low = limits.min.is_constant() ? limits.min.value() : -infinity;
  const double high = limits.max.is_constant() ? limits.max.value() : infinity;
  return std::clamp(field.number_or("nominal", std::isfinite(high - low) ? (low + high) / 2 : 1), low, high);
}

template <class Variable>
void read_variable(const Reading& reading, const Field& field, Variable& variable) {
  variable.name = field.name();
  variable.unit = field.text_or("unit");
  variable.limits = read_limits(reading, field);
  variable.initial = read_initial(reading, field, variable.limits);
  if (field.has("nominal")) variable.nominal = field["nominal"].number();
}

// Limits that have a price are no longer limits to a method.
template <class Variable>
void soften_limits(const Field& field, Variable& variable) {
  if (!field.has("violation_cost")) return;
  if (!field.has("min") && !field.has("max"))
    field["violation_cost"].fail_at_key("there is no min or max to violate");
  variable.soft = SoftLimits{std::exchange(variable.limits, {}), field["violation_cost"].number()};
}

Output read_output(const Reading& reading, const Field& field, bool is_algebraic) {
  Output output{.name = field.name(), .unit = field.text_or("unit"), .is_algebraic = is_algebraic};
  output.limits = read_limits(reading, field);
  soften_limits(field, output);
  if (!is_algebraic) field["value"].text();
  if (field.has("nominal")) output.nominal = field["nominal"].number();
  output.value = reading.scope.value_of(field.name());
  return output;
}

void read_equations(const Reading& reading, const Field& plant) {
  auto& states = reading.result.plant.states;
  const auto names = names_of(states);
  const auto state_fields = plant.items("states");
  bool all_named = true;
  const auto state_of = [&](const Field& equation) -> State& {
    all_named = all_named && std::ranges::count(names, equation.name()) > 0;
    const auto is_in = [&](const char* section) {
      return plant.has(section) && plant[section].has(equation.name());
    };
    if (is_in("algebraics"))
      equation.fail_at_key(
          "this is an algebraic, which its `residual` fixes; only states have an entry here");
    if (is_in("outputs"))
      equation.fail_at_key("this is an output, which its `value` gives; only states have an entry here");
    return states[equation.key_index_in(names, "state")];
  };
  reading.mistakes.for_each(plant, "equations", [&](const Field& equation) {
    State& state = state_of(equation);
    state.slope = reading.scope.expression(equation);
  });
  reading.mistakes.for_each(plant, "next", [&](const Field& equation) {
    State& state = state_of(equation);
    if (plant["equations"].has(state.name))
      equation.fail_at_key("this state has an entry in plant.equations too; keep one");
    state.next = reading.scope.expression(equation);
  });
  if (!all_named) return;  // A misspelt name is the likely cause of what follows.
  if (states.empty() && plant.items("inputs").empty())
    plant.fail("the plant needs at least one state or input");
  for (const Field& state : state_fields) {
    const auto gives = [&](const char* section) {
      return plant.has(section) && plant[section].find(state.name());
    };
    reading.mistakes.attempt([&] {
      if (!gives("equations") && !gives("next"))
        state.fail_at_key("this state has no entry in plant.equations");
    });
  }
}

}  // namespace

Interval read_interval(const Field& field) {
  const Interval range{field.number_or("min", -infinity), field.number_or("max", infinity)};
  if (range.low > range.high)
    field["min"].fail(fmt::format("min ({}) is above max ({})", range.low, range.high));
  return range;
}

SteadyPoint read_steady_point(const Reading& reading, const Field& field) {
  SteadyPoint point;
  if (field.has("product")) point.product = reading.product_index(field["product"]);
  for (const Field& input : field.items("inputs")) {
    point.inputs[input.key_index_in(names_of(reading.result.plant.inputs), "input")] = input.number();
  }
  if (!point.product && point.inputs.empty()) field.fail("give a product, inputs or both");
  return point;
}

SteadyPoint read_steady_point(const Problem& problem, const Field& field) {
  Case input{problem};
  Mistakes mistakes;
  Scope scope(*input.document, mistakes);
  return read_steady_point(Reading{Field(*input.document), scope, mistakes, input}, field);
}

void read_plant(const Reading& reading) {
  const Field field = reading.root["plant"];
  Plant& plant = reading.result.plant;
  Mistakes& mistakes = reading.mistakes;
  mistakes.for_each(field, "parameters",
                    [&](const Field& entry) { plant.parameters[entry.name()] = entry.number(); });
  mistakes.for_each(field, "states", [&](const Field& entry) {
    read_variable(reading, entry, plant.states.emplace_back());
    soften_limits(entry, plant.states.back());
  });
  mistakes.for_each(field, "inputs", [&](const Field& entry) {
    read_variable(reading, entry, plant.inputs.emplace_back());
    for (const char* limit : {"min", "max"}) {
      if (entry.has(limit) && entry.has("levels"))
        entry[limit].fail_at_key("give levels, or min and max, but not both");
      if (!entry.has("levels")) entry[limit];  // Reports it if it is missing.
    }
    plant.inputs.back().max_rate = entry.number_or("max_rate", infinity);
  });
  mistakes.for_each(field, "define", [&](const Field& entry) { reading.scope.value_of(entry.name()); });
  mistakes.for_each(field, "tables",
                    [&](const Field& entry) { plant.tables.push_back(reading.scope.table(entry.name())); });
  mistakes.for_each(field, "algebraics",
                    [&](const Field& entry) { plant.outputs.push_back(read_output(reading, entry, true)); });
  mistakes.for_each(field, "outputs",
                    [&](const Field& entry) { plant.outputs.push_back(read_output(reading, entry, false)); });
  mistakes.attempt([&] {
    if (field.has("throughput")) reading.scope.expression(field["throughput"]);
  });
  read_equations(reading, field);
}

}  // namespace schedctl
