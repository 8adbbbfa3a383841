#include "methods/linear_mpcc/test_record.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "plant/integrator.hpp"
#include "plant/scales.hpp"

namespace schedctl {
namespace {

std::map<std::string, Expr> qualities_of(const Problem& input) {
  std::map<std::string, Expr> qualities;
  for (const auto& recipe : input.lines.front().recipes) {
    for (const Band& band : recipe.value().bands) qualities.emplace(band.variable, band.value);
  }
  return qualities;
}

void require_movement(const Problem& input, const TestRecord& record, const Field& fit) {
  const auto is_flat = [](const Vector& series) {
    return std::ranges::min(series) == std::ranges::max(series);
  };
  for (const int j : indices(record.inputs)) {
    if (is_flat(record.inputs[j]))
      fit.fail(input.plant.inputs[j].name + " never moves in the data, so its effect cannot be fitted");
  }
  for (const auto& [name, series] : record.outputs) {
    if (is_flat(series)) fit.fail(name + " never moves in the data, so no model can be fitted to it");
  }
}

}  // namespace

std::vector<std::string> quality_names(const Problem& input) {
  std::vector<std::string> names;
  for (const auto& entry : qualities_of(input)) names.push_back(entry.first);
  return names;
}

int fit_order(const Field& fit) { return fit.has("order") ? fit["order"].integer({1, 8}) : 2; }

TestRecord run_step_tests(const Problem& input, const Field& fit) {
  const Scales scales = find_scales(input);
  const double size = fit.has("step_size") ? fit["step_size"].number({1e-6, 1}) : 0.02;
  const int hold = std::max(input.time.steps / 2, 10 * fit_order(fit));
  const auto qualities = qualities_of(input);
  TestRecord record{input.initial_inputs(), std::vector<Vector>(input.plant.inputs.size())};
  Integrator integrator(input, scales.states);
  Vector point = input.point(0, input.initial_state(), record.rest);
  try {
    for (const int k : indices(4 * hold * count_of(record.rest))) {
      for (const auto& [name, value] : qualities) record.outputs[name].push_back(evaluate(value, point));
      const double direction = std::array{1, 0, -1, 0}[k / hold % 4];
      for (const int j : indices(record.rest)) {
        const auto [low, high] = input.plant.inputs[j].limits.at(point);
        const double value = std::clamp(
            record.rest[j] + (j == k / (4 * hold) ? direction * size * scales.inputs[j] : 0), low, high);
        point[input.layout().input(j)] = value;
        record.inputs[j].push_back(value - record.rest[j]);
      }
      std::ranges::copy(integrator.advance(point, input.time.step).states.back(), point.begin());
    }
  } catch (const IntegrationError& error) {
    fit.fail(fmt::format("a step test failed: {}. Try a smaller step_size", error.what()));
  }
  require_movement(input, record, fit);
  return record;
}

TestRecord read_test_record(const Problem& input, const Field& fit) {
  const Field data = fit["data"];
  data.expect(Node::Kind::map, "a map from each input and quality to a list of its values");
  const int needed = 4 * fit_order(fit) * (1 + count_of(input.plant.inputs));
  std::optional<int> rows;
  const auto column = [&](const std::string& name) {
    Vector series;
    for (const Field& value : data[name].items()) series.push_back(value.number());
    if (count_of(series) < needed)
      data[name].fail(
          fmt::format("the data have {} rows, and this order needs at least {}", series.size(), needed));
    if (rows.value_or(count_of(series)) != count_of(series))
      data[name].fail("all lists must be equally long");
    rows = count_of(series);
    return series;
  };

  TestRecord record;
  for (const Input& moved : input.plant.inputs) {
    Vector& series = record.inputs.emplace_back(column(moved.name));
    record.rest.push_back(series.front());
    for (double& value : series) value -= record.rest.back();
  }
  for (const std::string& name : quality_names(input)) record.outputs[name] = column(name);
  require_movement(input, record, fit);
  return record;
}

}  // namespace schedctl
