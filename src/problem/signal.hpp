#pragma once

#include <optional>
#include <string>
#include <variant>

#include "base/numbers.hpp"

namespace schedctl {

struct Signal {
  struct Sine {
    double mean = 0, amplitude = 0, period = 1, peak_at = 0;
  };
  // Each value holds from its time until the next one, the last until `end`.
  struct Steps {
    Vector times, values;
    std::optional<double> repeat_every;
    double end = infinity;
  };

  std::string name;
  std::variant<double, Sine, Steps> shape;

  // The average over [start, end], which the signal must cover.
  double mean(double start, double end) const;
  double covered_until() const;
};

}  // namespace schedctl
