// A better pattern near a known one, by mixed-integer linear programming.
//
// It maximises the market's profit, less the costs of running, changeovers and starts, over the products and
// modes of the steps, subject to the run rules and to the plant as LinearPath has it. That model is exact
// only for a linear plant, so its pattern is a proposal, which the NLP and the check must bear out.
#pragma once

#include "base/deadline.hpp"
#include "formulation/profile.hpp"
#include "search/pattern/grid_pattern.hpp"

namespace schedctl {

struct Neighbourhood {
  // As in LinearPath. Absent, the moves stay as they are, and steps are only relabelled.
  std::optional<double> reach;
  // Whether any step may take any product. Otherwise only those near a run's ends, or in its bands already,
  // may.
  bool is_open = false;
  int effort = 1;           // A factor on the nodes of branch and bound.
  bool keeps_runs = false;  // Only the modes change.
};

struct ProposedPattern {
  GridPattern pattern;
  Profile profile;
  double sure_score = -infinity;  // What it earns, where the model is exact.
  bool is_linear = false;         // As in LinearPath.
};

// `path` must keep the plant's equations. Empty if nothing was found that promises more than `pattern`.
std::optional<ProposedPattern> propose_pattern(const Setting& setting, const GridPattern& pattern,
                                               const Profile& path, const Neighbourhood& neighbourhood,
                                               const Deadline& deadline);

}  // namespace schedctl
