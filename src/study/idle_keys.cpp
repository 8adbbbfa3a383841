#include "study/idle_keys.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace schedctl {
namespace {

void warn_if_given(std::initializer_list<std::pair<bool, const char*>> keys, const std::string& prefix,
                   const std::string& why, Warnings& warnings) {
  for (const auto& [is_given, name] : keys) {
    if (is_given)
      warnings.push_back({Warning::Kind::no_effect,
                          fmt::format("{}{} has no effect, since {}", prefix, name, why), prefix + name});
  }
}

}  // namespace

Warnings idle_key_warnings(const Problem& input) {
  Warnings warnings;
  for (const int p : indices(input.products)) {
    const Product& product = input.products[p];
    if (input.is_stocked(p)) continue;
    warn_if_given({{product.holding_cost != 0, "holding_cost"},
                   {product.shortage_cost != 0, "shortage_cost"},
                   {product.late_cost.value_or(0) != 0, "late_cost"},
                   {product.initial_stock != 0, "initial_stock"}},
                  "products." + product.name + ".",
                  product.name + " has no orders or demand_rate, and so is sold as it is made", warnings);
  }
  const auto makes_several = [](const Line& line) {
    return std::ranges::count_if(line.recipes, [](const auto& recipe) { return recipe.has_value(); }) > 1;
  };
  const Rules& rules = input.rules;
  if (std::ranges::none_of(input.lines, makes_several)) {
    warn_if_given(
        {{input.changeovers.exist(), "changeovers"}, {!rules.no_changeover.empty(), "rules.no_changeover"}},
        "", "no line makes more than one product", warnings);
  }
  if (input.products.empty()) {
    warn_if_given({{rules.min_run_steps > 1, "min_run_steps"},
                   {rules.max_runs.has_value(), "max_runs"},
                   {rules.settling_steps > 0, "settling_steps"}},
                  "rules.", "the case has no products", warnings);
  }
  return warnings;
}

}  // namespace schedctl
