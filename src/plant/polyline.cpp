#include <algorithm>
#include <cmath>

#include "base/matrix.hpp"
#include "plant/piecewise.hpp"

namespace schedctl {
namespace {

struct PolylineFit {
  Polyline line;
  double error = infinity;
};

// With the breakpoints fixed, the best values solve the normal equations of the hat functions.
PolylineFit fit_values(const std::function<double(double)>& function, const Vector& breakpoints) {
  constexpr int samples = 32;  // Per segment, by the midpoint rule.
  const int size = count_of(breakpoints);
  const auto for_samples = [&](const auto& visit) {
    for (const int s : indices(size - 1)) {
      const double length = breakpoints[s + 1] - breakpoints[s];
      for (const int n : indices(samples)) {
        const double share = (n + 0.5) / samples;
        visit(s, share, length, function(breakpoints[s] + share * length));
      }
    }
  };
  Matrix normal(size, size);
  Vector moments(size);
  for_samples([&](int s, double share, double length, double value) {
    for (const int a : {0, 1}) {
      const double hat = length * (a == 1 ? share : 1 - share);
      moments[s + a] += hat * value;
      normal(s + a, s) += hat * (1 - share);
      normal(s + a, s + 1) += hat * share;
    }
  });
  PolylineFit fit{{breakpoints, normal.definite_inverse().value() * moments}, 0};
  for_samples([&](int s, double share, double length, double value) {
    fit.error += length * std::pow(std::lerp(fit.line.values[s], fit.line.values[s + 1], share) - value, 2);
  });
  return fit;
}

double segment_slope(const Polyline& line, int s) {
  return (line.values[s + 1] - line.values[s]) / (line.breakpoints[s + 1] - line.breakpoints[s]);
}

}  // namespace

double Polyline::at(double argument) const {
  const int s =
      std::upper_bound(breakpoints.begin() + 1, breakpoints.end() - 1, argument) - breakpoints.begin() - 1;
  return values[s] + segment_slope(*this, s) * (argument - breakpoints[s]);
}

// Each breakpoint b adds its change of slope times  max(0, v - b) = (v - b + sqrt((v - b)^2)) / 2.
Expr Polyline::at(const Expr& argument) const {
  Expr value = values[0] + segment_slope(*this, 0) * (argument - breakpoints[0]);
  for (int s = 1; s + 1 < count_of(breakpoints); ++s) {
    const Expr past = argument - breakpoints[s];
    value += (segment_slope(*this, s) - segment_slope(*this, s - 1)) / 2 * (past + sqrt(pow(past, 2)));
  }
  return value;
}

Polyline fit_polyline(const std::function<double(double)>& function, Interval domain, int segments) {
  Vector even;
  for (const int s : indices(segments + 1))
    even.push_back(std::lerp(domain.low, domain.high, 1.0 * s / segments));
  PolylineFit best = fit_values(function, even);
  constexpr int most_sweeps = 200;
  double stride = 0.25;  // Of the distance to the neighbouring breakpoint.
  for (int sweep = 0; sweep < most_sweeps && stride > 1e-3; ++sweep) {
    const double before = best.error;
    for (int s = 1; s < segments; ++s) {
      for (const int side : {-1, 1}) {
        Vector moved = best.line.breakpoints;
        moved[s] = std::lerp(moved[s], moved[s + side], stride);
        if (std::abs(moved[s] - moved[s + side]) < 1e-3 * (even[1] - even[0])) continue;
        if (PolylineFit trial = fit_values(function, moved); trial.error < best.error)
          best = std::move(trial);
      }
    }
    if (!(best.error < before)) stride /= 2;
  }
  return best.line;
}

}  // namespace schedctl
