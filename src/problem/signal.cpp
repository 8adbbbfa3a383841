#include "problem/signal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace schedctl {
namespace {

// The mean of one pass through the steps. A change within rounding of either end counts as being
// at that end, so that a value which holds for the whole span comes back exactly.
double mean_of_steps(const Signal::Steps& steps, double start, double end) {
  const double rounding = 1e-9 * (end - start);
  const auto& times = steps.times;
  std::size_t i = std::upper_bound(times.begin() + 1, times.end(), start + rounding) - times.begin() - 1;
  double area = 0, from = start;
  for (; i + 1 < times.size() && times[i + 1] < end - rounding; ++i) {
    area += steps.values[i] * (times[i + 1] - from);
    from = times[i + 1];
  }
  return from == start ? steps.values[i] : (area + steps.values[i] * (end - from)) / (end - start);
}

double mean_of_cycles(const Signal::Steps& steps, double period, double start, double end) {
  const double rounding = 1e-9 * (end - start);
  const double first = std::floor((start + rounding) / period), last = std::floor((end - rounding) / period);
  const double from = start - first * period, to = end - last * period;
  if (first == last) return mean_of_steps(steps, from, to);
  const auto area = [&](double a, double b) { return mean_of_steps(steps, a, b) * (b - a); };
  return (area(from, period) + (last - first - 1) * area(0, period) + area(0, to)) / (end - start);
}

}  // namespace

double Signal::mean(double start, double end) const {
  if (const auto* sine = std::get_if<Sine>(&shape)) {
    // The mean of a cosine is its value in the middle, times sin(h) / h for the half angle h.
    const double rate = 2 * std::numbers::pi / sine->period, half = rate * (end - start) / 2;
    const double middle = std::cos(rate * ((start + end) / 2 - sine->peak_at));
    return sine->mean + sine->amplitude * middle * (half == 0 ? 1 : std::sin(half) / half);
  }
  if (const auto* steps = std::get_if<Steps>(&shape)) {
    return steps->repeat_every ? mean_of_cycles(*steps, *steps->repeat_every, start, end)
                               : mean_of_steps(*steps, start, end);
  }
  return std::get<double>(shape);
}

double Signal::covered_until() const {
  const auto* steps = std::get_if<Steps>(&shape);
  return steps != nullptr ? steps->end : infinity;
}

}  // namespace schedctl
