#include <cmath>
#include <random>

#include <fmt/format.h>

#include "case/reading.hpp"

namespace schedctl {
namespace {

Signal::Steps read_steps(const Field& field) {
  Signal::Steps steps;
  if (field.has("repeat_every")) steps.repeat_every = field["repeat_every"].number();
  steps.end = field.number_or("until", infinity);
  for (const Field& pair : field.items("steps")) {
    const Vector point = pair.numbers();
    const double time = point[0];
    if (steps.times.empty() && time > 0)
      pair.fail(fmt::format("the signal starts at {}, so it does not cover time 0", time));
    if (!steps.times.empty() && time <= steps.times.back())
      pair.fail(fmt::format("times must rise, but {} follows {}", time, steps.times.back()));
    if (steps.repeat_every && (time < 0 || time >= *steps.repeat_every)) {
      pair.fail(fmt::format("with repeat_every, times must be from 0 to below {}, got {}",
                            *steps.repeat_every, time));
    }
    steps.times.push_back(time);
    steps.values.push_back(point[1]);
  }
  if (steps.end <= steps.times.back()) field["until"].fail("must be after the last time");
  return steps;
}

Signal::Steps draw_steps(const Field& field) {
  constexpr int values = 10000;
  const double low = field["min"].number(), high = field["max"].number({low, infinity}),
               every = field["every"].number();
  std::mt19937 engine(field["seed"].integer());
  Signal::Steps steps{.end = values * every};
  for (const int i : indices(values)) {
    steps.times.push_back(i * every);
    steps.values.push_back(std::lerp(low, high, std::ldexp(engine(), -32)));
  }
  return steps;
}

}  // namespace

Signal read_signal(const Field& field) {
  if (!field.is_map()) return {field.name(), field.number()};
  if (const auto random = field.find("random")) return {field.name(), draw_steps(*random)};
  if (const auto sine = field.find("sine")) {
    const auto value = [&](const char* key) { return (*sine)[key].number(); };
    return {field.name(), Signal::Sine{value("mean"), value("amplitude"), value("period"), value("peak_at")}};
  }
  return {field.name(), read_steps(field)};
}

void read_signals(const Reading& reading) {
  reading.mistakes.for_each(reading.root, "signals", [&](const Field& entry) {
    reading.result.signals.push_back(read_signal(entry));
  });
}

}  // namespace schedctl
