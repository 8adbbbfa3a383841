#include "methods/drto_milp/settings.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "case/field.hpp"
#include "case/options.hpp"
#include "plant/linearisation.hpp"
#include "problem/features.hpp"

namespace schedctl {
namespace {

using Moves = Prediction::Moves;

void refuse_unless(bool applies, const Problem& input, const char* key, const char* needs) {
  if (const auto field = method_field(input, key); field && !applies)
    field->fail_at_key(fmt::format("this key needs {}", needs));
}

void read_prediction(const Problem& input, const Options& options, DrtoSettings& settings) {
  const bool hybrid = options.word("prediction") == "hybrid";
  for (const char* key : {"rigorous_steps", "later_prediction"})
    refuse_unless(hybrid, input, key, "prediction: hybrid");
  for (const char* key :
       {"setpoint_band_fraction", "setpoint_hold_steps", "max_setpoint_changes", "setpoint_penalty"}) {
    refuse_unless(!input.controllers.empty(), input, key, "a plant with controllers");
  }
  const std::string& word = options.word(hybrid ? "later_prediction" : "prediction");
  const auto mpc_of = [](const Controller& controller) {
    return std::get_if<PredictiveController>(&controller.law);
  };
  settings.send_targets = word == "open-loop-targets";
  if (hybrid)
    settings.prediction.exact_steps =
        options.has("rigorous_steps") ? options.integer("rigorous_steps") : input.replanning.every_steps;
  // Clipping is exact for PI loops, and without controllers the inputs are free in any case.
  if (word == "clipping" && std::ranges::any_of(input.controllers, mpc_of))
    settings.prediction.later = Moves::clipped;
  if (word.starts_with("open-loop") && !input.controllers.empty())
    settings.prediction.later = Moves::open_loop;
  for (const Controller& controller : input.controllers) {
    const auto* mpc = mpc_of(controller);
    if (mpc && mpc->nonlinear && settings.prediction.at(0) != Moves::open_loop)
      reject(input, "controllers." + controller.name + ".type",
             "drto-milp cannot predict an nmpc; use method.type drto-mpcc, or an mpc");
    if (!mpc || !mpc->moving_window || settings.prediction.exact_steps == 0 ||
        settings.prediction.later != Moves::open_loop)
      continue;
    reject(input, "method.later_prediction",
           "the moving window of " + controller.name + " would look into the open-loop steps; use clipping");
  }
}

void read_what_is_seen(const Problem& input, const Options& options, DrtoSettings& settings) {
  std::vector<std::string> names = names_of(input.uncertain.factors);
  names.emplace_back("orders");
  const bool listed = options.names("uncertainty") != nullptr;
  std::vector<bool> seen(names.size(), !listed && options.word("uncertainty") == "all");
  if (listed) {
    for (const Field& item : method_field(input, "uncertainty").value().items())
      seen[item.index_in(names, "uncertainty")] = true;
  }
  settings.sees_orders = seen.back();
  settings.sees_factors = {seen.begin(), seen.end() - 1};
}

void read_linearisation(const Problem& input, DrtoSettings& settings) {
  settings.linearize_at_key = "method.linearize_at";
  if (const auto field = method_field(input, "linearize_at")) {
    field->allow({"product", "inputs"});
    settings.linearize_at = read_steady_point(input, *field);
    return;
  }
  for (const Controller& controller : input.controllers) {
    const auto* mpc = std::get_if<PredictiveController>(&controller.law);
    if (!mpc || !mpc->linearize_at) continue;
    settings.linearize_at = mpc->linearize_at;
    settings.linearize_at_key = "controllers." + controller.name + ".linearize_at";
    return;
  }
}

void read_steering(const Problem& input, DrtoSettings& settings) {
  const Preferences preferences = read_preferences(input);
  settings.quality_penalties = preferences.quality_penalties;
  settings.setpoint_penalties = preferences.setpoint_penalties;
  settings.move_penalties = preferences.move_penalties;
  settings.end_stock = preferences.end_stock;
}

void require_movable_qualities(const Problem& input) {
  if (input.controllers.empty()) return;
  std::set<int> moved;
  for (const Controller& controller : input.controllers) {
    for (const int j : inputs_of(controller)) moved.insert(input.layout().input(j));
  }
  for_each_band(input, [&](const Product& product, const Band& band) {
    if (std::ranges::any_of(variables_behind(input, band.value), [&](int v) { return moved.contains(v); }))
      return;
    reject(input, "products." + product.name + ".spec." + band.quality,
           "no controller moves an input that acts on " + band.variable +
               "; add one under controllers, or remove this quality");
  });
}

void require_setpoint_ranges(const Problem& input) {
  Problem copy = input;
  for (const auto& [key, setpoint] : setpoints_in(copy.controllers)) {
    if (!std::isfinite(setpoint->range.high - setpoint->range.low))
      reject(input, key, "drto-milp needs a min and a max for each set point");
  }
}

void refuse_switching_under_control(const Problem& input) {
  for (const auto& [feature, key] : features_in_use(input)) {
    if (feature == Feature::switching && !input.controllers.empty())
      reject(input, key, "drto-milp keeps inputs that switch only where there are no controllers");
  }
}

void require_printable(const Problem& input) {
  for (const Line& line : input.lines) {
    if (line.last_run_steps > 0)
      reject(input, "history." + line.name + ".steps",
             "the printed formulation has no rows for a run under way");
  }
  const auto lacks_a_product = [](const Line& line) {
    return std::ranges::any_of(line.recipes, [](const auto& recipe) { return !recipe; });
  };
  if (input.rules.max_runs && input.rules.settling_steps == 0 && input.products.size() > 1 &&
      std::ranges::none_of(input.lines, lacks_a_product))
    return;
  reject(input, "method.formulation",
         "the printed formulation needs rules.max_runs, no rules.settling_steps, and two or more products "
         "that every line can make");
}

}  // namespace

// A one-sided band gives way by as much as a two-sided one of its nominal width.
Interval DrtoSettings::narrowed(const Band& band, double fraction) {
  const double inset = (1 - fraction) * band.width() / 2;
  const Interval limits{band.limits.low + inset, band.limits.high - inset};
  return {limits.low, std::max(limits.low, limits.high)};
}

DrtoSettings read_drto_settings(const Problem& input, const Options& options) {
  DrtoSettings settings{.band_fraction = options.number("band_fraction"),
                        .setpoint_hold_steps = options.integer("setpoint_hold_steps"),
                        .piecewise_steps = options.integer("piecewise_steps"),
                        .segments = options.integer("segments"),
                        .relinearize = options.integer("relinearize"),
                        .risk_weight = options.number("risk_weight"),
                        .risk_share = options.number("risk_share"),
                        .printed = options.word("formulation") == "printed",
                        .gap = options.number("gap"),
                        .effort = options.number("effort"),
                        .replan_effort = options.number("replan_effort")};
  if (options.has("setpoint_band_fraction"))
    settings.setpoint_band_fraction = options.number("setpoint_band_fraction");
  if (options.has("max_setpoint_changes"))
    settings.max_setpoint_changes = options.integer("max_setpoint_changes");
  Mistakes mistakes;
  mistakes.attempt([&] { read_prediction(input, options, settings); });
  mistakes.attempt([&] { read_what_is_seen(input, options, settings); });
  mistakes.attempt([&] { read_linearisation(input, settings); });
  mistakes.attempt([&] { read_steering(input, settings); });
  mistakes.attempt([&] { require_movable_qualities(input); });
  mistakes.attempt([&] { refuse_switching_under_control(input); });
  mistakes.attempt([&] { require_setpoint_ranges(input); });
  if (settings.printed) mistakes.attempt([&] { require_printable(input); });
  mistakes.throw_if_any();
  return settings;
}

}  // namespace schedctl
