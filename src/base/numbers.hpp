#pragma once

#include <algorithm>
#include <limits>
#include <ranges>
#include <vector>

namespace schedctl {

using Vector = std::vector<double>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct Interval {
  double low = -infinity;
  double high = infinity;
};

inline Interval overlap(Interval a, Interval b) { return {std::max(a.low, b.low), std::min(a.high, b.high)}; }

// 0, 1, ... up to but not including the count.
inline auto indices(int count) { return std::views::iota(0, count > 0 ? count : 0); }

template <std::ranges::sized_range Range>
int count_of(const Range& range) {
  return static_cast<int>(std::ranges::size(range));
}

template <std::ranges::sized_range Range>
auto indices(const Range& range) {
  return indices(count_of(range));
}

}  // namespace schedctl
