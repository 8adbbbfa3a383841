#include <algorithm>

#include "base/matrix.hpp"
#include "case/reading.hpp"

namespace schedctl {

void read_simulation(const Reading& reading) {
  const Case& input = reading.result;
  Simulation& simulation = reading.result.simulation;
  simulation.steps = input.time.steps;
  const auto field = reading.root.find("simulation");
  if (!field) return;

  std::vector<std::string> parameters;
  for (const Field& entry : reading.root["plant"].items("parameters")) parameters.push_back(entry.name());
  reading.mistakes.for_each(*field, "true_parameters", [&](const Field& entry) {
    entry.key_index_in(parameters, "parameter");
    if (reading.mistakes.empty() && !reading.scope.is_used(entry.name())) {
      entry.fail_at_key(
          "no equation uses this parameter, so the plant would not differ from its model; initial values, "
          "bands and dead times stay as they are");
    }
    simulation.true_parameters[entry.name()] = entry.number();
  });
  const auto states = names_of(input.plant.states);
  reading.mistakes.for_each(*field, "disturbances", [&](const Field& entry) {
    reading.result.plant.disturbances[entry.key_index_in(states, "state")] = read_signal(entry);
  });
  const auto readable = stacked(states, names_of(input.plant.outputs));
  reading.mistakes.for_each(*field, "measured", [&](const Field& entry) {
    const int sensor = entry.index_in(readable, "state or output");
    if (std::ranges::count(simulation.measured, sensor) > 0) entry.fail("this is listed twice");
    simulation.measured.push_back(sensor);
  });
  reading.mistakes.for_each(*field, "noise", [&](const Field& entry) {
    const int sensor = entry.key_index_in(readable, "state or output");
    if (field->has("measured") ? std::ranges::count(simulation.measured, sensor) == 0
                               : sensor >= count_of(states))
      entry.fail_at_key("this has no sensor; list it in simulation.measured");
    simulation.noise[sensor] = entry.number();
  });

  const double step = reading.root["time"]["step"].number();
  reading.mistakes.attempt([&] {
    if (field->has("replan_every"))
      reading.result.replanning.every_steps = (*field)["replan_every"].whole_steps(step);
  });
  if (field->has("duration")) simulation.steps = (*field)["duration"].whole_steps(step);
  reading.result.replanning.shrinking = field->text_or("horizon") == "shrinking";
  if (reading.result.replanning.shrinking && field->has("duration") &&
      simulation.steps > reading.root["time"]["horizon"].whole_steps(step)) {
    (*field)["duration"].fail("with a shrinking horizon, a run cannot last longer than time.horizon");
  }
}

}  // namespace schedctl
