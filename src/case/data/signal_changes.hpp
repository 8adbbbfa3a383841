#pragma once

#include "problem/signal.hpp"

namespace schedctl {

// The first time before `until` at which the value changes between two grid times.
std::optional<double> first_change_inside_step(const Signal::Steps& signal, double step, double until);

}  // namespace schedctl
