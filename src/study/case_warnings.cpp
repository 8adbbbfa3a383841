#include "study/case_warnings.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/signal_changes.hpp"

namespace schedctl {
namespace {

// A signal is held at its mean over each step, so a brief limit is averaged away.
void warn_of_averaged_limit(const Case& input, const std::string& key, const Expr& limit,
                            std::vector<std::string>& warnings) {
  const TimeGrid& time = input.time;
  for (const int variable : variables_in(limit)) {
    const int s = variable - input.layout().signal(0);
    if (s < 0 || s >= count_of(input.signals)) continue;
    const auto* steps = std::get_if<Signal::Steps>(&input.signals[s].shape);
    const auto change =
        steps ? first_change_inside_step(*steps, time.step, time.at(time.steps)) : std::nullopt;
    if (!change) continue;
    const int k = static_cast<int>(*change / time.step);
    warnings.push_back(fmt::format(
        "{} uses the signal {}, which jumps inside the step from {:g} to {:g} {}; the limit there "
        "is {:.6g}, from the signal's mean. Let it jump at grid times only, or shorten time.step",
        key, input.signals[s].name, time.at(k), time.at(k + 1), time.unit, evaluate(limit, input.point(k))));
  }
}

void warn_of_unseen_orders(const Case& input, int product, int end_step, std::vector<std::string>& warnings) {
  double first_due = infinity;
  for (const Order& order : input.orders) {
    if (order.product == product) first_due = std::min(first_due, order.due);
  }
  const double end = input.time.at(end_step);
  if (input.products[product].demand_rate || std::isinf(first_due) ||
      first_due <= end + 1e-9 * input.time.step)
    return;
  warnings.push_back(fmt::format(
      "none of {0} can be sold: a product with orders sells only to them, and its first is due at "
      "{1:g} {3}, after the end at {2:g} {3}",
      input.products[product].name, first_due, end, input.time.unit));
}

}  // namespace

std::vector<std::string> case_warnings(const Case& input, std::optional<int> end_step) {
  std::vector<std::string> warnings = input.warnings;
  const auto warn_of_limits = [&](const std::string& group, const auto& variables) {
    for (const auto& variable : variables) {
      const std::string key = "plant." + group + "." + variable.name;
      warn_of_averaged_limit(input, key + ".min", variable.limits.min, warnings);
      warn_of_averaged_limit(input, key + ".max", variable.limits.max, warnings);
    }
  };
  warn_of_limits("states", input.plant.states);
  warn_of_limits("inputs", input.plant.inputs);
  for (const Output& output : input.plant.outputs) warn_of_limits(output.section(), std::span(&output, 1));
  for (const int p : indices(input.products))
    warn_of_unseen_orders(input, p, end_step.value_or(input.time.steps), warnings);
  return warnings;
}

}  // namespace schedctl
