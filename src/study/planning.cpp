#include "study/planning.hpp"

#include "base/parallel.hpp"
#include "case/load.hpp"
#include "methods/method.hpp"
#include "plant/steady_state.hpp"
#include "study/failure.hpp"

namespace schedctl {
Case ready_to_run(const Case& input, const Deadline& deadline) {
  require_signals_cover(input, input.time.steps);
  if (!input.plant.start_at) return input;
  const auto start = unpack<SteadyState>(run_apart(deadline, [&] { return pack(starting_point(input)); }));
  return with_initial(input, start.states, start.inputs);
}

Case ready_to_plan(const Case& input, const Deadline& deadline) {
  Case ready = ready_to_run(input, deadline);
  // Even this can take long, for a controller with a long horizon, and it has no result to save at a stop.
  const auto validate = [&] {
    make_planner(ready);
    return std::string();
  };
  run_apart(deadline, validate, 0);
  return ready;
}

Plan plan_from(const Case& input, const Situation& now, const Plan* previous, const Budget& budget,
               const Workshop& workshop) {
  return unpack<Plan>(run_apart(budget.deadline, [&] {
    const auto planner = make_planner(input);
    planner->prepare(workshop, budget);
    return pack(planner->plan(now, previous, budget));
  }));
}

}  // namespace schedctl
