#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "case/compose.hpp"
#include "case/load.hpp"
#include "case/text.hpp"
#include "output/simulation.hpp"
#include "output/sweep.hpp"
#include "output/verify_claims.hpp"

namespace schedctl {
namespace {

struct SweepRow {
  std::vector<std::string> values;
  SweepPoint point;  // From its own folder, if it has one.
};

// A spreadsheet that saves the file again may respell numbers, true and false, and drop an apostrophe.
std::string plain_spelling(const std::string& value) {
  const auto number = exact_number(value);
  return number ? fmt::format("{:.12g}", *number + 0.0) : lower_case(trimmed(cell_text(value)));
}

bool same_value(const std::string& one, const std::string& other) {
  return plain_spelling(one) == plain_spelling(other);
}

bool same_figure(std::optional<double> claimed, std::optional<double> found) {
  return claimed && found ? figures_agree(*claimed, *found) : claimed == found;
}

bool entry_is_true(const Json& entry, const std::vector<SweepRow>& rows, bool has_details) {
  const int number = entry.at("point");
  if (number < 1 || number > count_of(rows)) return false;
  const auto& [values, own] = rows[number - 1];
  const SweepPoint claimed = sweep_point_from(entry);
  return std::ranges::equal(entry.at("values").get<std::vector<std::string>>(), values, same_value) &&
         claimed.status == own.status && claimed.folder == own.folder &&
         same_figure(claimed.profit, own.profit) &&
         (!has_details || (claimed.warnings == own.warnings && claimed.plant_profit == own.plant_profit));
}

void compare_sweep_summary(const Json& summary, const std::vector<SweepRow>& rows, Faults& faults) {
  std::map<std::string, int> statuses;
  std::optional<double> highest;
  std::size_t with_result = 0;
  for (const auto& [values, point] : rows) {
    ++statuses[point.status];
    highest = std::max(highest, point.profit);
    with_result += point.profit ? 1 : 0;
  }
  const bool has_details = summary.contains("results");  // Early summaries list only the best point.
  if (summary.at("statuses").get<std::map<std::string, int>>() != statuses ||
      (has_details && summary["results"].size() != with_result))
    faults.emplace_back("summary.json does not count the statuses that sweep.csv has");
  const Json& best = summary.at("best");
  if (best.is_null() ? highest.has_value()
                     : !entry_is_true(best, rows, has_details) || sweep_point_from(best).profit != highest)
    faults.emplace_back("summary.json's best is not the most profitable row of sweep.csv");
  for (const char* list : {"results", "failures"}) {
    for (const Json& entry : summary.value(list, Json::array())) {
      if (entry_is_true(entry, rows, has_details)) continue;
      faults.push_back(
          fmt::format("summary.json and sweep.csv disagree on point {}", entry.at("point").dump()));
    }
  }
}

// A saved case holds numbers in place of expressions, and has no null.
bool can_compare(const std::string& given, const std::string& held) {
  if (exact_number(held)) return exact_number(given).has_value();
  return !held.empty() && !given.empty() && given != "null" &&
         lower_case(given).find_first_not_of("abcdefghijklmnopqrstuvwxyz-_") == std::string::npos;
}

// A point's saved case is resolved, which rewrites or removes some keys. One that came through shows it by
// taking as many values in the cases as in the table, some of them the same.
void compare_with_cases(const std::string& key, int column, const std::vector<SweepRow>& rows,
                        const std::map<int, std::vector<std::string>>& held, Faults& faults) {
  std::set<std::string> seen, given;
  Faults found;
  for (const auto& [r, values] : held) {
    const std::string &own = values[column], &claimed = rows[r].values[column];
    if (!can_compare(claimed, own)) continue;
    seen.insert(plain_spelling(own));
    given.insert(plain_spelling(claimed));
    if (!same_value(claimed, own))
      found.push_back(fmt::format("sweep.csv, row {}: {} is {}, but {} was solved with {}", r + 2, key,
                                  claimed, rows[r].point.folder, own));
  }
  if (seen.size() > 1 && seen.size() == given.size() && std::ranges::find_first_of(seen, given) != seen.end())
    faults.insert(faults.end(), found.begin(), found.end());
}

std::vector<std::string> values_in_case(const fs::path& point, const std::vector<std::string>& keys) {
  const Case input =
      load_case((fs::exists(point / "runs.csv") ? point / run_folder(1) : point) / "case.yaml");
  std::vector<std::string> values;
  for (const std::string& key : keys) values.push_back(nearest_node(*input.document, key).text);
  return values;
}

}  // namespace

Faults verify_sweep(const fs::path& folder, const Json& summary) {
  const TextRows table = read_result_csv(folder / "sweep.csv");
  const std::vector<std::string> keys = summary.at("keys");
  const std::size_t count = keys.size();
  const bool is_whole = std::ranges::all_of(table, [&](const auto& row) { return row.size() == count + 4; });
  if (!is_whole || table.empty() || summary.at("points") != table.size() - 1 ||
      !std::ranges::equal(keys, std::span(table[0]).first(count), same_value))
    return {"sweep.csv does not have the rows and columns that it should"};
  Faults faults;
  std::vector<SweepRow> rows;
  std::map<int, std::vector<std::string>> held;  // By row with a result.
  for (const auto& cells : std::span(table).subspan(1)) {
    const std::string &status = cells[count], &profit = cells[count + 1], &name = cells.back();
    SweepRow& row = rows.emplace_back(SweepRow{{cells.begin(), cells.begin() + count}, {status}});
    const auto own = profit.empty() && name.empty() ? std::nullopt : verified_part(folder, name, faults);
    if (!own) continue;
    row.point = sweep_point_from(*own);
    row.point.folder = name;
    held[count_of(rows) - 1] = values_in_case(folder / name, keys);
    if (row.point.status != status || !same_figure(exact_number(profit), row.point.profit))
      faults.push_back(fmt::format("sweep.csv does not give the status and profit that {} holds", name));
  }
  if (!faults.empty()) return faults;
  for (const int column : indices(keys)) compare_with_cases(keys[column], column, rows, held, faults);
  compare_sweep_summary(summary, rows, faults);
  return faults;
}

}  // namespace schedctl
