#include "output/result.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/format.h>

#include "base/names.hpp"
#include "case/document.hpp"
#include "case/load.hpp"
#include "study/case_warnings.hpp"

namespace schedctl {

Warnings Result::warnings() const {
  Warnings all = plan.warnings;
  all.insert(all.end(), assessment.warnings.begin(), assessment.warnings.end());
  return all;
}

void Result::compare_with(Baseline before) {
  const Baseline& kept = baseline.emplace(std::move(before));
  const int steps = kept.covered_steps;
  if (comparable_accounts() != nullptr) {
    comparison = {assessment.expected.profit(), kept.accounts.profit()};
    return;
  }
  comparison = {profit_of_first_steps(input, start, plan, steps),
                profit_of_first_steps(plant(), continued.value_or(Situation::at_start(plant())),
                                      {.scenarios = kept.scenarios}, steps),
                input.time.at(start.first_step + steps)};
}

const Accounts* Result::comparable_accounts() const {
  return baseline && baseline->covered_steps == start.steps ? &baseline->accounts : nullptr;
}

bool Result::is_approximate() const {
  if (!plan.approximation) return false;
  return !assessment.on_plant || plan.approximation->prediction.later != Prediction::Moves::exact ||
         plan.approximation->model != to_yaml(*assessment.on_plant->plant);
}

Result assessed_result(Case input, Plan plan, Standard standard, const std::optional<Situation>& continued) {
  Result result{plan.approximation ? parse_case(plan.approximation->model, "model.yaml") : input,
                std::move(plan), standard};
  result.continued = continued;
  const Situation on_plant = continued.value_or(Situation::at_start(input));
  Situation now = continued.value_or(Situation::at_start(result.input));
  // Nothing but the plan says where a model's own states are by then.
  if (continued && names_of(result.input.plant.states) != names_of(input.plant.states)) {
    now.state = result.plan.scenarios.at(0).trajectory.states.at(0);
    now.drift.assign(now.state.size(), 0);
  }
  result.start = now;
  result.assessment = assess_plan(result.input, now, result.plan, standard,
                                  result.plan.approximation ? &input : nullptr, &on_plant);
  std::ranges::copy(case_warnings(input, now.first_step + now.steps),
                    std::back_inserter(result.assessment.warnings));
  return result;
}

Result checked_result(Case input, Plan plan, Standard standard, const std::optional<Situation>& continued) {
  Result result = assessed_result(std::move(input), std::move(plan), standard, continued);
  if (!result.assessment.faults.empty())
    throw std::runtime_error("the result failed its check, and was not written" +
                             bullet_list(result.assessment.faults));
  return result;
}

std::string status_name(Status status) {
  if (status == Status::optimal) return "optimal";
  return status == Status::locally_optimal ? "locally-optimal" : "feasible";
}

std::string bullet_list(const std::vector<std::string>& items) {
  constexpr int most_shown = 20;
  std::string text;
  for (const int i : indices(std::min(count_of(items), most_shown))) text += "\n  - " + items[i];
  if (count_of(items) > most_shown) text += fmt::format("\n  ... and {} more", count_of(items) - most_shown);
  return text;
}

}  // namespace schedctl
