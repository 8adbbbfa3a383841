#pragma once

#include <optional>

#include "base/numbers.hpp"

namespace schedctl {

// Polynomials of one length, the highest power first.
struct Ratio {
  Vector numerator, denominator;
};

// The model in s whose response to held inputs equals that of the model in z at every sample. Empty if
// there is none: a pole at 0, as in a delay, or on the negative real axis.
std::optional<Ratio> to_continuous(const Ratio& discrete, double sample_time);

}  // namespace schedctl
