#include "plan/assessment.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "plan/factor_outcomes.hpp"
#include "plan/model_check.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/time_outside.hpp"

namespace schedctl {
namespace {

// What the trajectory itself depends on, as opposed to what it sells for.
std::vector<int> variables_in_plant(const Problem& input) {
  std::vector<Expr> terms;
  for (const State& state : input.plant.states)
    terms.insert(terms.end(), {state.slope, state.next.value_or(0)});
  for (const Line& line : input.lines) {
    for (const auto& recipe : line.recipes) {
      if (recipe) terms.push_back(recipe->throughput);
    }
  }
  std::vector<int> used;
  for (const Expr& node : nodes_in_order(terms)) {
    if (node.op() == Op::variable) used.push_back(node.index());
  }
  return used;
}

// The factors that the plan did not branch on and that leave its trajectory as it is.
std::vector<int> unplanned_factors(const Problem& input, const Situation& now, const Plan& plan) {
  const std::vector<int> in_plant = variables_in_plant(input);
  const Vector& first = plan.scenarios[0].factors;
  std::vector<int> open;
  for (const int f : indices(input.uncertain.factors)) {
    const bool branches = std::ranges::any_of(plan.scenarios, [&](const Scenario& scenario) {
      return !first.empty() && !scenario.factors.empty() && scenario.factors[f] != first[f];
    });
    if (!branches && !now.known_factors.contains(f) &&
        std::ranges::count(in_plant, input.layout().factor(f)) == 0)
      open.push_back(f);
  }
  return open;
}

bool probabilities_are_whole(const Plan& plan) {
  double total = 0;
  for (const Scenario& scenario : plan.scenarios)
    total += scenario.probability >= 0 ? scenario.probability : infinity;
  return std::abs(total - 1) <= 1e-6;
}

// A plan keeps its firm orders and max_stock at the mean of each open factor. This tries each factor's
// extremes alone.
void warn_of_other_outcomes(const Problem& input, const Situation& now, const Scenario& planned,
                            const std::vector<int>& open, Warnings& warnings) {
  for (const int f : open) {
    const Factor& factor = input.uncertain.factors[f];
    if (factor.levels.size() < 2 || planned.factors.empty()) continue;
    Scenario scenario = planned;
    for (const double level : {std::ranges::min(factor.levels), std::ranges::max(factor.levels)}) {
      scenario.factors[f] = level;
      for (const Warning& fault : warnings_of(stock_faults(input, now, scenario))) {
        warnings.push_back({Warning::Kind::model,
                            fmt::format("the plan is for the mean of {0}; if {0} = {1:.6g}, {2}", factor.name,
                                        level, fault.message),
                            fault.key, fault.time});
      }
    }
  }
}

void warn_of_soft_ending(const Problem& input, const Scenario& scenario, Warnings& warnings) {
  const Vector end = point_at_row(input, scenario, scenario.trajectory.steps());
  const auto look = [&](const char* section, const auto& variable, double value) {
    if (!variable.soft) return;
    const auto [low, high] = variable.soft->limits.at(end);
    const bool is_over = value > high;
    const double limit = is_over ? high : low;
    if (!(std::max(low - value, value - high) > limit_tolerance * std::max(std::abs(limit), 1e-3))) return;
    warnings.push_back(
        {Warning::Kind::ending,
         fmt::format(
             "the plan ends with {} = {:.6g}, {} of {:.6g}; its violation_cost is counted only until then",
             variable.name, value, is_over ? "over its maximum" : "under its minimum", limit),
         fmt::format("plant.{}.{}.{}", section, variable.name, is_over ? "max" : "min")});
  };
  for (const int i : indices(input.plant.states)) look("states", input.plant.states[i], end[i]);
  for (const Output& output : input.plant.outputs) {
    if (output.soft) look(output.section(), output, evaluate(output.value, end));
  }
}

}  // namespace

std::optional<double> gap_of(const Plan& plan) {
  if (!plan.bound) return std::nullopt;
  const double distance = std::max(0.0, *plan.bound - plan.objective);
  return distance == 0 ? 0 : distance / (plan.objective == 0 ? distance : std::abs(plan.objective));
}

double profit_of_first_steps(const Problem& input, Situation now, Plan plan, int steps) {
  now.steps = steps;
  const std::vector<int> open = unplanned_factors(input, now, plan);
  double profit = 0;
  for (Scenario& scenario : plan.scenarios) {
    scenario.trajectory = steps_from(scenario.trajectory, now.first_step, steps);
    const Problem priced = with_expected_costs(input, scenario.factors, open);
    // The moves have been checked, and a plan that is cut short need keep no rule.
    const CheckReport replay = check_scenario(priced, now, scenario, Standard::plan,
                                              {.prediction = {.later = Prediction::Moves::open_loop}});
    profit += scenario.probability * count_money(priced, now, scenario, replay, open).profit();
  }
  return profit;
}

Assessment assess_plan(const Problem& input, const Situation& now, const Plan& plan, Standard standard,
                       const Problem* plant, const Situation* plant_now) {
  if (!probabilities_are_whole(plan)) return {.faults = {"the scenarios' probabilities do not sum to 1"}};
  Assessment result;
  const CheckBasis basis = plant ? basis_of(*plant, input, plan.approximation.value()) : CheckBasis{};
  const std::vector<int> open = unplanned_factors(input, now, plan);
  std::vector<Problem> with_expectations;  // By scenario, if any factor is open.
  const auto priced = [&](int n) -> const Problem& { return open.empty() ? input : with_expectations[n]; };
  std::vector<CheckReport> reports;
  for (const int n : indices(plan.scenarios)) {
    const Vector& factors = plan.scenarios[n].factors;
    if (!open.empty())
      with_expectations.push_back(
          with_expected_costs(input, factors.empty() ? input.expected_factors() : factors, open));
    reports.push_back(check_scenario(priced(n), now, plan.scenarios[n], standard, basis));
    const std::string where = plan.scenarios.size() > 1 ? fmt::format("scenario-{}: ", n + 1) : "";
    for (const auto& fault : reports[n].faults) result.faults.push_back(where + fault);
  }
  if (!result.faults.empty()) return result;

  Breaches breaches;
  for (const int n : indices(plan.scenarios)) {
    const Scenario& scenario = plan.scenarios[n];
    result.scenarios.push_back(count_money(priced(n), now, scenario, reports[n], open));
    result.expected.add(result.scenarios[n], scenario.probability);
    result.worst_step_error = std::max(result.worst_step_error, reports[n].worst_step_error());
    result.worst_band_excursion = std::max(result.worst_band_excursion, reports[n].worst_band_excursion());
    if (scenario.probability > plan.scenarios[result.likeliest].probability) result.likeliest = n;
    result.time_outside_limits +=
        scenario.probability * time_outside_limits(input, now, scenario, standard, reports[n]);
    std::ranges::copy(reports[n].breaches, std::back_inserter(breaches));
  }
  result.warnings = warnings_of(breaches);
  if (!std::isfinite(result.expected.profit()))
    result.faults.emplace_back("a price or a demand has no finite value");
  if (plant) {
    result.on_plant = run_on_plant(*plant, plan, result.expected.profit(), plant_now);
    std::ranges::copy(result.on_plant->warnings, std::back_inserter(result.warnings));
  }
  const auto& notes = reports[result.likeliest].warnings;
  result.warnings.insert(result.warnings.end(), notes.begin(), notes.end());
  if (standard == Standard::plan && input.rules.finish == Finish::free && !input.products.empty()) {
    for (const auto& finish : off_spec_finish(input, plan.scenarios[result.likeliest]))
      result.warnings.push_back(
          {Warning::Kind::ending, finish.message + "; rules.finish: on-spec would forbid that", finish.key});
  }
  if (standard == Standard::plan)
    warn_of_other_outcomes(input, now, plan.scenarios[result.likeliest], open, result.warnings);
  warn_of_soft_ending(input, plan.scenarios[result.likeliest], result.warnings);
  return result;
}

}  // namespace schedctl
