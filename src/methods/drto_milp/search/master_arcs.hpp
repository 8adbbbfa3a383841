// A lower bound on the cost of running a lone line, as a sum of parts that windows can bound.
//
// For each product take any vector w, and let s[k] be the state of the plant and its controllers. As in
// economic MPC, the rotated stage cost of a stored step is
//
//   l[k] = cost[k] + w'(s[k+1] - s[k]) - steady,
//
// where `steady` is the least that the other terms can add up to, so that l[k] >= 0. Over a run of n steps
// from a to b, the states cancel but for the two at its ends:
//
//   sum cost = n steady + sum l[k] + w's[a] - w's[b].
//
// An arc takes  -w's[b]  of the run before it, the costs of the pause,  w's[a]  of the run after it, and
// shares of the l[k] next to it; a window gives the least of that sum. The other l[k] are dropped. So a plan
// costs at least its stored steps' steady costs and its arcs.
#pragma once

#include <compare>

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// The way from one run to the next. Either may be missing, at the plan's start or end.
struct MasterArc {
  int from = no_product, to = no_product;
  int pause = 0;
  // For an arc from the plan's start: the steps of the run under way that come before the pause.
  std::optional<int> opening;

  auto operator<=>(const MasterArc&) const = default;
};

struct MasterArcCosts {
  Vector steady;                     // By product.
  std::map<MasterArc, double> arcs;  // Infinite where there is no way.
};

// Only then is an arc's cost the same at any time, and near what the arc really costs.
bool has_uniform_arcs(const DrtoTask& task);

// By leaf, for the arcs that each wants. Empty if the deadline passes or the solver fails.
std::vector<MasterArcCosts> price_arcs(const DrtoTask& task, const DrtoProblem& problem,
                                       const std::vector<std::set<MasterArc>>& wanted, int jobs);

}  // namespace schedctl
