#include "solvers/parametric/solve.hpp"

#include <map>
#include <utility>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/fingerprint.hpp"
#include "base/progress.hpp"
#include "solvers/parametric/partition.hpp"

namespace schedctl::parametric {
namespace {

// Moves what does not affect the optimal variables out of the subproblem. Assignments that differ in
// nothing else, such as two that trade the tasks of identical lines, then share their regions.
Choice take_choice(Subproblem& problem) {
  const int n = problem.variables, tail = problem.cost.columns() - n;
  const Matrix fixed_cost = problem.cost.block(n, n, tail, tail);
  problem.cost.add_block(n, n, fixed_cost, -1);
  Choice choice{.cost = packed_cost(fixed_cost)};
  for (const int i : indices(problem.outputs.rows()))
    choice.outputs.push_back(std::exchange(problem.outputs(i, n), 0));
  return choice;
}

std::vector<Vector> identity_of(const Subproblem& problem) {
  return {problem.inequalities.entries(), problem.equalities.entries(), problem.cost.entries(),
          problem.outputs.entries()};
}

}  // namespace

std::string fingerprint_of(const Programme& problem) {
  std::string text = problem.name;
  const auto note_range = [&](Interval range) { text += fmt::format("[{},{}]", range.low, range.high); };
  const auto note = [&](const Linear& expression) {
    text += fmt::format(";{}", expression.constant);
    for (const auto& [variable, coefficient] : expression.terms)
      text += fmt::format(" {}x{}", coefficient, variable);
  };
  for (const auto& [name, range] : stacked(problem.parameters, problem.outputs))
    text += name, note_range(range);
  for (const auto& [kind, bounds] : problem.columns)
    text += "cip"[static_cast<int>(kind)], note_range(bounds);
  for (const auto& [body, limits] : problem.rows) note(body), note_range(limits);
  for (const auto& [left, right] : problem.cost) note(left), note(right);
  for (const Linear& value : problem.output_values) note(value);
  return fingerprint(text);
}

Map solve_map(const Programme& problem, const MapLimits& limits) {
  Map map{problem.name, problem.parameters, problem.outputs, {}, fingerprint_of(problem)};
  int regions = 0, choices = 0;
  const auto enforce_limits = [&] {
    const auto stop = [&](const std::string& reason) {
      throw LimitError(
          fmt::format("the map {} was stopped by {}, at {} regions in {} parameters and {} integer choices",
                      map.name, reason, regions, map.parameters.size(), choices));
    };
    if (std::max(regions, choices) > limits.regions)
      stop(fmt::format("the limit of {} regions", limits.regions));
    if (limits.deadline.passed()) stop(interrupted() ? "an interrupt" : "the time limit");
  };
  const auto on_region = [&] {
    if (++regions % 64 == 0) progress(fmt::format("map {}: {} regions", map.name, regions));
    enforce_limits();
  };
  std::map<std::vector<Vector>, int> known;
  for_each_subproblem(
      problem,
      [&](Subproblem sub) {
        ++choices;
        Choice choice = take_choice(sub);
        const auto [entry, is_new] = known.emplace(identity_of(sub), count_of(map.partitions));
        if (is_new) map.partitions.push_back(partition_of(sub, on_region));
        map.partitions[entry->second].choices.push_back(std::move(choice));
      },
      enforce_limits);
  std::erase_if(map.partitions, [](const Partition& partition) { return partition.regions.empty(); });
  return map;
}

}  // namespace schedctl::parametric
