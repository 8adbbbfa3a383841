#include "output/preview_text.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/names.hpp"
#include "output/json.hpp"
#include "output/name_ranges.hpp"
#include "output/text.hpp"

namespace schedctl {
namespace {

struct NamedValue {
  std::string name, unit;
  double value;
};

std::vector<NamedValue> steady_values(const Case& input, const SteadyState& steady, int step) {
  const Plant& plant = input.plant;
  const Vector point = input.point(step, steady.states, steady.inputs);
  std::vector<NamedValue> values;
  for (const int i : indices(plant.states))
    values.push_back({plant.states[i].name, plant.states[i].unit, steady.states[i]});
  for (const Output& output : plant.outputs)
    values.push_back({output.name, output.unit, evaluate(output.value, point)});
  for (const int j : indices(plant.inputs))
    values.push_back({plant.inputs[j].name, plant.inputs[j].unit, steady.inputs[j]});
  return values;
}

std::string counted(std::size_t count, const std::string& noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string stability_text(const Case& input, double growth) {
  if (input.plant.states.empty()) return "no dynamics";
  if (std::abs(growth) * input.time.at(input.time.steps) < 1e-6) return "neutrally stable";
  return fmt::format("{} (growth rate {:+.3g}/{})", growth > 0 ? "unstable" : "stable", growth,
                     input.time.unit);
}

// Steady states let an input that switches take any value between its modes.
std::string describe_means(const Case& input, const ProductPreview& found) {
  const Vector point = input.point(found.step);
  std::string text;
  for (const int j : indices(input.plant.inputs)) {
    const Input& moved = input.plant.inputs[j];
    if (!moved.switching) continue;
    const double value = found.steady.value().inputs[j];
    const auto [low, high] = moved.switching->mode_range(moved.switching->nearest_mode(value, point), point);
    const double size = moved.switching->mode_range(moved.switching->mode_count() - 1, point).low;
    if (std::max(low - value, value - high) > 1e-3 * std::max(std::abs(value), size))
      text +=
          fmt::format("  {} cannot take that value, so it must switch to give it on average\n", moved.name);
  }
  return text;
}

std::string describe_product(const Case& input, const std::string& name, const ProductPreview& found) {
  if (!found.steady) return fmt::format("{}: cannot be held. {}\n", name, found.why_not);
  std::string reach = "no way to reach it was found";
  if (found.earliest) {
    reach = *found.earliest <= 0 ? "on specification from the start"
                                 : fmt::format("reachable in {:.3g} {}", *found.earliest, input.time.unit);
  }
  std::string text =
      fmt::format("{}: {}; {}\n  steady state", name, stability_text(input, found.growth_rate), reach);
  if (found.step > 0) text += fmt::format(" at time {:g}", input.time.at(found.step));
  const char* separator = ": ";
  const std::vector<NamedValue> values = steady_values(input, *found.steady, found.step);
  for (const std::vector<int>& group : group_ranges(names_of(values))) {
    const auto& [variable, unit, value] = values[group.front()];
    const auto [lowest, highest] = std::ranges::minmax(group, {}, [&](int n) { return values[n].value; });
    text += separator + (group.size() == 1
                             ? fmt::format("{} = {}", variable, readable(value))
                             : fmt::format("{} to {} between {} and {}", variable, values[group.back()].name,
                                           readable(values[lowest].value), readable(values[highest].value)));
    if (!unit.empty()) text += ' ' + unit;
    separator = ", ";
  }
  return text + '\n' + describe_means(input, found);
}

Json product_json(const Case& input, const ProductPreview& found) {
  if (!found.steady) return {{"steady_state", nullptr}, {"reason", found.why_not}};
  Json values;
  for (const auto& [name, unit, value] : steady_values(input, *found.steady, found.step))
    values[name] = value;
  return {{"steady_state", values},
          {"stable", found.growth_rate < 0},
          {"growth_rate", found.growth_rate},
          {"earliest_time", or_null(found.earliest)}};
}

}  // namespace

std::string describe_preview(const Case& input, const Preview& preview) {
  std::string text = input.name.empty() ? "" : input.name + "\n";
  text +=
      fmt::format("The case is valid: {}, {}, {}, {}; {} of {:g} {}; method {}.\n",
                  counted(input.plant.states.size(), "state"), counted(input.plant.inputs.size(), "input"),
                  counted(input.products.size(), "product"), counted(input.orders.size(), "order"),
                  counted(input.time.steps, "step"), input.time.step, input.time.unit, input.method);
  for (const int p : indices(input.products))
    text += "\n" + describe_product(input, input.products[p].name, preview.products[p]);
  return text;
}

std::string preview_json(const Case& input, const Preview& preview) {
  Json summary = summary_head("check");
  summary.update({{"name", input.name},
                  {"method", input.method},
                  {"products", Json::object()},
                  {"obstacles", preview.obstacles},
                  {"warnings", texts_of(preview.warnings)}});
  for (const int p : indices(input.products))
    summary["products"][input.products[p].name] = product_json(input, preview.products[p]);
  return json_text(summary);
}

}  // namespace schedctl
