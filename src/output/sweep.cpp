#include "output/sweep.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "output/text.hpp"

namespace schedctl {
namespace {

constexpr int most_points_shown = 20;
constexpr int most_failures_shown = 3;
constexpr int most_warnings_shown = 5;

std::map<std::string, int> status_counts(const Sweep& sweep) {
  std::map<std::string, int> counts;
  for (const SweepPoint& point : sweep.points) ++counts[point.status];
  return counts;
}

// Each distinct warning once, with the first point that has it.
void add_point_warnings(const Sweep& sweep, std::vector<std::string>& warnings) {
  std::vector<std::pair<std::string, int>> firsts;
  std::map<std::string, int> counts;
  for (const int i : indices(sweep.points)) {
    for (const std::string& text : sweep.points[i].warnings) {
      if (counts[text]++ == 0) firsts.emplace_back(text, i + 1);
    }
  }
  for (const auto& [text, point] : firsts | std::views::take(most_warnings_shown)) {
    const std::string others = counts[text] > 1 ? fmt::format(" and {} more", counts[text] - 1) : "";
    warnings.push_back(fmt::format("at {}{}: {}", sweep.label(point), others, text));
  }
  if (count_of(firsts) > most_warnings_shown)
    warnings.push_back(
        fmt::format("summary.json has {} more warnings", count_of(firsts) - most_warnings_shown));
}

}  // namespace

std::vector<std::string> sweep_warnings(const Sweep& sweep) {
  std::vector<std::string> warnings;
  int failures = 0;
  for (const int i : indices(sweep.points)) {
    if (!sweep.points[i].message.empty() && ++failures <= most_failures_shown)
      warnings.push_back(fmt::format("at {}: {}", sweep.label(i + 1), sweep.points[i].message));
  }
  if (failures > most_failures_shown)
    warnings.push_back(
        fmt::format("{} more points failed; summary.json says why", failures - most_failures_shown));
  if (const int missing = sweep.count_with(SweepPoint().status))
    warnings.push_back(fmt::format("{} points are missing; run the sweep again to add them", missing));
  add_point_warnings(sweep, warnings);
  return warnings;
}

Json to_json(const SweepPoint& point) {
  Json record{{"status", point.status},
              {"profit", or_null(point.profit)},
              {"seconds", or_null(point.seconds)},
              {"folder", point.folder},
              {"message", point.message}};
  if (point.plant_profit) record["plant_profit"] = *point.plant_profit;
  if (!point.warnings.empty()) record["warnings"] = point.warnings;
  return record;
}

SweepPoint sweep_point_from(const Json& record) {
  const auto figure = [](const Json& value) {
    return value.is_null() ? std::nullopt : std::optional(value.get<double>());
  };
  return {record.at("status"),
          figure(record.at("profit")),
          figure(record.at("seconds")),
          record.value("folder", ""),
          record.value("message", ""),
          record.value("warnings", std::vector<std::string>()),
          figure(record.value("plant_profit", Json()))};
}

int Sweep::count_with(const std::string& status) const {
  return static_cast<int>(std::ranges::count(points, status, &SweepPoint::status));
}

std::optional<int> Sweep::best() const {
  const auto found = std::ranges::max_element(points, {}, &SweepPoint::profit);
  if (!found->profit) return std::nullopt;
  return static_cast<int>(found - points.begin()) + 1;
}

std::string Sweep::label(int point) const {
  std::string text;
  for (const std::string& change : combinations.overrides(point)) text += (text.empty() ? "" : ", ") + change;
  return text.empty() ? "the case as it is" : text;
}

Table sweep_table(const Sweep& sweep) {
  Table table{"sweep.csv", sweep.combinations.keys()};
  table.columns.insert(table.columns.end(), {"status", "profit", "seconds", "folder"});
  const auto cell = [](std::optional<double> figure) { return figure ? Cell(*figure) : Cell(); };
  for (const int i : indices(sweep.points)) {
    const SweepPoint& point = sweep.points[i];
    const std::vector<std::string> values = sweep.combinations.values(i + 1);
    auto& row = table.rows.emplace_back(values.begin(), values.end());
    row.insert(row.end(),
               {point.status, cell(point.profit), cell(point.seconds), point.profit ? point.folder : ""});
  }
  return table;
}

Json summarise_sweep(const Sweep& sweep) {
  const auto entry_of = [&](int point) {
    Json entry{{"point", point}, {"values", sweep.combinations.values(point)}};
    entry.update(to_json(sweep.points[point - 1]));
    entry.erase(entry["profit"].is_null() ? "folder" : "message");
    return entry;
  };
  Json summary = summary_head("sweep");
  const auto best = sweep.best();
  summary.update({{"name", sweep.name},
                  {"keys", sweep.combinations.keys()},
                  {"points", sweep.points.size()},
                  {"statuses", status_counts(sweep)},
                  {"best", best ? entry_of(*best) : Json()},
                  {"results", Json::array()},
                  {"failures", Json::array()},
                  {"warnings", sweep_warnings(sweep)}});
  for (const int i : indices(sweep.points)) {
    if (sweep.points[i].profit) summary["results"].push_back(entry_of(i + 1));
    if (!sweep.points[i].message.empty()) summary["failures"].push_back(entry_of(i + 1));
  }
  return summary;
}

std::string describe_sweep(const Sweep& sweep) {
  std::string text = fmt::format("{} points", sweep.points.size());
  const char* separator = ": ";
  for (const auto& [status, count] : status_counts(sweep))
    text += fmt::format("{}{} {}", std::exchange(separator, ", "), count, status);
  text += '\n';
  if (count_of(sweep.points) <= most_points_shown)
    text += '\n' + aligned(sweep_rows(sweep, most_points_shown)) + '\n';
  if (const auto best = sweep.best()) {
    text += fmt::format("The best profit is {}, at {}\n",
                        readable(sweep.points[*best - 1].profit.value_or(0)), sweep.label(*best));
    if (const auto on_plant = sweep.points[*best - 1].plant_profit;
        on_plant && readable(*on_plant) != readable(sweep.points[*best - 1].profit.value_or(0)))
      text += fmt::format("That is on an approximate model. On the true plant, that plan earns {}\n",
                          readable(*on_plant));
  }
  return text;
}

TextRows sweep_rows(const Sweep& sweep, int most) {
  TextRows rows{sweep.combinations.keys()};
  const auto& points = sweep.points;
  const bool on_model =
      std::ranges::any_of(points, [](const auto& point) { return point.plant_profit.has_value(); });
  const bool warned = std::ranges::any_of(points, [](const auto& point) { return !point.warnings.empty(); });
  rows[0].insert(rows[0].end(), {"status", "profit"});
  if (on_model) rows[0].emplace_back("on the true plant");
  if (warned) rows[0].emplace_back("warnings");
  for (const int i : indices(std::min(most, count_of(sweep.points)))) {
    const SweepPoint& point = sweep.points[i];
    auto& row = rows.emplace_back(sweep.combinations.values(i + 1));
    row.insert(row.end(), {point.status, point.profit ? readable(*point.profit) : ""});
    if (on_model) row.push_back(point.plant_profit ? readable(*point.plant_profit) : "");
    if (warned) row.push_back(point.warnings.empty() ? "" : std::to_string(point.warnings.size()));
  }
  return rows;
}

}  // namespace schedctl
