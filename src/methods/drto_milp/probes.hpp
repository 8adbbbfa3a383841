// Facts about one line that small models of a few steps prove, with the controllers in them.
#pragma once

#include "methods/drto_milp/problem.hpp"

namespace schedctl {

// Steps first ... end - 1 of the plan, which all follow the same equations.
struct Phase {
  int first = 0, end = 0;
};

// Each stretch of n stored steps makes  n * per_step + extra,  at least (low) and at most (high).
struct Yield {
  Interval per_step, extra;
};

struct LineFacts {
  std::vector<Phase> phases;  // From step 1 on; none if signals change the plant from step to step.
  std::map<int, int>
      earliest;  // By product that the line can store: the first step in which a run can start.
  // By phase: the fewest steps from a run of one product to a run of another.
  std::map<std::pair<int, int>, std::vector<int>> gaps;
  std::map<int, std::vector<Yield>> yields;  // By product whose throughput varies, and phase.
};

LineFacts probe_line(const DrtoTask& task, const LineInScenario& where, const BoundedModel& milp,
                     const DrtoPath& path);

}  // namespace schedctl
