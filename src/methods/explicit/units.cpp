// Which variables belong to which line follows from the equations.
#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "case/document.hpp"
#include "case/options.hpp"
#include "expr/derivatives.hpp"
#include "methods/explicit/settings.hpp"

namespace schedctl::chain {
namespace {

using Variables = std::set<int>;

// The states and inputs that the expressions depend on, at once or through the equations.
Variables upstream_of(const Problem& input, std::vector<Expr> open) {
  Variables found;
  while (!open.empty()) {
    const std::vector<int> used = variables_in(open.back());
    open.pop_back();
    for (const int v : used) {
      if (v >= input.layout().signal(0) || !found.insert(v).second || v >= input.layout().states) continue;
      open.insert(open.end(), {input.plant.states[v].slope, input.plant.states[v].next.value_or(0)});
    }
  }
  return found;
}

std::vector<Field> entries_of(const Problem& input, const char* section, const char* key) {
  const auto holder = method_field(input, section);
  const auto field = holder ? holder->find(key) : std::nullopt;
  if (!field) return {};
  return field->is_map() || field->is_list() ? field->items() : std::vector{*field};
}

Vector breakpoints_of(const Field& entry, Interval range) {
  Vector breakpoints{range.low};
  for (const Field& item : entry.items("partitions")) {
    if (item.number() <= breakpoints.back() || item.number() >= range.high)
      item.fail(fmt::format("partitions must rise, and lie between the input's limits, {:g} and {:g}",
                            range.low, range.high));
    breakpoints.push_back(item.number());
  }
  breakpoints.push_back(range.high);
  return breakpoints;
}

MovedInput moved_input(const Problem& input, int j) {
  const Input& given = input.plant.inputs[j];
  const Interval range{given.limits.min.value(), given.limits.max.value()};
  const double unit_weight = 1 / std::pow(range.high - range.low, 2);
  MovedInput moved{given.name,       j,           {range.low, range.high},
                   10 * unit_weight, unit_weight, given.max_rate * input.time.step};
  for (const Field& entry : entries_of(input, "controller", "inputs")) {
    if (entry.key_index_in(names_of(input.plant.inputs), "input") != j) continue;
    entry.allow({"weight", "move_weight", "partitions"});
    if (entry.has("weight")) moved.weight = entry["weight"].number({0, 1e15});
    if (entry.has("move_weight")) moved.move_weight = entry["move_weight"].number({0, 1e15});
    if (moved.weight + moved.move_weight == 0) entry.fail("weight or move_weight must be positive");
    moved.breakpoints = breakpoints_of(entry, range);
  }
  return moved;
}

int flow_input(const Problem& input, const Line& line, const Variables& in_throughput) {
  std::vector<int> named;
  for (const Field& item : entries_of(input, "surrogate", "flow"))
    named.push_back(item.index_in(names_of(input.plant.inputs), "input"));
  std::vector<int> candidates;
  for (const int j : indices(input.plant.inputs)) {
    if (in_throughput.contains(input.layout().input(j)) &&
        (named.empty() || std::ranges::count(named, j) > 0))
      candidates.push_back(j);
  }
  if (candidates.size() == 1) return candidates[0];
  reject(input, "method.surrogate.flow",
         fmt::format("one input must set the throughput of line {}, but {}", line.name,
                     candidates.empty() ? "none appears in it"
                                        : "several appear in it; name one in method.surrogate.flow"));
}

std::vector<TrackedOutput> listed_outputs(const Problem& input) {
  std::vector<std::string> names = names_of(input.plant.states);
  std::vector<TrackedOutput> all;
  for (const int i : indices(names))
    all.push_back({names[i], Expr::variable(i), input.plant.states[i].limits});
  for (const Output& output : input.plant.outputs) {
    names.push_back(output.name);
    all.push_back({output.name, output.value, output.limits});
  }
  std::vector<TrackedOutput> listed;
  for (const Field& entry : entries_of(input, "controller", "outputs")) {
    listed.push_back(all[entry.key_index_in(names, "state or output")]);
    entry.allow({"weight"});
    if (entry.has("weight")) listed.back().weight = entry["weight"].number({0, 1e15});
  }
  return listed;
}

// Those listed that belong to the line; if none is, the states in its qualities.
std::vector<TrackedOutput> tracked_outputs(const Problem& input, const Variables& own,
                                           const Variables& in_bands) {
  std::vector<TrackedOutput> tracked = listed_outputs(input);
  std::erase_if(tracked, [&](const TrackedOutput& output) {
    return std::ranges::none_of(variables_in(output.value), [&](int v) { return own.contains(v); });
  });
  if (!tracked.empty()) return tracked;
  for (const int v : in_bands) {
    if (v < input.layout().states)
      tracked.push_back({input.plant.states[v].name, Expr::variable(v), input.plant.states[v].limits});
  }
  return tracked;
}

std::vector<Constraint> input_rows_of(const Problem& input, const Unit& unit) {
  std::vector<int> columns;
  for (const MovedInput& moved : unit.inputs) columns.push_back(input.layout().input(moved.index));
  columns.push_back(input.layout().input(unit.flow.index));
  const Vector zeros(input.layout().size());
  std::vector<Constraint> rows;
  for (const Output& output : input.plant.outputs) {
    const Expr& value = output.value;
    const Limits& limits = output.limits;
    Linear body = evaluate(value, zeros);
    bool is_row = limits.min.is_constant() && limits.max.is_constant() && !value.is_constant();
    for (const auto& [v, slope] : gradient(value)) {
      const int column = static_cast<int>(std::ranges::find(columns, v) - columns.begin());
      is_row = is_row && column < count_of(columns) && slope.is_constant();
      if (is_row) body += slope.value() * Var{column};
    }
    if (is_row) rows.push_back({body, limits.at(zeros)});
  }
  return rows;
}

Unit read_unit(const Problem& input, int l) {
  const Line& line = input.lines[l];
  Unit unit{.line = l, .suffix = input.lines.size() > 1 ? "-" + line.name : ""};
  std::vector<Expr> watched;
  Variables in_bands, in_throughput;
  const auto watch = [&](const Expr& expression, Variables& direct) {
    watched.push_back(expression);
    for (const int v : variables_in(expression)) direct.insert(v);
  };
  for (const int p : indices(line.recipes)) {
    const auto& recipe = line.recipes[p];
    if (!recipe) continue;
    unit.products.push_back(p);
    watch(recipe->throughput, in_throughput);
    for (const Band& band : recipe->bands) watch(band.value, in_bands);
  }
  const Variables own = upstream_of(input, watched);
  unit.flow = moved_input(input, flow_input(input, line, in_throughput));
  for (const int v : own) {
    const int j = v - input.layout().states;
    if (j < 0) {
      unit.states.push_back(v);
    } else if (const MovedInput moved = moved_input(input, j);
               j != unit.flow.index && moved.range().low < moved.range().high) {
      unit.inputs.push_back(moved);
    }
  }
  unit.outputs = tracked_outputs(input, own, in_bands);
  if (unit.flow.range().low == unit.flow.range().high)
    reject(input, "plant.inputs." + unit.flow.name,
           "the explicit method sets the rate by this input, so its limits must differ");
  if (unit.inputs.empty() || unit.outputs.empty()) {
    reject(input, "method.type",
           fmt::format("the explicit method needs a quality of line {} that depends on a state, and an input "
                       "besides {} to control it with",
                       line.name, unit.flow.name));
  }
  unit.input_rows = input_rows_of(input, unit);
  return unit;
}

// Each input belongs to one line at most, and each entry under method.controller to one at least.
void require_clear_roles(const Problem& input, const std::vector<Unit>& units) {
  std::set<std::string> taken, controlled;
  for (const Unit& unit : units) {
    std::vector<std::string> names = names_of(unit.inputs);
    controlled.insert(names.begin(), names.end());
    for (const TrackedOutput& output : unit.outputs) controlled.insert(output.name);
    names.push_back(unit.flow.name);
    for (const std::string& name : names) {
      if (!taken.insert(name).second)
        reject(input, "plant.inputs." + name,
               "acts on more than one line; the explicit method needs independent lines");
    }
  }
  for (const char* key : {"inputs", "outputs"}) {
    for (const Field& entry : entries_of(input, "controller", key)) {
      if (!controlled.contains(entry.name()))
        entry.fail_at_key(
            "is not the controller's: it sets a line's throughput, is fixed, or has no part in any quality");
    }
  }
}

}  // namespace

std::vector<Unit> read_units(const Problem& input) {
  std::vector<Unit> units;
  for (const int l : indices(input.lines)) units.push_back(read_unit(input, l));
  require_clear_roles(input, units);
  return units;
}

}  // namespace schedctl::chain
