#include "problem/features.hpp"

#include <algorithm>
#include <array>

#include "expr/corners.hpp"

namespace schedctl {
namespace {

constexpr std::array<std::string_view, static_cast<int>(Feature::finish_periodic) + 1> feature_names{
    "controllers",
    "several lines",
    "a plant with no states",
    "input limits that vary",
    "inputs that switch",
    "violation_cost",
    "corners in costs and throughputs",
    "orders",
    "amount limits",
    "max_stock",
    "late_cost",
    "end_stock",
    "off_grade",
    "changeovers",
    "history",
    "run lengths and counts",
    "no_changeover",
    "settling_steps",
    "finish: on-spec",
    "finish: periodic"};

}  // namespace

Features all_features() {
  Features all;
  for (const int f : indices(feature_names)) all.push_back(static_cast<Feature>(f));
  return all;
}

std::string_view name_of(Feature feature) { return feature_names.at(static_cast<int>(feature)); }

std::vector<FeatureUse> features_in_use(const Problem& input) {
  std::vector<FeatureUse> used;
  const auto note = [&](bool is_used, Feature feature, const std::string& key) {
    if (is_used && std::ranges::count(used, feature, &FeatureUse::feature) == 0)
      used.push_back({feature, key});
  };
  note(!input.controllers.empty(), Feature::controllers, "controllers");
  note(input.lines.size() > 1, Feature::several_lines, "lines");
  note(input.plant.states.empty(), Feature::no_states, "plant.states");
  for (const Input& moved : input.plant.inputs) {
    const std::string key = "plant.inputs." + moved.name;
    note(!moved.limits.min.is_constant() || !moved.limits.max.is_constant(), Feature::varying_input_limits,
         key);
    if (moved.switching) note(true, Feature::switching, key + (moved.switching->idle ? ".idle" : ".levels"));
  }
  for (const State& x : input.plant.states)
    note(x.soft.has_value(), Feature::violation_cost, "plant.states." + x.name + ".violation_cost");
  for (const Output& y : input.plant.outputs) {
    note(y.soft.has_value(), Feature::violation_cost,
         std::string("plant.") + y.section() + "." + y.name + ".violation_cost");
  }
  for (const Cost& cost : input.costs)
    note(any_corners({&cost.rate, 1}), Feature::corners, "costs." + cost.name);
  for (const Line& line : input.lines) {
    for (const auto& recipe : line.recipes)
      note(recipe && any_corners({&recipe->throughput, 1}), Feature::corners, "plant.throughput");
  }
  note(!input.orders.empty(), Feature::orders, "orders");
  for (const Product& product : input.products) {
    const std::string key = "products." + product.name;
    note(product.min_amount > 0, Feature::amount_limits, key + ".min_amount");
    note(product.max_amount < infinity, Feature::amount_limits, key + ".max_amount");
    note(product.max_stock < infinity, Feature::max_stock, key + ".max_stock");
    note(product.late_cost.has_value(), Feature::late_cost, key + ".late_cost");
    note(product.end_stock.has_value(), Feature::end_stock, key + ".end_stock");
  }
  note(input.off_grade_price.has_value(), Feature::off_grade, "off_grade");
  note(input.changeovers.exist(), Feature::changeovers, "changeovers");
  for (const Line& line : input.lines)
    note(line.last_product != no_product, Feature::history, "history." + line.name);
  const Rules& rules = input.rules;
  note(rules.min_run_steps > 1, Feature::run_rules, "rules.min_run_steps");
  note(rules.max_runs.has_value(), Feature::run_rules, "rules.max_runs");
  note(!rules.no_changeover.empty(), Feature::no_changeover, "rules.no_changeover");
  note(rules.settling_steps > 0, Feature::settling_steps, "rules.settling_steps");
  note(rules.finish == Finish::on_spec, Feature::finish_on_spec, "rules.finish");
  note(rules.finish == Finish::periodic, Feature::finish_periodic, "rules.finish");
  return used;
}

bool uses_only(const Problem& input, const Features& features) {
  return std::ranges::all_of(features_in_use(input), [&](const FeatureUse& use) {
    return std::ranges::count(features, use.feature) > 0;
  });
}

}  // namespace schedctl
