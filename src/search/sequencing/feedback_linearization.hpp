#pragma once

#include "search/sequencing/transitions.hpp"

namespace schedctl {

// time = slope * log(step in the quality) + offset, in the case's units (Beal et al. 2018, eq. 24).
struct LogarithmicFit {
  double slope = 0, offset = 0;
  std::string input;  // The one that steers the quality.
  int relative_degree = 0;
  double bandwidth = 0;  // Of the closed loop, per time unit.
};

struct LinearizedTransitions {
  LogarithmicFit fit;
  Transitions transitions;  // Into each product; the way back of a periodic plan is left empty.
};

// Linearises the products' one quality by feedback through one input (eqs. 20 to 22), closes the loop by
// LQR (eq. 23), simulates steps between the targets and fits their times. Rejects `method.transitions`,
// with the reason, if the plant does not allow that.
LinearizedTransitions linearized_transitions(const Setting& setting, const Operations& operations,
                                             const Deadline& deadline);

}  // namespace schedctl
