// `lookup`, and `export --format c`.
#include <algorithm>
#include <sstream>

#include <fmt/format.h>

#include "case/field.hpp"
#include "case/files_read.hpp"
#include "case/load.hpp"
#include "case/text.hpp"
#include "cli/commands.hpp"
#include "methods/method.hpp"
#include "output/json.hpp"
#include "output/text.hpp"
#include "solvers/parametric/c_export.hpp"
#include "solvers/parametric/lookup.hpp"
#include "solvers/parametric/map_file.hpp"
#include "study/planning.hpp"

namespace schedctl {
namespace {

using parametric::Coverage;
using parametric::Map;
using parametric::Quantity;

[[noreturn]] void refuse_request(const std::string& message) {
  throw Failure(ExitCode::bad_input, "error: " + message);
}

// Those in the case's default result folder are reused.
std::vector<Map> maps_of_case(const Request& request) {
  const Budget budget = request.budget();
  const Case input =
      ready_to_plan(load_case(request.subject, request.overrides, budget.deadline), budget.deadline);
  std::istringstream text(run_apart(budget.deadline, [&] {
    std::string saved;
    make_planner(input)->prepare({default_result_folder(request.subject),
                                  [&](const std::string&, std::string_view file) { saved = file; }},
                                 budget);
    return saved;
  }));
  if (text.view().empty()) reject(input, "method.type", "only the explicit method has maps");
  return parametric::read_maps(text, request.subject);
}

std::vector<Map> maps_named_by(const Request& request) {
  const fs::path subject = request.subject;
  const bool is_folder = fs::is_directory(subject);
  if (!is_folder && subject.extension() != ".json") return maps_of_case(request);
  if (!request.overrides.empty()) refuse_request("--set changes a case, not maps that are saved");
  const fs::path file = is_folder ? subject / parametric::map_file_name : subject;
  note_file_read(file);
  return parametric::read_map_file(file);
}

const Map& chosen_map(const std::vector<Map>& maps, const std::string& name) {
  const auto map = std::ranges::find(maps, name, &Map::name);
  if (map != maps.end()) return *map;
  if (name.empty()) refuse_request("--map must name one of the maps: " + listed(names_of(maps)));
  refuse_request("there is no map " + in_quotes(name) + suggestion(name, names_of(maps)));
}

Json quantities_json(const std::vector<Quantity>& quantities) {
  Json list = Json::array();
  for (const auto& [name, range] : quantities)
    list.push_back({{"name", name}, {"min", range.low}, {"max", range.high}});
  return list;
}

std::string quantities_text(const char* kind, const std::vector<Quantity>& quantities) {
  TextRows rows{{kind, "min", "max"}};
  for (const auto& [name, range] : quantities)
    rows.push_back({name, readable(range.low), readable(range.high)});
  return aligned(rows);
}

Reply describe_maps(std::span<const Map> maps) {
  Json summary = summary_head("maps");
  TextRows rows{{"map", "parameters", "outputs", "regions"}};
  for (const Map& map : maps) {
    summary["maps"].push_back({{"name", map.name},
                               {"regions", map.region_count()},
                               {"parameters", quantities_json(map.parameters)},
                               {"outputs", quantities_json(map.outputs)}});
    rows.push_back({map.name, std::to_string(map.parameters.size()), std::to_string(map.outputs.size()),
                    std::to_string(map.region_count())});
  }
  std::string text = aligned(rows);
  if (maps.size() == 1)
    text += "\n" + quantities_text("parameter", maps[0].parameters) + "\n" +
            quantities_text("output", maps[0].outputs);
  return {text, json_text(summary)};
}

// Each item is NAME=VALUE, or a value for the parameter in its place.
Vector point_from(const Map& map, const std::vector<std::string>& items) {
  const std::vector<std::string> names = names_of(map.parameters);
  std::vector<std::optional<double>> given(names.size());
  for (const int n : indices(items)) {
    const auto equals = items[n].rfind('=');
    const std::string name = items[n].substr(0, equals), text = items[n].substr(equals + 1);
    const auto j = equals == std::string::npos ? n : std::ranges::find(names, name) - names.begin();
    if (j >= count_of(names) && equals == std::string::npos)
      refuse_request(fmt::format("--at: {} has only {} parameters", map.name, names.size()));
    if (j >= count_of(names))
      refuse_request("--at: " + map.name + " has no parameter " + in_quotes(name) + suggestion(name, names));
    if (given[j]) refuse_request("--at: " + names[j] + " is given twice");
    given[j] = plain_number(trimmed(text));
    if (!given[j]) refuse_request("--at: " + names[j] + " must be a number, but is " + in_quotes(text));
  }
  Vector point;
  std::vector<std::string> missing;
  for (const int j : indices(given)) {
    if (!given[j]) missing.push_back(names[j]);
    point.push_back(given[j].value_or(0));
  }
  if (!missing.empty()) refuse_request("--at lacks a value for " + listed(missing));
  return point;
}

Warnings warnings_for(const Map& map, const Vector& point, Coverage coverage) {
  Warnings warnings;
  for (const int j : indices(coverage == Coverage::inside ? 0 : count_of(point))) {
    const auto& [name, range] = map.parameters[j];
    if (point[j] >= range.low && point[j] <= range.high) continue;
    warnings.push_back(
        {Warning::Kind::data,
         fmt::format("{} = {:g} is outside the map, which covers {:g} to {:g}; the nearer end was used", name,
                     point[j], range.low, range.high)});
  }
  if (coverage == Coverage::infeasible)
    warnings.push_back(
        {Warning::Kind::model,
         "the point is outside the map, as the problem has no solution there; the nearest region's law was "
         "used, clipped to the outputs' ranges"});
  return warnings;
}

Reply look_up(const Map& map, const Vector& point) {
  const parametric::Answer answer = parametric::Lookup(map).at(point);
  const char* coverage = answer.coverage == Coverage::inside         ? "inside"
                         : answer.coverage == Coverage::out_of_range ? "out-of-range"
                                                                     : "infeasible";
  const auto warnings = warnings_for(map, point, answer.coverage);
  Json summary = summary_head("lookup");
  summary.update({{"map", map.name},
                  {"coverage", coverage},
                  {"partition", answer.partition},
                  {"region", answer.region},
                  {"choice", answer.choice},
                  {"cost", answer.cost}});
  TextRows rows{{"output", "value"}};
  for (const int i : indices(map.outputs)) {
    summary["outputs"][map.outputs[i].name] = answer.outputs[i];
    rows.push_back({map.outputs[i].name, readable(answer.outputs[i])});
  }
  summary["warnings"] = texts_of(warnings);
  return {fmt::format("{}: {}; region {} of partition {}, cost {}\n\n{}", map.name, coverage, answer.region,
                      answer.partition, readable(answer.cost), aligned(rows)),
          json_text(summary), warnings};
}

}  // namespace

Reply lookup_command(const Request& request) {
  const std::vector<Map> maps = maps_named_by(request);
  if (request.map.empty() && request.point.empty()) return describe_maps(maps);
  const Map& map = chosen_map(maps, request.map);
  return request.point.empty() ? describe_maps({&map, 1}) : look_up(map, point_from(map, request.point));
}

Reply export_map(const Request& request) {
  const std::vector<Map> maps = maps_named_by(request);
  const Map& map = chosen_map(maps, request.map.empty() ? "scheduler" : request.map);
  refuse_to_replace_input(request.out);
  replace_file(request.out, to_c(map));
  Json summary = summary_head("export");
  summary.update({{"method", "explicit"},
                  {"format", request.format},
                  {"file", request.out},
                  {"negated", false},
                  {"map", map.name},
                  {"function", c_function_name(map)}});
  return {fmt::format("Wrote the map {} to {}, as the function {}\n", map.name, request.out,
                      c_function_name(map)),
          json_text(summary)};
}

}  // namespace schedctl
