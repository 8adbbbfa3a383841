// Runs on one line that stores a step's whole output or none: one binary for each product and step.
#pragma once

#include "formulation/bounded_model.hpp"
#include "formulation/scenario_tree.hpp"

namespace schedctl {

// Each table is [product][step].
struct LineRuns {
  using Table = std::vector<std::vector<Linear>>;
  Table stored;
  Table starts;   // Of a run; the one under way has started already.
  Table on_spec;  // Storing, or settling before a run.

  // 1 if a run has k - 1 as its last step.
  Linear ends(int p, int k) const { return stored[p][k - 1] - stored[p][k] + starts[p][k]; }
  // By product.
  static std::vector<Linear> at(const Table& table, int k);
};

// The line and the scenario that a block belongs to.
struct LineInScenario {
  const Problem& input;
  const Situation& now;
  const ScenarioTree& tree;
  int leaf = 0, line = 0;

  // For a decision, which scenarios not yet told apart share, and for anything else.
  Name shared(const char* family, int product, int k) const;
  Name own(const char* family, const std::string& subject, int k) const;
};

// The binaries alone; allowed[product][step] says where storing is possible.
LineRuns add_storage_choices(BoundedModel& milp, const LineInScenario& where,
                             const std::vector<std::vector<bool>>& allowed);

// min_run_steps, max_runs and settling_steps. With `finish_run`, a run under way goes on to its least length.
void add_run_rules(BoundedModel& milp, const LineInScenario& where, LineRuns& runs, bool finish_run);

// Keeps the value within bands[p] if chosen[p] is 1. At most one is; the rows give the convex hull.
// `range` is what the caller knows of the value besides its variables' bounds.
void require_chosen_band(BoundedModel& milp, const Name& name, const Linear& value,
                         const std::vector<Linear>& chosen, const std::vector<Interval>& bands, double scale,
                         Interval range = {});

// At least the distance of the value from targets[p] if chosen[p] is 1, and otherwise at least 0.
Linear add_chosen_distance(BoundedModel& milp, const Name& name, const Linear& value,
                           const std::vector<Linear>& chosen, const Vector& targets, double scale);

// stored[p] * flows[p] for each product, where at most one is stored.
std::vector<Linear> add_stored_amounts(BoundedModel& milp, const LineInScenario& where, int k,
                                       const std::vector<Linear>& flows, const std::vector<Linear>& stored,
                                       double scale);

}  // namespace schedctl
