#include "methods/explicit/settings.hpp"

#include <algorithm>

#include "case/document.hpp"
#include "case/options.hpp"

namespace schedctl::chain {
namespace {

constexpr Interval any_amount{0, 1e15}, some_amount{1e-12, 1e15};

const std::vector<std::string> scheduler_keys{
    "period", "periods", "max_rate", "max_demand_rate", "safety_stock", "max_stock", "changeover_cost"};
const std::vector<std::string> surrogate_keys{"step", "prediction_steps", "flow", "setpoint_weight",
                                              "spec_weight"};
const std::vector<std::string> controller_keys{"prediction_steps", "control_steps", "order",
                                               "spec_weight",      "outputs",       "inputs"};

OptionSpec::Structured section_of(const std::vector<std::string>& keys) {
  std::string properties;
  for (const std::string& key : keys) properties += (properties.empty() ? "\"" : ", \"") + key + "\": {}";
  return {R"({"type": "object", "additionalProperties": false, "properties": {)" + properties + "}}"};
}

template <class Number>
void read_number(const Field& section, const char* key, Interval range, Number& value) {
  const auto field = section.find(key);
  if (!field) return;
  if constexpr (std::is_same_v<Number, int>) {
    value = field->integer(range);
  } else {
    value = field->number(range);
  }
}

void read_duration(const Problem& input, const Field& section, const char* key, int& steps) {
  const auto field = section.find(key);
  if (!field) return;
  field->number({input.time.step * (1 - 1e-9), input.time.step * 1e5});
  steps = field->whole_steps(input.time.step);
}

void read_controller_keys(const Field& section, Settings::Controller& controller) {
  section.allow(controller_keys);
  read_number(section, "prediction_steps", {1, 100}, controller.prediction_steps);
  controller.control_steps = std::min(controller.control_steps, controller.prediction_steps);
  read_number(section, "control_steps", {1, 1.0 * controller.prediction_steps}, controller.control_steps);
  read_number(section, "order", {1, 4}, controller.order);
  read_number(section, "spec_weight", some_amount, controller.spec_weight);
}

void read_surrogate_keys(const Problem& input, const Field& section, Settings::Surrogate& surrogate) {
  section.allow(surrogate_keys);
  read_duration(input, section, "step", surrogate.steps);
  read_number(section, "prediction_steps", {1, 100}, surrogate.prediction_steps);
  read_number(section, "setpoint_weight", some_amount, surrogate.setpoint_weight);
  read_number(section, "spec_weight", some_amount, surrogate.spec_weight);
}

void read_scheduler_keys(const Problem& input, const Field& section, Settings::Scheduler& scheduler) {
  section.allow(scheduler_keys);
  read_duration(input, section, "period", scheduler.period_steps);
  read_number(section, "periods", {1, 50}, scheduler.periods);
  read_number(section, "changeover_cost", any_amount, scheduler.changeover_cost);
  read_number(section, "max_rate", some_amount, scheduler.max_rate);
  read_number(section, "max_demand_rate", some_amount, scheduler.max_demand_rate);
  read_number(section, "safety_stock", any_amount, scheduler.safety_stock);
  read_number(section, "max_stock", some_amount, scheduler.max_stock);
}

void refuse_unsupported_keys(const Problem& input) {
  Mistakes mistakes;
  const auto refuse_if = [&](bool given, const std::string& key, const std::string& why) {
    if (given) mistakes.attempt([&] { reject(input, key, "the explicit method " + why); });
  };
  refuse_if(input.products.empty(), "method.type", "schedules products, and the case has none");
  refuse_if(input.replanning.shrinking, "simulation.horizon", "always has a rolling horizon");
  for (const Product& product : input.products) {
    const std::string key = "products." + product.name;
    refuse_if(!product.demand_rate, key, "needs a demand_rate for each product");
  }
  mistakes.throw_if_any();
}

}  // namespace

std::vector<OptionSpec> explicit_options() {
  using Number = OptionSpec::Number;
  return {{"scheduler", section_of(scheduler_keys),
           "The rolling scheduler: its periods, rates and stock limits."},
          {"surrogate", section_of(surrogate_keys),
           "The bridge that turns a scheduled rate into a flow and set points."},
          {"controller", section_of(controller_keys),
           "The MPC: its horizons, outputs, inputs and their partitions."},
          {"back_off", Number{0.3, {0, 0.49}},
           "How far inside each band the plant is run, as a share of the band's width."},
          {"max_regions", Number{100000, {1, 1e8}, true}, "The most regions in one map."},
          {"max_map_seconds", Number{600, {1e-3, 1e9}}, "The longest wall-clock time for building one map."}};
}

Settings read_settings(const Problem& input, const Options& options) {
  refuse_unsupported_keys(input);
  Settings settings{.back_off = options.number("back_off"),
                    .max_regions = options.integer("max_regions"),
                    .max_seconds = options.number("max_map_seconds")};
  if (const auto section = method_field(input, "controller"))
    read_controller_keys(*section, settings.controller);
  settings.surrogate.steps = settings.controller.prediction_steps;
  if (const auto section = method_field(input, "surrogate"))
    read_surrogate_keys(input, *section, settings.surrogate);
  settings.scheduler.period_steps = settings.surrogate.steps * settings.surrogate.prediction_steps;
  if (const auto section = method_field(input, "scheduler"))
    read_scheduler_keys(input, *section, settings.scheduler);
  if (settings.surrogate.steps > settings.scheduler.period_steps)
    reject(input, "method.scheduler.period", "is shorter than method.surrogate.step");
  const auto simulation = Field(*input.document).find("simulation");
  if (simulation && simulation->has("replan_every") &&
      input.replanning.every_steps != settings.scheduler.period_steps)
    reject(input, "simulation.replan_every",
           "the explicit method schedules anew every method.scheduler.period; set that");
  settings.units = read_units(input);
  return settings;
}

}  // namespace schedctl::chain
