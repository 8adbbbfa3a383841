#include "study/evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "case/data/given_plan.hpp"
#include "case/load.hpp"
#include "methods/discrete_nlp/discrete_nlp.hpp"
#include "plan/empty_runs.hpp"
#include "plan/plant_outcome.hpp"
#include "plan/profit_check.hpp"
#include "plan/rule_check.hpp"
#include "plant/integrator.hpp"
#include "plant/steady_state.hpp"
#include "search/given_runs.hpp"
#include "search/pattern/fixed_path.hpp"
#include "study/failure.hpp"

namespace schedctl {
namespace {

Scenario run_moves(const Case& input, const GivenMoves& moves) {
  const int steps = input.time.steps;
  Scenario given{.factors = input.expected_factors(),
                 .trajectory = {.inputs = moves.values,
                                .stored = std::vector(steps, std::vector<Storage>(input.lines.size()))}};
  if (!input.controllers.empty()) given.trajectory.setpoints = moves.values;
  try {
    return follow_to_end(input, Situation::at_start(input), given).record;
  } catch (const IntegrationError& error) {
    throw NoPlanError(false, {std::string("the plant cannot follow the given moves: ") + error.what()});
  }
}

void warn_of_cut_moves(const Case& input, const GivenMoves& moves, const Trajectory& path,
                       Warnings& warnings) {
  constexpr double rounding = 1e-5;
  const bool is_controlled = !input.controllers.empty();
  const auto& applied = is_controlled ? path.setpoints : path.inputs;
  const auto names = is_controlled ? names_of(setpoints_of(input.controllers)) : names_of(input.plant.inputs);
  for (const int j : indices(names)) {
    double size = 0;
    for (const Vector& row : applied) size = std::max(size, std::abs(row[j]));
    std::vector<int> cut;
    std::ranges::copy_if(indices(applied), std::back_inserter(cut), [&](int k) {
      return std::abs(moves.values[k][j] - applied[k][j]) > rounding * size;
    });
    if (cut.empty()) continue;
    warnings.push_back(
        {.kind = Warning::Kind::data,
         .message =
             fmt::format("{}{} = {:.7g} breaks its {}, so {:.7g} was applied; that happens in {} of {} steps",
                         names[j], is_controlled ? "_setpoint" : "", moves.values[cut[0]][j],
                         is_controlled ? "limits" : "limits or its max_rate", applied[cut[0]][j], cut.size(),
                         applied.size()),
         .time = input.time.at(cut[0])});
  }
}

// With r the plant's fastest growth rate along the path, a small error grows by exp(integral of r dt).
std::optional<Warning> instability(const Case& input, const Trajectory& path) {
  constexpr int most_samples = 50;
  constexpr double large_growth = 20;
  if (!input.controllers.empty() || input.plant.states.empty()) return std::nullopt;
  const int stride = 1 + path.steps() / most_samples;
  double exponent = 0;
  for (int k = 0, since = 0; k < path.steps(); k += stride) {
    if (!(exponent > 0)) {
      exponent = 0;
      since = k;
    }
    const int end = std::min(k + stride, path.steps());
    exponent += growth_rate(input, {path.states[k], path.inputs[k]}, k) * input.time.at(end - k);
    if (!(exponent > std::log(large_growth))) continue;
    return Warning{
        Warning::Kind::plant,
        fmt::format(
            "the plant is unstable from t = {:.6g}, and given moves have no feedback: by t = {:.6g} any "
            "error in them "
            "has grown more than {:g}-fold, so they may lose it. --schedule alone finds moves that hold it",
            input.time.at(since), input.time.at(end), large_growth)};
  }
  return std::nullopt;
}

std::optional<Warning> departure(const Case& input, const GivenMoves& moves, const Trajectory& path) {
  constexpr double far = 0.05;  // Of a state's size.
  const Vector sizes = state_sizes(path);
  for (const int k : indices(path.states)) {
    for (const int i : indices(sizes)) {
      if (!(std::abs(moves.states[k][i] - path.states[k][i]) > far * sizes[i] + 1e-9)) continue;
      return Warning{.kind = Warning::Kind::plant,
                     .message = fmt::format(
                         "the given moves lose the path that their file shows: {} is {:.6g}, not {:.6g}",
                         input.plant.states[i].name, path.states[k][i], moves.states[k][i]),
                     .time = input.time.at(k)};
    }
  }
  return std::nullopt;
}

// The check of a record leaves out the rules on runs, since a closed loop may have to break them.
void warn_of_broken_runs(const Setting& setting, const Scenario& scenario, Warnings& warnings) {
  const auto checked = rule_faults(setting.input, setting.now, scenario, Standard::record);
  Breaches unchecked = rule_faults(setting.input, setting.now, scenario, Standard::plan);
  std::erase_if(unchecked, [&](const Breach& breach) { return std::ranges::count(checked, breach) > 0; });
  std::ranges::copy(warnings_of(unchecked), std::back_inserter(warnings));
}

Plan record_of_moves(const Setting& setting, const Case& input, const GivenMoves& moves,
                     const ProductsByStep* runs, const Deadline& deadline) {
  Plan plan{.scenarios = {run_moves(input, moves)}};
  const Trajectory& path = plan.scenarios[0].trajectory;
  warn_of_cut_moves(input, moves, path, plan.warnings);
  for (const auto& warning : {departure(input, moves, path), instability(input, path)}) {
    if (warning) plan.warnings.push_back(*warning);
  }
  const StorageResult storage =
      input.products.empty()
          ? StorageResult()
          : choose_storage(setting, {.products = runs, .are_runs = runs != nullptr, .is_scored = false},
                           plan.scenarios[0], deadline);
  if (storage.lost_steps > 0)
    plan.warnings.push_back(
        {Warning::Kind::no_effect,
         fmt::format("{} steps of the given runs are off specification, and store nothing",
                     storage.lost_steps)});
  if (!storage.is_best)
    plan.warnings.push_back({Warning::Kind::search,
                             "the choice of what to store was stopped early, so these moves may earn more; "
                             "give --schedule to fix the runs"});
  if (runs == nullptr) drop_empty_runs(input, setting.now, plan.scenarios);
  warn_of_broken_runs(setting, plan.scenarios[0], plan.warnings);
  return plan;
}

// A result's schedule.csv has its moves beside it. Empty if there are none that fit the case.
std::optional<Trajectory> path_beside(const std::filesystem::path& schedule_file, const Case& input,
                                      const ProductsByStep& runs, const Deadline& deadline) try {
  const std::filesystem::path file = schedule_file.parent_path() / "trajectory.csv";
  std::error_code unreadable;
  if (schedule_file.filename() != "schedule.csv" || !is_regular_file(file, unreadable)) return std::nullopt;
  Warnings ignored;
  GivenMoves moves = read_moves(file, input, {deadline, &ignored});
  if (std::ranges::any_of(std::views::join(moves.states), [](double value) { return std::isnan(value); }))
    return std::nullopt;
  Trajectory path{.states = std::move(moves.states), .inputs = std::move(moves.values)};
  for (const int k : indices(path.inputs)) {
    auto& stored = path.stored.emplace_back();
    for (const auto& line : runs) stored.push_back({line[k]});
  }
  progress("a start from the moves in " + file.string());
  return path;
} catch (const InputError&) {
  return std::nullopt;
}

}  // namespace

Case case_to_evaluate(const Case& input, bool has_moves) {
  if (has_moves) return with_overrides(input, {"simulation={horizon: shrinking}"});
  if (!input.controllers.empty()) {
    reject(input, "controllers",
           "--schedule alone finds inputs, and not set points; give --moves too, or plan the inputs directly "
           "with --set controllers=null");
  }
  const std::string planner = discrete_nlp_method().name;
  return input.method == planner ? input : with_overrides(input, {"method={type: " + planner + "}"});
}

Plan evaluate_plan(const Case& input, const std::string& moves_file, const std::string& schedule_file,
                   const Budget& budget) {
  Warnings warnings;
  std::optional<GivenMoves> moves;
  std::optional<ProductsByStep> runs;
  if (!moves_file.empty()) moves = read_moves(moves_file, input, {budget.deadline, &warnings});
  if (!schedule_file.empty()) runs = read_runs(schedule_file, input, {budget.deadline, &warnings});
  Plan plan = unpack<Plan>(run_apart(budget.deadline, [&] {
    const Situation now = Situation::at_start(input);
    const Scales scales = find_scales(input);
    const Setting setting(input, now, scales, moves ? Preferences{} : read_preferences(input));
    if (moves) return pack(record_of_moves(setting, input, *moves, runs ? &*runs : nullptr, budget.deadline));
    return pack(plan_given_runs(setting, runs.value(),
                                path_beside(schedule_file, input, runs.value(), budget.deadline),
                                read_options(input, discrete_nlp_method().options), budget));
  }));
  reconcile(plan);
  plan.warnings.insert(plan.warnings.begin(), warnings.begin(), warnings.end());
  plan.details["given"] = std::string(!runs ? "moves" : moves ? "moves and schedule" : "schedule");
  return plan;
}

}  // namespace schedctl
