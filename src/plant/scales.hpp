#pragma once

#include "problem/problem.hpp"

namespace schedctl {

// Typical magnitudes, all positive, drawn from the case so that its units do not matter.
struct Scales {
  Vector states, inputs, outputs;
  double throughput = 1;
  double money_rate = 1;  // Per time unit.
};

Scales find_scales(const Problem& input);

// Of the state or output that the band is on.
double scale_of(const Band& band, const Problem& input, const Scales& scales);

// A point of the layout with each input that has two limits put midway between them.
Vector with_middling_inputs(const Problem& input, Vector point);

}  // namespace schedctl
