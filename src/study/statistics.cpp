#include "study/statistics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace schedctl {
namespace {

// The 97.5 % point. Past the table, Abramowitz and Stegun's series 26.7.5 is good to four digits.
double student_t(int degrees) {
  constexpr std::array first{12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646};
  if (degrees <= count_of(first)) return first[degrees - 1];
  const double x = 1.0 / degrees;
  return 1.959964 + x * (2.372271 + x * (2.822499 + x * (2.555850 + x * 1.589534)));
}

}  // namespace

double mean_of(const Vector& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / count_of(values);
}

double median_of(Vector values) {
  std::ranges::sort(values);
  return std::midpoint(values[(values.size() - 1) / 2], values[values.size() / 2]);
}

double sample_sd(const Vector& values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  if (lowest == highest) return 0;
  const double mean = mean_of(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return std::sqrt(squares / (count_of(values) - 1));
}

std::optional<Interval> confidence_interval(const Vector& values) {
  const int count = count_of(values);
  if (count < 2) return std::nullopt;
  const double half_width = student_t(count - 1) * sample_sd(values) / std::sqrt(count);
  return Interval{mean_of(values) - half_width, mean_of(values) + half_width};
}

}  // namespace schedctl
