#include "solvers/parametric/map_file.hpp"

#include <cmath>
#include <fstream>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "base/errors.hpp"

namespace schedctl::parametric {
namespace {

using Json = nlohmann::json;

constexpr const char* map_format_name = "schedctl-maps";
constexpr int map_format_version = 1;

// Text is joined directly, since a tree of millions of numbers would take several times the memory.
template <class Range, class Write>
std::string json_list(const Range& items, const Write& write, std::string_view separator = ",") {
  std::string text = "[";
  for (const auto& item : items) text.append(text.size() > 1 ? separator : "").append(write(item));
  return text += ']';
}

std::string json_numbers(std::span<const double> numbers) {
  return json_list(numbers, [](double number) { return number == 0 ? "0" : fmt::format("{}", number); });
}

std::string json_rows(const Matrix& matrix) {
  return json_list(indices(matrix.rows()), [&](int i) { return json_numbers(matrix.row(i)); });
}

std::string json_quantity(const Quantity& quantity) {
  return fmt::format(R"({{"name":{},"min":{},"max":{}}})", Json(quantity.name).dump(), quantity.range.low,
                     quantity.range.high);
}

std::string json_choice(const Choice& choice) {
  return fmt::format(R"({{"outputs":{},"cost":{}}})", json_numbers(choice.outputs),
                     json_numbers(choice.cost));
}

std::string json_region(const Region& region) {
  return fmt::format(R"({{"facets":{},"neighbours":[{}],"law":{},"cost":{}}})", json_rows(region.facets),
                     fmt::join(region.neighbours, ","), json_rows(region.law), json_numbers(region.cost));
}

std::string json_partition(const Partition& partition) {
  return fmt::format("{{\"limits\":{},\"choices\":{},\"regions\":\n{}}}", json_rows(partition.limits),
                     json_list(partition.choices, json_choice),
                     json_list(partition.regions, json_region, ",\n"));
}

std::string json_map(const Map* map) {
  return fmt::format(
      "{{\"name\":{},\"fingerprint\":{},\n\"parameters\":{},\n\"outputs\":{},\n\"partitions\":\n{}}}",
      Json(map->name).dump(), Json(map->fingerprint).dump(), json_list(map->parameters, json_quantity),
      json_list(map->outputs, json_quantity), json_list(map->partitions, json_partition, ",\n"));
}

InputError fault_in(const std::string& file, const std::string& message) {
  return {{std::make_shared<Source>(Source{file, ""})}, "", message};
}

void expect_that(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

const Json& list_in(const Json& holder, const char* key) {
  expect_that(holder.at(key).is_array(), "a list is something else");
  return holder[key];
}

std::vector<Quantity> quantities_in(const Json& map, const char* key) {
  std::vector<Quantity> quantities;
  for (const Json& entry : list_in(map, key)) {
    const Interval range{entry.at("min"), entry.at("max")};
    expect_that(range.low <= range.high && std::isfinite(range.high - range.low),
                "a range is empty or endless");
    quantities.push_back({entry.at("name"), range});
  }
  expect_that(!quantities.empty(), "a map has no parameters or no outputs");
  return quantities;
}

Matrix rows_in(const Json& holder, const char* key, int width) {
  Matrix rows(0, width);
  for (const Json& row : list_in(holder, key)) {
    expect_that(count_of(row) == width, "a row has the wrong length");
    rows.add_row(row.get<Vector>());
  }
  return rows;
}

Vector cost_in(const Json& holder, int width) {
  auto cost = holder.at("cost").get<Vector>();
  expect_that(count_of(cost) == width || count_of(cost) == width * (width + 1) / 2,
              "a cost has the wrong length");
  return cost;
}

Partition read_partition(const Json& entry, const Map& map) {
  const int width = count_of(map.parameters) + 1, regions = count_of(list_in(entry, "regions"));
  Partition partition{rows_in(entry, "limits", width)};
  for (const Json& choice : list_in(entry, "choices")) {
    partition.choices.push_back({choice.at("outputs").get<Vector>(), cost_in(choice, width)});
    expect_that(partition.choices.back().outputs.size() == map.outputs.size(),
                "a choice has the wrong outputs");
  }
  for (const Json& item : entry["regions"]) {
    Region region{rows_in(item, "facets", width), item.at("neighbours").get<std::vector<int>>(),
                  rows_in(item, "law", width), cost_in(item, width)};
    expect_that(region.law.rows() == count_of(map.outputs), "a law has the wrong outputs");
    expect_that(count_of(region.neighbours) == region.facets.rows(), "a facet has no neighbour listed");
    for (const int r : region.neighbours)
      expect_that(r >= no_region && r < regions, "a neighbour does not exist");
    partition.regions.push_back(std::move(region));
  }
  expect_that(regions > 0 && !partition.choices.empty(), "a partition is empty");
  return partition;
}

Map read_map(const Json& entry) {
  Map map{entry.at("name"), quantities_in(entry, "parameters"), quantities_in(entry, "outputs")};
  map.fingerprint = entry.at("fingerprint");
  for (const Json& partition : list_in(entry, "partitions"))
    map.partitions.push_back(read_partition(partition, map));
  expect_that(!map.partitions.empty(), "a map has no regions");
  return map;
}

}  // namespace

std::string map_file_text(std::span<const Map* const> maps) {
  return fmt::format("{{\"format\":\"{}\",\"version\":{},\"maps\":\n{}}}\n", map_format_name,
                     map_format_version, json_list(maps, json_map, ",\n"));
}

std::vector<Map> read_map_file(const std::filesystem::path& file) {
  std::error_code unknown;
  std::ifstream stream;
  if (std::filesystem::is_regular_file(file, unknown)) stream.open(file);
  if (!stream.is_open())
    throw fault_in(file, "cannot read this file; solving a case with method.type: explicit writes it");
  return read_maps(stream, file);
}

std::vector<Map> read_maps(std::istream& stream, const std::string& name) {
  try {
    const Json document = Json::parse(stream);
    if (!document.is_object() || document.value("format", "") != map_format_name)
      throw fault_in(name, "this is not a map file");
    if (document.at("version") != map_format_version)
      throw fault_in(name,
                     fmt::format("this program reads map files of version {} only; solve the case again",
                                 map_format_version));
    std::vector<Map> maps;
    for (const Json& entry : list_in(document, "maps")) maps.push_back(read_map(entry));
    return maps;
  } catch (const Json::exception& error) {
    throw fault_in(name, fmt::format("the map file is damaged: {:.200}", error.what()));
  } catch (const std::invalid_argument& error) {
    throw fault_in(name, fmt::format("the map file is damaged: {}", error.what()));
  }
}

}  // namespace schedctl::parametric
