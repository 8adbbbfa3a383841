// Output-error models of one output, fitted to a record of inputs and that output.
#pragma once

#include "base/numbers.hpp"

namespace schedctl {

// y = offset + sum_j B_j(z) / A(z) u_j, in powers of z^-1 from 0. A starts with 1, and each B with 0.
struct OutputErrorModel {
  Vector denominator;
  std::vector<Vector> numerators;
  double offset = 0;
  double fit = 0;  // 1 less the simulation's error over the output's spread, both as root squares.
};

// The record starts at rest. inputs[j][k] is input j over step k, as a deviation from that rest, and
// output[k] is measured at the start of the step. The model is stable.
OutputErrorModel fit_output_error(const std::vector<Vector>& inputs, const Vector& output, int order);

}  // namespace schedctl
