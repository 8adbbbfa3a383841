#include "output/result.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/core.h>

namespace schedctl {

std::vector<std::string> Result::warnings() const {
  std::vector<std::string> all = plan.warnings;
  all.insert(all.end(), assessment.warnings.begin(), assessment.warnings.end());
  return all;
}

std::optional<double> Result::gap() const {
  if (!plan.bound) return std::nullopt;
  const double distance = std::max(0.0, *plan.bound - plan.objective);
  return distance == 0 ? 0 : distance / (plan.objective == 0 ? distance : std::abs(plan.objective));
}

Result checked_result(Case input, Plan plan, Standard standard) {
  Assessment assessment = assess_plan(input, Situation::at_start(input), plan, standard);
  if (!assessment.faults.empty())
    throw std::runtime_error("the result failed its check, and was not written" +
                             bullet_list(assessment.faults));
  return {std::move(input), std::move(plan), standard, std::move(assessment)};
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
