#include "market/preferences.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/names.hpp"
#include "case/options.hpp"

namespace schedctl {
namespace {

std::vector<Field> entries_under(const Problem& input, const char* key) {
  const auto field = method_field(input, key);
  if (!field) return {};
  field->expect(Node::Kind::map, "a map by name");
  return field->items();
}

int stocked_product(const Problem& input, const Field& entry) {
  const int p = entry.key_index_in(names_of(input.products), "product");
  if (!input.is_stocked(p))
    entry.fail_at_key("this product has no orders, so it is sold as it is made and never in stock");
  return p;
}

double price_or_nothing(const Field& entry, const char* key) {
  return entry.has(key) ? entry[key].number({0, infinity}) : 0;
}

Preferences::Weights read_weights(const Problem& input, const char* key,
                                  const std::vector<std::string>& names, const char* what) {
  Preferences::Weights weights;
  const auto field = method_field(input, key);
  if (!field) return weights;
  field->expect(Node::Kind::map, "a map from names to weights");
  for (const Field& entry : field->items()) {
    const std::string& name = names[entry.key_index_in(names, what)];
    if (entry.number({0, infinity}) > 0) weights[name] = entry.number();
  }
  return weights;
}

void read_penalties(const Problem& input, Preferences& preferences) {
  std::set<std::string> qualities;
  for_each_band(input, [&](const Product&, const Band& band) {
    if (std::isfinite(band.limits.high - band.limits.low)) qualities.insert(band.variable);
  });
  std::vector<std::string> tracked = names_of(setpoints_of(input.controllers));
  std::erase_if(tracked, [&](const std::string& name) { return !qualities.contains(name); });
  preferences.quality_penalties = read_weights(input, "quality_penalty", {qualities.begin(), qualities.end()},
                                               "quality with a two-sided band");
  preferences.setpoint_penalties =
      read_weights(input, "setpoint_penalty", tracked, "quality with a set point");
  preferences.move_penalties = read_weights(input, "move_penalty", names_of(input.plant.inputs), "input");
}

double read_least_stock_value(const Problem& input) {
  const auto field = method_field(input, "least_stock_value");
  const double value = field ? field->number({0, infinity}) : 0;
  if (field && value > 0 &&
      std::ranges::none_of(indices(input.products), [&](int p) { return input.is_stocked(p); }))
    field->fail_at_key("no product has orders, so each is sold as it is made and never in stock");
  return value;
}

}  // namespace

std::vector<OptionSpec> preference_options() {
  return {
      {"move_cost", OptionSpec::Structured{R"({"type": "object"})"},
       "By input: the cost of moving it by one unit."},
      {"amount_targets",
       OptionSpec::Structured{
           R"({"type": "object", "additionalProperties": {"type": "object", "additionalProperties": false, )"
           R"("properties": {"min": {}, "max": {}, "below_cost": {}, "above_cost": {}}}})"},
       "By product: a range from `min` to `max` for its amount, and the cost of each unit below or above "
       "it."}};
}

std::vector<OptionSpec> penalty_options() {
  const OptionSpec::Structured weights{
      R"({"type": "object", "additionalProperties": {"type": ["number", "string"]}})"};
  return {{"quality_penalty", weights,
           "By quality: the cost, in each stored step, of one unit of distance from the middle of its band."},
          {"setpoint_penalty", weights, "The same for the quality's set point."},
          {"move_penalty", weights, "By input: the cost of moving it by one unit in a stored step."}};
}

OptionSpec least_stock_option() {
  return {"least_stock_value", OptionSpec::Number{0, {0, infinity}},
          "What each unit of the smallest of the products' end stocks is worth."};
}

OptionSpec end_stock_option() {
  return {
      "end_stock",
      OptionSpec::Structured{
          R"({"type": "object", "additionalProperties": {"type": "object", "additionalProperties": false, )"
          R"("required": ["value"], "properties": {"value": {}, "up_to": {}}}})"},
      "By product: the `value` of each unit in stock at the plan's end, `up_to` an amount."};
}

OptionSpec stock_targets_option() {
  return {
      "stock_targets",
      OptionSpec::Structured{
          R"({"type": "object", "additionalProperties": {"type": "object", "additionalProperties": false, )"
          R"("required": ["share", "cost"], "properties": {"share": {}, "cost": {}}}})"},
      "By product: the `share` of each order that should be left in stock after it, and the `cost` of each "
      "unit of the largest lack."};
}

Preferences read_preferences(const Problem& input) {
  Preferences preferences{.least_stock_value = read_least_stock_value(input)};
  read_penalties(input, preferences);
  for (const Field& entry : entries_under(input, "move_cost")) {
    preferences.move_costs[entry.key_index_in(names_of(input.plant.inputs), "input")] =
        entry.number({0, infinity});
  }
  for (const Field& entry : entries_under(input, "amount_targets")) {
    entry.allow({"min", "max", "below_cost", "above_cost"});
    const Interval range{entry.number_or("min", 0), entry.number_or("max", infinity)};
    if (range.low > range.high) entry["min"].fail("min is above max");
    if (entry.has("min") != entry.has("below_cost") || entry.has("max") != entry.has("above_cost")) {
      entry.fail("give min with below_cost, max with above_cost, or all four");
    }
    preferences.amount_targets[entry.key_index_in(names_of(input.products), "product")] = {
        range, price_or_nothing(entry, "below_cost"), price_or_nothing(entry, "above_cost")};
  }
  for (const Field& entry : entries_under(input, "end_stock")) {
    const int p = stocked_product(input, entry);
    entry.allow({"value", "up_to"});
    preferences.end_stock[p] = {entry["value"].number({0, infinity}),
                                entry.has("up_to") ? entry["up_to"].number({0, infinity}) : infinity};
  }
  for (const Field& entry : entries_under(input, "stock_targets")) {
    const int p = stocked_product(input, entry);
    entry.allow({"share", "cost"});
    preferences.stock_targets[p] = {entry["share"].number({0, infinity}),
                                    entry["cost"].number({0, infinity})};
  }
  return preferences;
}

}  // namespace schedctl
