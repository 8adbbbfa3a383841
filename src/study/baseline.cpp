#include "study/baseline.hpp"

#include <algorithm>

#include "plan/assessment.hpp"
#include "plan/runs.hpp"
#include "plant/integrator.hpp"
#include "study/closed_loop.hpp"

namespace schedctl {
namespace {

Plan branches_of(const EarlierResult& earlier, const Case& input) {
  Plan plan;
  for (const Scenario& path : earlier.paths) plan.scenarios.push_back(renumbered(path, earlier.input, input));
  return plan;
}

// The earlier plan may act on a factor only if the case lets it be known as soon as it was then.
std::map<int, double> factors_to_act_on(const EarlierResult& earlier, const Case& input, const Situation& now,
                                        const Vector& factors) {
  std::map<int, double> known = now.known_factors;
  for (const int f : indices(factors)) {
    const Factor& factor = input.uncertain.factors[f];
    const auto then = std::ranges::find(earlier.input.uncertain.factors, factor.name, &Factor::name);
    if (then != earlier.input.uncertain.factors.end() && factor.known_at <= then->known_at &&
        factor.known_after <= then->known_after)
      known.emplace(f, factors[f]);
  }
  return known;
}

}  // namespace

std::vector<Scenario> open_outcomes(const EarlierResult& earlier, const Case& input, const Situation& now) {
  std::vector<Scenario> outcomes = branches_of(earlier, input).scenarios;
  std::erase_if(outcomes, [&](const Scenario& outcome) {
    return std::ranges::any_of(
        now.known_factors, [&](const auto& known) { return outcome.factors[known.first] != known.second; });
  });
  if (outcomes.size() < 2) return {{.factors = now.likely_factors(input)}};
  double total = 0;
  for (const Scenario& outcome : outcomes) total += outcome.probability;
  for (Scenario& outcome : outcomes) outcome.probability /= total;
  return outcomes;
}

std::optional<Baseline> baseline_from(const EarlierResult& earlier, const Case& input, const Situation& now,
                                      const std::vector<Scenario>& outcomes) {
  const int covered = std::min(now.steps, earlier.start.first_step + earlier.start.steps - now.first_step);
  if (now.first_step < earlier.start.first_step || covered <= 0) return std::nullopt;
  const Plan branches = branches_of(earlier, input);
  Plan rest;
  for (const Scenario& outcome : outcomes) {
    const Scenario& branch =
        branch_to_follow(branches, factors_to_act_on(earlier, input, now, outcome.factors));
    rest.scenarios.push_back(
        {outcome.probability, outcome.factors, steps_from(branch.trajectory, now.first_step, now.steps)});
  }
  Problem undisturbed = input;
  undisturbed.plant.disturbances.clear();
  Situation strict = now;
  strict.may_recover = false;
  const auto assess = [&](Standard standard) { return assess_plan(undisturbed, strict, rest, standard); };

  // Its own rows come first, since an unstable plant would leave them under the same moves.
  if (const Assessment as_written = assess(Standard::plan); as_written.faults.empty())
    return Baseline{rest.scenarios, as_written.expected, "", covered};
  try {
    for (Scenario& scenario : rest.scenarios) scenario = follow_to_end(input, now, scenario).record;
  } catch (const IntegrationError&) {
    return std::nullopt;
  }
  const Assessment as_plan = assess(Standard::plan);
  if (as_plan.faults.empty()) return Baseline{rest.scenarios, as_plan.expected, "", covered};
  const Assessment as_record = assess(Standard::record);
  if (!as_record.faults.empty()) return std::nullopt;
  return Baseline{rest.scenarios, as_record.expected, as_plan.faults.front(), covered};
}

}  // namespace schedctl
