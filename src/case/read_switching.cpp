#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "case/document.hpp"
#include "case/reading.hpp"

namespace schedctl {
namespace {

constexpr std::array spell_keys{"start_cost", "min_on_steps", "min_off_steps", "initial_steps"};

void read_modes(const Field& field, Input& moved) {
  for (const char* key : spell_keys) {
    if (field.has(key) && !field.has("idle"))
      field[key].fail_at_key("this needs `idle`, the value at which the input is not running");
  }
  if (!field.has("levels") && !field.has("idle")) return;
  Switching switching{.running = moved.limits};
  if (field.has("start_cost")) switching.start_cost = field["start_cost"].number();
  if (field.has("idle")) switching.idle = field["idle"].number();
  if (field.has("min_on_steps")) switching.min_on_steps = field["min_on_steps"].integer();
  if (field.has("min_off_steps")) switching.min_off_steps = field["min_off_steps"].integer();
  if (field.has("initial_steps")) switching.initial_steps = field["initial_steps"].integer();
  if (field.has("levels")) {
    Vector& levels = switching.levels = field["levels"].numbers();
    if (switching.idle && std::ranges::count(levels, *switching.idle) == 0) levels.push_back(*switching.idle);
    std::ranges::sort(levels);
    if (const auto twice = std::ranges::adjacent_find(levels); twice != levels.end())
      field["levels"].fail(fmt::format("the level {} is listed twice", *twice));
    moved.limits = {levels.front(), levels.back()};
  }
  moved.switching = switching;
}

std::vector<int> read_exclusive(const std::vector<Input>& inputs, const Field& list) {
  std::vector<int> members;
  for (const Field& item : list.items()) {
    const int j = item.index_in(names_of(inputs), "input");
    if (!inputs[j].switching || !inputs[j].switching->idle)
      item.fail("this input needs `idle`, the value at which it is not running");
    if (std::ranges::count(members, j) > 0) item.fail("this input is listed twice");
    members.push_back(j);
  }
  return members;
}

// Where an idle value lies, at every step, beside the limits between which the input runs.
struct IdleSide {
  bool never_above_min = true, never_below_max = true;
  bool ever_outside = false;
};

IdleSide side_of_idle(const Case& input, const Switching& switching) {
  IdleSide side;
  const bool varies = !switching.running.min.is_constant() || !switching.running.max.is_constant();
  const double idle = switching.idle.value();
  for (const int k : indices(varies ? input.time.steps : 1)) {
    const auto [low, high] = switching.running.at(input.point(k));
    side.never_above_min &= idle <= low;
    side.never_below_max &= idle >= high;
    side.ever_outside |= idle < low || idle > high;
  }
  return side;
}

}  // namespace

void read_switching(const Reading& reading) {
  auto& inputs = reading.result.plant.inputs;
  const bool all_read = reading.mistakes.empty();
  reading.mistakes.for_each(reading.root["plant"], "inputs", [&](const Field& entry) {
    const auto moved = std::ranges::find(inputs, entry.name(), &Input::name);
    if (moved != inputs.end()) read_modes(entry, *moved);
  });
  if (!all_read || !reading.mistakes.empty()) return;
  reading.mistakes.for_each(reading.root["rules"], "exclusive", [&](const Field& list) {
    reading.result.rules.exclusive.push_back(read_exclusive(inputs, list));
  });
}

void span_idle_values(Case& input, const std::vector<bool>& is_asked_if_running) {
  for (const int j : indices(input.plant.inputs)) {
    Input& moved = input.plant.inputs[j];
    if (!moved.switching || !moved.switching->levels.empty()) continue;
    const std::string key = "plant.inputs." + moved.name;
    const IdleSide side = side_of_idle(input, *moved.switching);
    if (side.ever_outside) {
      if (!side.never_above_min && !side.never_below_max)
        reject(input, key + ".idle", "this must stay on one side of min to max as those vary");
      (side.never_above_min ? moved.limits.min : moved.limits.max) = moved.switching->idle.value();
      continue;
    }
    // With no distance between running and idle, a plan could "run" at next to nothing.
    const std::string needs = " needs an `idle` that lies outside min to max; raise min to the least load";
    const Field field = Field(*input.document)["plant"]["inputs"][moved.name];
    for (const char* spell_key : spell_keys) {
      if (field.has(spell_key)) field[spell_key].fail_at_key("this" + needs);
    }
    if (is_asked_if_running[j]) reject(input, key + ".idle", "running(" + moved.name + ")" + needs);
  }
}

}  // namespace schedctl
