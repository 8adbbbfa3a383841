#include "formulation/profile.hpp"

#include <algorithm>

namespace schedctl {

Vector Profile::states_at(double time) const {
  const auto after = std::ranges::lower_bound(samples, time, {}, &Sample::time);
  if (after == samples.begin()) return after->states;
  const Sample& before = *std::prev(after);
  if (after == samples.end()) return before.states;
  const double share = (time - before.time) / (after->time - before.time);
  Vector states = before.states;
  for (const int i : indices(states)) states[i] += share * (after->states[i] - states[i]);
  return states;
}

const Vector& Profile::inputs_at(double time) const {
  const auto after = std::ranges::lower_bound(samples, time, {}, &Sample::time);
  return (after == samples.end() ? samples.back() : *after).inputs;
}

Profile Profile::warped(std::span<const double> from, std::span<const double> to) const {
  Profile result = *this;
  int piece = 0;
  for (Sample& sample : result.samples) {
    while (piece + 2 < count_of(from) && sample.time > from[piece + 1] + 1e-9) ++piece;
    const double length = from[piece + 1] - from[piece];
    const double share = length > 0 ? std::clamp((sample.time - from[piece]) / length, 0.0, 1.0) : 0;
    sample.time = to[piece] + share * (to[piece + 1] - to[piece]);
  }
  return result;
}

}  // namespace schedctl
