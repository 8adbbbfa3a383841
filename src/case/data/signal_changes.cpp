#include "case/data/signal_changes.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {

std::optional<double> first_change_inside_step(const Signal::Steps& signal, double step, double until) {
  constexpr double rounding = 1e-6;  // Of a step.
  if (std::ranges::count(signal.values, signal.values.front()) == count_of(signal.values))
    return std::nullopt;
  double before = signal.values.front();
  for (long cycle = 0; cycle == 0 || signal.repeat_every; ++cycle) {
    for (const int i : indices(signal.times)) {
      const double time = signal.times[i] + cycle * signal.repeat_every.value_or(0);
      if (time >= until) return std::nullopt;
      const bool is_inside = time > 0 && std::abs(std::remainder(time, step)) > rounding * step;
      if (is_inside && signal.values[i] != before) return time;
      before = signal.values[i];
    }
  }
  return std::nullopt;
}

}  // namespace schedctl
