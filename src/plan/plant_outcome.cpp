#include "plan/plant_outcome.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "plan/assessment.hpp"
#include "plan/plant_run.hpp"
#include "plan/rule_check.hpp"
#include "plant/scales.hpp"

namespace schedctl {

namespace {

Problem as_one_plan(Problem plant) {
  plant.plant.disturbances.clear();
  plant.replanning.shrinking = true;  // So that the rules of a plan hold for the whole run.
  return plant;
}

}  // namespace

FollowedPlan follow_to_end(const Problem& plant, const Situation& start, const Scenario& plan) {
  const Problem undisturbed = as_one_plan(plant);
  const ControlSystem controls(plant);
  Scenario allowed = plan;
  const std::vector<Setpoint> setpoints = setpoints_of(plant.controllers);
  for (Vector& row : allowed.trajectory.setpoints) {
    for (const int s : indices(row))
      row[s] = std::clamp(row[s], setpoints[s].range.low, setpoints[s].range.high);
  }
  PlantRun run(undisturbed, controls, plan.factors, find_scales(plant).states, &start);
  try {
    while (run.now().first_step < start.first_step + start.steps)
      run.follow(allowed, Vector(run.now().state));
  } catch (const IntegrationError& error) {
    throw IntegrationError(at_time(plant, run.now().first_step, error.what()));
  }
  return {{plan.probability, plan.factors, run.record().trajectory}, run.off_spec_steps()};
}

PlantOutcome run_on_plant(const Problem& plant, const Plan& plan, double promised, const Situation* start) {
  PlantOutcome outcome{std::make_shared<const Problem>(plant)};
  const Situation now = start ? *start : Situation::at_start(plant);
  Plan followed;
  int lost_steps = 0;
  try {
    for (const Scenario& scenario : plan.scenarios) {
      const auto [record, off_spec_steps] = follow_to_end(plant, now, scenario);
      followed.scenarios.push_back(record);
      lost_steps = std::max(lost_steps, off_spec_steps);
    }
  } catch (const IntegrationError& error) {
    outcome.warnings.push_back(
        {Warning::Kind::model, fmt::format("the true plant cannot follow this plan: {}", error.what())});
    return outcome;
  }
  const Assessment real = assess_plan(as_one_plan(plant), now, followed, Standard::record);
  outcome.warnings =
      real.faults.empty() ? real.warnings : warnings_of_kind(Warning::Kind::model, real.faults);
  for (Warning& warning : outcome.warnings) {
    warning.kind = Warning::Kind::model;
    warning.message.insert(0, "on the true plant, ");
  }
  if (!real.faults.empty()) return outcome;
  outcome.profit = real.expected.profit();
  outcome.produced = real.expected.produced;
  if (*outcome.profit < promised - 1e-3 * std::abs(promised)) {
    const std::string remedy = plan.approximation ? plan.approximation->remedy : "";
    outcome.warnings.insert(
        outcome.warnings.begin(),
        {Warning::Kind::model,
         fmt::format("on the true plant this plan earns {:.6g}, not the {:.6g} of its model{}; {}`simulate` "
                     "shows what "
                     "replanning recovers",
                     *outcome.profit, promised,
                     lost_steps > 0 ? fmt::format(": {} stored steps are off specification", lost_steps) : "",
                     remedy.empty() ? "" : remedy + ", and ")});
  }
  return outcome;
}

}  // namespace schedctl
