// Patterns from mixed-integer linear programming.
//
// It maximises the market's profit, less the costs of running, changeovers and starts, over the products and
// modes of the steps, subject to the run rules and to the plant as LinearPath has it. That model is exact
// only for a linear plant, so its pattern is a proposal, which the NLP and the check must bear out.
#pragma once

#include "search/improve/linear_path.hpp"
#include "search/pattern/realize.hpp"

namespace schedctl {

struct MilpRequest {
  // Which products a step may take: any; those of the known pattern near it, or whose bands it is in; or its
  // own.
  enum class Products { any, nearby, same };
  Products products = Products::any;
  // As in WindowSearch.
  enum class Method { branch_and_bound, relax_and_fix, fix_and_optimise };
  Method method = Method::branch_and_bound;
  double first_window = 0;  // As a share of the horizon.
  double enough = infinity;
  LinearPath::Options path;
  double work = 0;
  double band_margin = 0;  // As a share of each band's width.
};

struct MilpProposal {
  std::optional<Candidate> candidate;  // If one promises more than the known pattern.
  bool is_finished = false;            // More work would not help the method.
  bool is_proven = false;              // The model holds nothing better.
  double bound = infinity;             // On the model.
};

// The known path must keep the plant's equations, unless those are separable.
MilpProposal propose_pattern(const Setting& setting, const PlantFunctions& functions,
                             const GridPattern& known, const Profile& path, const MilpRequest& request,
                             const Deadline& deadline);

struct ProvenBound {
  double value;
  bool has_met_better;  // Than `attained`, though perhaps only by using the tolerances.
};

// A bound on the objective of every plan that the check accepts, with all its tolerances of 1e-4 and more.
// Empty unless the plant is linear and its variables are bounded. `attained` is some plan's objective.
std::optional<ProvenBound> prove_bound(const Setting& setting, const PlantFunctions& functions,
                                       double attained, double work, const Deadline& deadline);

}  // namespace schedctl
