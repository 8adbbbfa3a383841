#include "formulation/switching_rows.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {
namespace {

// start_k - stop_k = running_k - running_k-1, no start in the last min_on_steps if it is idle now, and no
// stop in the last min_off_steps if it runs. This is the convex hull of the spells.
Linear add_spells(BoundedModel& milp, const LineInScenario& where, int j, const std::vector<Modes>& modes) {
  const Input& moved = where.input.plant.inputs[j];
  const Switching& switching = moved.switching.value();
  if (!switching.start_cost && switching.min_on_steps == 1 && switching.min_off_steps == 1) return 0;
  const double at_start = switching.is_idle(where.now.inputs[j]) ? 0 : 1;
  Linear before = at_start, cost;
  std::vector<Linear> starts, stops;
  const auto latest = [](const std::vector<Linear>& events, int count) {
    Linear sum;
    for (const Linear& event : std::span(events).last(std::min(count, count_of(events)))) sum += event;
    return sum;
  };
  for (const int k : indices(modes)) {
    const auto name = [&](const char* family) { return where.own(family, moved.name, k); };
    const Linear running = running_in(switching, modes[k]), change = running - before;
    starts.push_back(change.terms.empty() ? Linear(std::max(0.0, change.constant))
                                          : milp.add_free(name("start_up"), {0, 1}));
    stops.push_back(starts[k] - change);
    milp.require(name("shut_down"), stops[k] >= 0);
    milp.require(name("min_on"), latest(starts, switching.min_on_steps) <= running);
    milp.require(name("min_off"), latest(stops, switching.min_off_steps) <= 1 - running);
    if (k < where.now.spell_steps_to_go(where.input, j))
      milp.require(name("spell_goes_on"), running == at_start);
    cost += switching.start_cost.value_or(0) * starts[k];
    before = running;
  }
  return cost;
}

}  // namespace

Modes choose_mode(BoundedModel& milp, const LineInScenario& where, int j, int k,
                  std::span<const double> point) {
  const Input& moved = where.input.plant.inputs[j];
  const int scenario = where.tree.label(where.tree.first_alike(where.leaf, k));
  Modes modes{1};
  for (int mode = 1; mode < moved.switching->mode_count(); ++mode) {
    const Var chosen = milp.choose({"mode", moved.name, k, scenario, mode}, Choice::storage);
    if (const auto [low, high] = moved.switching->mode_range(mode, point); low > high)
      milp.model.tighten(chosen, {0, 0});
    modes.emplace_back(chosen);
    modes.front() -= chosen;
  }
  milp.require({"one_mode", moved.name, k, scenario}, modes.front() >= 0);
  return modes;
}

Linear running_in(const Switching& switching, const Modes& modes) {
  return switching.idle ? 1 - modes[switching.idle_mode()] : Linear(1);
}

void keep_in_mode(BoundedModel& milp, const Name& name, const Switching& switching, const Linear& value,
                  const Modes& modes, std::span<const double> point, Interval reach, double scale) {
  Linear floor, ceiling;
  for (const int mode : indices(modes)) {
    const auto [low, high] = overlap(switching.mode_range(mode, point), reach);
    floor += low * modes[mode];
    ceiling += high * modes[mode];
  }
  milp.require(renamed(name, "_mode_min"), value >= floor, scale);
  milp.require(renamed(name, "_mode_max"), value <= ceiling, scale);
}

void limit_move(BoundedModel& milp, const Name& name, const Linear& move, double largest_move,
                const Linear& running, const Linear& was_running, double scale) {
  if (std::isinf(largest_move)) return;
  const auto [low, high] = milp.range(move);
  const Linear idle = 2 - running - was_running;
  milp.require(renamed(name, "_up"), move <= largest_move + std::max(0.0, high - largest_move) * idle, scale);
  milp.require(renamed(name, "_down"), -move <= largest_move + std::max(0.0, -low - largest_move) * idle,
               scale);
}

Linear add_switching_rules(BoundedModel& milp, const LineInScenario& where, const ModeTable& modes) {
  const auto& inputs = where.input.plant.inputs;
  Linear cost;
  for (const int j : indices(inputs)) {
    if (inputs[j].switching) cost += add_spells(milp, where, j, modes[j]);
  }
  for (const auto& members : where.input.rules.exclusive) {
    for (const int k : indices(where.now.steps)) {
      Linear running;
      for (const int j : members) running += running_in(inputs[j].switching.value(), modes[j][k]);
      milp.require(where.own("exclusive", inputs[members.front()].name, k), running <= 1);
    }
  }
  return cost;
}

}  // namespace schedctl
