#include "problem/plant.hpp"

#include <algorithm>

namespace schedctl {

Interval Switching::mode_range(int mode, std::span<const double> point) const {
  if (!levels.empty()) return {levels[mode], levels[mode]};
  return mode == idle_mode() ? Interval{idle.value(), idle.value()} : running.at(point);
}

int Switching::nearest_mode(double value, std::span<const double> point) const {
  return std::ranges::min(indices(mode_count()), {}, [&](int mode) {
    const auto [low, high] = mode_range(mode, point);
    return low > high ? infinity : std::max({low - value, value - high, 0.0});
  });
}

int Switching::idle_mode() const {
  return idle ? static_cast<int>(levels.empty() ? 0 : std::ranges::find(levels, *idle) - levels.begin()) : -1;
}

}  // namespace schedctl
