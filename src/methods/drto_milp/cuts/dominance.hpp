// Reductions by dominance. Unlike the other cuts they exclude feasible plans, but each of those has a
// shortened version that stays, and earns at least as much.
#pragma once

#include "methods/drto_milp/cuts/probes.hpp"

namespace schedctl {

// The steps of the plan after which the line need not store the product.
int useful_steps(const DrtoTask& task, int line, int p);

// The length at which a run has made all that can be wanted; the whole plan if there is none.
int useful_run_length(const BoundedModel& milp, const DrtoTask& task, const DrtoPath& path, int line, int p,
                      const LineFacts& facts);
void limit_run_length(BoundedModel& milp, const LineInScenario& where, const LineRuns& runs, int p,
                      int longest);

}  // namespace schedctl
