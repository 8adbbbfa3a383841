#include "study/planning.hpp"

#include "base/parallel.hpp"
#include "case/load.hpp"
#include "methods/method.hpp"
#include "plant/steady_state.hpp"
#include "study/failure.hpp"

namespace schedctl {
namespace {

Case with_start_resolved(const Case& input, const Deadline& deadline) {
  const auto start = unpack<SteadyState>(run_apart(deadline, [&] { return pack(starting_point(input)); }));
  return with_initial(input, start.states, start.inputs);
}

}  // namespace

Case ready_to_plan(const Case& input, const Deadline& deadline) {
  require_signals_cover(input, input.time.steps);
  Case ready = input.plant.start_at ? with_start_resolved(input, deadline) : input;
  // Even this can take long, for a controller with a long horizon, and it has no result to save at a stop.
  const auto validate = [&] {
    make_planner(ready);
    return std::string();
  };
  run_apart(deadline, validate, 0);
  return ready;
}

Plan plan_from_start(const Case& input, const Budget& budget, const Workshop& workshop) {
  return unpack<Plan>(run_apart(budget.deadline, [&] {
    const auto planner = make_planner(input);
    planner->prepare(workshop, budget);
    return pack(planner->plan(Situation::at_start(input), nullptr, budget));
  }));
}

}  // namespace schedctl
