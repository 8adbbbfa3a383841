#include "output/verify_claims.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/load.hpp"
#include "methods/method.hpp"
#include "output/result_folder.hpp"
#include "output/simulation.hpp"
#include "plan/model_check.hpp"
#include "solvers/parametric/map_file.hpp"

namespace schedctl {
namespace {

constexpr double figure_tolerance = 1e-6;

// `method.gap`, as given or by default. A method with no such key must close the gap.
double gap_asked_for(const Problem& input) {
  const auto method = std::ranges::find(all_methods(), input.method, &Method::name);
  if (method == all_methods().end()) return 0;
  const Options options = read_options(input, method->options);
  return options.has("gap") ? options.number("gap") : 0;
}

// What a model shares with its case. The rest of the case shows in plant_profit.
Node without_equations(Node document, bool has_own_variables) {
  document.erase("simulation");
  for (const char* key : {"model", "fit"}) document.section("method").erase(key);
  Node& plant = document.section("plant");
  for (const char* key : {"equations", "next", "define", "throughput"}) plant.erase(key);
  // A linear model has its algebraics as outputs.
  const Node algebraics = plant.section("algebraics");
  plant.erase("algebraics");
  for (const Node& algebraic : algebraics.children) plant.section("outputs").set(algebraic.key, algebraic);
  for (Node& output : plant.section("outputs").children) {
    for (const char* key : {"value", "residual", "initial", "nominal"}) output.erase(key);
  }
  if (has_own_variables) {
    for (const char* key : {"states", "outputs"}) plant.erase(key);
  }
  for (Node& cost : document.section("costs").children) cost.text.clear();
  for (const char* group : {"products", "lines"}) {
    for (Node& entry : document.section(group).children) entry.erase("throughput");
  }
  return document;
}

// The dotted key of the first value that is not the same in both.
std::optional<std::string> first_difference(const Node& one, const Node& other, const std::string& path) {
  if (one.kind != other.kind || one.children.size() != other.children.size()) return path;
  if (one.constant && other.constant ? one.number != other.number : one.text != other.text) return path;
  for (const int i : indices(one.children)) {
    const Node& child = one.children[i];
    const bool in_map = one.kind == Node::Kind::map;
    const Node* twin = in_map ? other.find(child.key) : &other.children[i];
    const std::string key =
        in_map ? path + (path.empty() ? "" : ".") + child.key : fmt::format("{}[{}]", path, i);
    if (auto found = twin ? first_difference(child, *twin, key) : key) return found;
  }
  return std::nullopt;
}

}  // namespace

bool figures_agree(double claimed, double found, double size) {
  return std::abs(claimed - found) <= figure_tolerance * std::max(size, std::abs(found));
}

void check_claim_of_optimality(const Result& result, Faults& faults) {
  const Plan& plan = result.plan;
  if (plan.bound && *plan.bound < plan.objective - 1e-4 * std::abs(plan.objective) - 1e-9)
    faults.emplace_back("summary.json gives a bound below its own objective");
  if (plan.status != Status::optimal) return;
  if (!plan.bound) {
    faults.emplace_back("summary.json claims that the plan is optimal, but gives no bound");
    return;
  }
  const double gap = gap_asked_for(result.input), highest = plan.objective + gap * std::abs(plan.objective);
  if (*plan.bound <= highest || figures_agree(*plan.bound, highest, 1)) return;
  faults.push_back(fmt::format(
      "summary.json claims that the plan is optimal, but its gap of {:.4g} is over method.gap, {:g}",
      gap_of(plan).value(), gap));
}

void check_model_of_case(const Problem& input, const Problem& model, Faults& faults) {
  const bool is_given = method_field(input, "model") || method_field(input, "fit");
  const auto key = first_difference(without_equations(*input.document, is_given),
                                    without_equations(*model.document, is_given), "");
  if (key) faults.push_back("case.yaml and model.yaml disagree on " + (key->empty() ? "their keys" : *key));
}

void check_moves_of_run(const fs::path& folder, const Result& run, const Json& summary, Faults& faults) {
  const Case& input = run.input;
  if (!summary.contains(
          "closed_loop")) {  // Of `evaluate`: one plan, exact sensors, and the case's own controllers.
    std::ranges::copy(move_faults(input, Situation::at_start(input), run.likeliest(), {}),
                      std::back_inserter(faults));
    return;
  }
  // Early runs have no design, which only a PI loop can do without. The later set points that a moving window
  // saw were those of plans that are not kept.
  const bool has_design = fs::exists(folder / design_file) || was_written(folder, design_file);
  const bool can_tell = std::ranges::all_of(input.controllers, [&](const Controller& controller) {
    const auto* predictive = std::get_if<PredictiveController>(&controller.law);
    return predictive == nullptr || (has_design && !predictive->moving_window);
  });
  if (input.controllers.empty() || !can_tell) return;
  const Case design = has_design ? load_case(folder / design_file) : input;
  const auto shape = [](const Case& known) {
    return std::pair(known.variable_names(), names_of(setpoints_of(known.controllers)));
  };
  if (shape(design) != shape(input) ||
      first_difference(*design.document->find("controllers"), *input.document->find("controllers"), "")) {
    faults.push_back(fmt::format("case.yaml and {} have different variables or controllers", design_file));
    return;
  }
  Scenario measured = run.likeliest();
  const Json& loop = summary.at("closed_loop");
  std::mt19937_64 noise = draw_run(input, loop.at("seed"), loop.at("run")).noise;
  if (run.estimates.empty()) {
    for (Vector& state : std::span(measured.trajectory.states).subspan(1))
      state = measure(input, state, noise);
  } else {
    measured.trajectory.states = run.estimates;
  }
  std::ranges::copy(move_faults(input, Situation::at_start(input), measured, {.design = &design}),
                    std::back_inserter(faults));
}

void check_maps(const fs::path& folder, Faults& faults) {
  const fs::path file = folder / parametric::map_file_name;
  if (!fs::exists(file) && !was_written(folder, parametric::map_file_name)) return;
  const std::vector<parametric::Map> maps = parametric::read_map_file(file);
  if (!fs::exists(folder / "maps.csv")) return;
  TextRows sizes{{"map", "parameters", "outputs", "partitions", "regions"}};
  for (const parametric::Map& map : maps) {
    sizes.push_back({map.name, std::to_string(map.parameters.size()), std::to_string(map.outputs.size()),
                     std::to_string(map.partitions.size()), std::to_string(map.region_count())});
  }
  if (read_result_csv(folder / "maps.csv") != sizes)
    faults.emplace_back("maps.json does not hold the maps that maps.csv lists");
}

}  // namespace schedctl
