#include "study/case_warnings.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "case/compose.hpp"
#include "case/data/signal_changes.hpp"
#include "case/field.hpp"
#include "plan/check.hpp"
#include "plant/table_uses.hpp"
#include "study/idle_keys.hpp"

namespace schedctl {
namespace {

// A signal is held at its mean over each step, so a brief limit is averaged away.
void warn_of_averaged_limit(const Case& input, const std::string& key, const Expr& limit,
                            Warnings& warnings) {
  const TimeGrid& time = input.time;
  for (const int variable : variables_in(limit)) {
    const int s = variable - input.layout().signal(0);
    if (s < 0 || s >= count_of(input.signals)) continue;
    const auto* steps = std::get_if<Signal::Steps>(&input.signals[s].shape);
    const auto change =
        steps ? first_change_inside_step(*steps, time.step, time.at(time.steps)) : std::nullopt;
    if (!change) continue;
    const int k = static_cast<int>(*change / time.step);
    warnings.push_back(
        {Warning::Kind::data,
         fmt::format(
             "{} uses the signal {}, which jumps inside the step from {:g} to {:g} {}; the limit there "
             "is {:.6g}, from the signal's mean. Let it jump at grid times only, or shorten time.step",
             key, input.signals[s].name, time.at(k), time.at(k + 1), time.unit,
             evaluate(limit, input.point(k))),
         key});
  }
}

void warn_of_unseen_orders(const Case& input, int product, int end_step, Warnings& warnings) {
  double first_due = infinity;
  for (const Order& order : input.orders) {
    if (order.product == product) first_due = std::min(first_due, order.due);
  }
  const double end = input.time.at(end_step);
  if (input.products[product].demand_rate || std::isinf(first_due) ||
      first_due <= end + 1e-9 * input.time.step)
    return;
  warnings.push_back(
      {Warning::Kind::no_effect,
       fmt::format(
           "none of {0} can be sold: a product with orders sells only to them, and its first is due at "
           "{1:g} {3}, after the end at {2:g} {3}",
           input.products[product].name, first_due, end, input.time.unit),
       "orders"});
}

Warning about_plant(const Case& input, const std::string& key, const std::string& message) {
  const Location at = input.document ? Field(nearest_node(*input.document, key)).location() : Location{};
  const std::string place = at.source ? fmt::format("{}:{}: ", at.source->name, at.line) : "";
  return {Warning::Kind::plant, fmt::format("{}{}: {}", place, key, message), key};
}

void warn_of_guess(const Case& input, const Output& algebraic, const Vector& point, Warnings& warnings) {
  const double value = evaluate(algebraic.value, point);
  const auto [low, high] = (algebraic.soft ? algebraic.soft->limits : algebraic.limits).at(point);
  if (!(std::max(low - value, value - high) > limit_tolerance * std::max(std::abs(value), 1e-6))) return;
  warnings.push_back(about_plant(
      input, "plant.algebraics." + algebraic.name + ".initial",
      fmt::format("{} starts at {:.6g}, outside its limits. If the residuals have several solutions, this "
                  "guess may lead to the wrong one; try another",
                  algebraic.name, value)));
}

void warn_of_tables(const Case& input, const Vector& point, Warnings& warnings) {
  std::set<std::string> named;
  for (const auto& [table, axis, data, argument] : table_uses(input)) {
    const double value = evaluate(argument, point);
    if (!(std::max(data.low - value, value - data.high) > limit_tolerance * (data.high - data.low)) ||
        !named.insert(table).second)
      continue;
    warnings.push_back(about_plant(
        input, "plant.tables." + table,
        fmt::format("at the start this table is read at {} = {:.6g}, outside its data from {:.6g} to {:.6g}",
                    axis, value, data.low, data.high)));
  }
}

}  // namespace

Warnings start_warnings(const Case& input, const Situation& now) {
  const Vector point = input.point(now.first_step, now.state, now.inputs);
  Warnings warnings;
  for (const Output& output : input.plant.outputs) {
    if (output.is_algebraic) warn_of_guess(input, output, point, warnings);
  }
  warn_of_tables(input, point, warnings);
  return warnings;
}

Warnings case_warnings(const Case& input, std::optional<int> end_step) {
  Warnings warnings = input.warnings;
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
  std::ranges::copy(idle_key_warnings(input), std::back_inserter(warnings));
  return warnings;
}

}  // namespace schedctl
