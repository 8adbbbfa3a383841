#include "plan/plant_outcome.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "plan/assessment.hpp"
#include "plan/plant_run.hpp"
#include "plant/scales.hpp"

namespace schedctl {

PlantOutcome run_on_plant(const Problem& plant, const Plan& plan, double promised) {
  PlantOutcome outcome{std::make_shared<const Problem>(plant)};
  Problem undisturbed = plant;
  undisturbed.plant.disturbances.clear();
  undisturbed.replanning.shrinking = true;  // So that the rules of a plan hold for the whole run.
  const ControlSystem controls(plant);
  const Vector sizes = find_scales(plant).states;
  Plan followed;
  int lost_steps = 0;
  try {
    for (const Scenario& scenario : plan.scenarios) {
      PlantRun run(undisturbed, controls, scenario.factors, sizes);
      while (run.now().first_step < plant.time.steps) run.follow(scenario, Vector(run.now().state));
      followed.scenarios.push_back({scenario.probability, scenario.factors, run.record().trajectory});
      lost_steps = std::max(lost_steps, run.off_spec_steps());
    }
  } catch (const IntegrationError& error) {
    outcome.warnings.push_back(fmt::format("the true plant cannot follow this plan: {}", error.what()));
    return outcome;
  }
  const Assessment real = assess_plan(undisturbed, Situation::at_start(plant), followed, Standard::record);
  for (const auto& text : real.faults.empty() ? real.warnings : real.faults)
    outcome.warnings.push_back("on the true plant, " + text);
  if (!real.faults.empty()) return outcome;
  outcome.profit = real.expected.profit();
  outcome.produced = real.expected.produced;
  if (*outcome.profit < promised - 1e-3 * std::abs(promised)) {
    outcome.warnings.insert(
        outcome.warnings.begin(),
        fmt::format(
            "on the true plant this plan earns {:.6g}, not the {:.6g} of its model{}; `simulate` shows what "
            "replanning recovers",
            *outcome.profit, promised,
            lost_steps > 0 ? fmt::format(": {} stored steps are off specification", lost_steps) : ""));
  }
  return outcome;
}

}  // namespace schedctl
