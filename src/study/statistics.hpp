#pragma once

#include <optional>

#include "base/numbers.hpp"

namespace schedctl {

// Each needs at least one value.
double mean_of(const Vector& values);
double median_of(Vector values);
double sample_sd(const Vector& values);  // 0 for a single value.

// The 95 % confidence interval of the mean, by Student's t; empty for a single value.
std::optional<Interval> confidence_interval(const Vector& values);

}  // namespace schedctl
