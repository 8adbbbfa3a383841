#include "case/data/case_table.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "base/matrix.hpp"
#include "case/data/dated_numbers.hpp"
#include "case/data/headers.hpp"
#include "case/data/time_numbers.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

TableHints case_hints(const Problem& input, const std::vector<std::string>& wanted,
                      const FileContext& context) {
  TableHints hints{.headers = wanted, .context = context};
  if (std::ranges::count(wanted, "product") == 0) return hints;
  for (const Product& product : input.products) hints.add_name(product.name);
  for (const Line& line : input.lines) hints.add_name(line.name);
  return hints;
}

std::optional<Stamp> date_in(const CsvCell& cell) {
  const auto stamp = parse_stamp(date_alone(cell.text));
  return stamp && stamp->year > 0 ? stamp : std::nullopt;
}

std::optional<Stamp> time_of_day_in(const CsvCell& cell) {
  const auto stamp = parse_stamp(cell.text);
  return stamp && stamp->year == 0 ? stamp : std::nullopt;
}

// A log may have many rows within rounding of a grid time. Only the nearest is on it.
Vector log_in_steps(const Problem& input, Vector times) {
  std::map<double, double> nearest;  // By grid time.
  const auto miss = [&](double time) { return std::abs(std::remainder(time, input.time.step)); };
  for (const double time : times) {
    const double steps = in_steps(input, time);
    if (steps != std::round(steps)) continue;
    double& best = nearest.try_emplace(steps, time).first->second;
    if (miss(time) < miss(best)) best = time;
  }
  for (double& time : times) {
    const auto found = nearest.find(in_steps(input, time));
    time = found != nearest.end() && found->second == time ? found->first : time / input.time.step;
  }
  return times;
}

}  // namespace

Clock clock_of(const Problem& input) { return Clock(Field(*input.document)["time"]); }

double in_steps(const Problem& input, double time) {
  constexpr double rounding = 0.01;
  const double steps = time / input.time.step;
  return std::abs(steps - std::round(steps)) <= rounding ? std::round(steps) : steps;
}

CaseTable::CaseTable(const std::filesystem::path& file, const Problem& input,
                     const std::vector<std::string>& wanted, const FileContext& context)
    : input_(input), csv_(read_table(file, case_hints(input, wanted, context))), rows_(csv_.all_rows()) {}

std::optional<int> CaseTable::find(const std::string& name) const {
  if (!csv_.has_column(name))
    return name == "time" || name == "start" || name == "end" ? find_time(name) : std::nullopt;
  const int column = csv_.column(name);
  const std::string header = header_parts(csv_.headers()[column], column == 0).name;
  const auto names = stacked(input_.variable_names(), names_of(input_.plant.outputs));
  return header == name || std::ranges::count(names, header) == 0 ? std::optional(column) : std::nullopt;
}

// For headers such as "Start time", "time_min" and "time in hours".
std::optional<int> CaseTable::find_time(const std::string& name) const {
  std::vector<int> found;
  for (const int j : indices(csv_.headers())) {
    const std::string& header = csv_.headers()[j];
    auto words = header_words(header);
    if (words.empty() || words.front() != name) continue;
    std::erase_if(words,
                  [&](const std::string& word) { return word == name || word == "time" || word == "in"; });
    if (words.empty() || (words.size() == 1 && (time_unit_shown(header) || utc_offset_shown(header))))
      found.push_back(j);
  }
  return found.size() == 1 ? std::optional(found.front()) : std::nullopt;
}

std::vector<int> CaseTable::require(const std::vector<std::string>& names) const {
  Mistakes mistakes;
  std::vector<int> columns;
  for (const std::string& name : names) {
    mistakes.attempt([&] {
      const auto column = find(name);
      if (!column) {
        throw InputError({csv_.location({}).source}, "",
                         fmt::format("no column {}; {} is another variable of the case", in_quotes(name),
                                     in_quotes(csv_.headers()[csv_.column(name)])));
      }
      columns.push_back(*column);
    });
  }
  mistakes.throw_if_any();
  return columns;
}

std::optional<int> CaseTable::date_column(int times) const {
  if (rows_.empty() || !clock_of(input_).start()) return std::nullopt;
  const auto own_words = header_words(csv_.headers()[times]);
  const std::string own = own_words.empty() ? "" : own_words.front();
  // The end of a run takes no date but its own, since it may be on the next day.
  std::vector<std::string> names{own + "date", own + "_date"};
  if (own != "end") names.insert(names.end(), {"date", "datum", "day"});
  for (const std::string& name : names) {
    if (const auto column = csv_.has_column(name) ? find(name) : std::nullopt) return column;
  }
  if (!time_of_day_in(cell(0, times)) && !is_cell_number(cell(0, times).text)) return std::nullopt;
  // Under another header, dates serve if they stand just before the times, or are the only ones in a log.
  std::vector<int> dated;
  for (const int j : indices(csv_.headers())) {
    if (!is_cell_number(cell(0, j).text) && date_in(cell(0, j)) && j != find("start")) dated.push_back(j);
  }
  if (std::ranges::count(dated, times - 1) > 0) return times - 1;
  return own == "time" && dated.size() == 1 ? std::optional(dated.front()) : std::nullopt;
}

void CaseTable::compare_unit(int column, const std::string& name, const std::string& unit) const {
  const auto bare = [](std::string text) {
    std::erase_if(text, [](char c) { return std::string_view("()[]-").find(c) != std::string_view::npos; });
    return header_key(text);
  };
  std::string shown = header_parts(csv_.headers()[column], column == 0).unit;
  if (header_key(csv_.headers()[column]) == header_key(name)) shown.clear();
  if (shown.empty() && !unit.empty() && !is_number_format(csv_.unit(column))) shown = csv_.unit(column);
  if (bare(shown).empty() || bare(shown) == bare(unit)) return;
  csv_.warn_of_column(
      column, fmt::format("this is in {}, and the case gives {} {}; nothing is converted", in_quotes(shown),
                          name, unit.empty() ? "no unit" : "in " + in_quotes(unit)));
}

void CaseTable::drop_empty(int column) {
  std::erase_if(rows_, [&](int r) { return csv_.cell(r, column).text.empty(); });
}

Vector CaseTable::numbers(const std::vector<int>& rows, int column) const {
  std::vector<int> in_file;
  in_file.reserve(rows.size());
  for (const int r : rows) in_file.push_back(rows_[r]);
  return csv_.numbers(in_file, column);
}

// People write a date only where it changes.
void CaseTable::add_dates(std::vector<CsvCell>& times, int dates) const {
  std::string date;
  double latest = 0;
  for (const int r : indices(times)) {
    const auto time = time_of_day_in(times[r]);
    if (!time) continue;
    const CsvCell own = cell(r, dates);
    if (own.text.empty() && time->seconds < latest) fail(r, dates, "the date is missing");
    if (!own.text.empty()) date = date_alone(own.text);
    latest = time->seconds;
    const bool has_time = date.find(':') != std::string::npos;
    times[r].text = has_time ? date : date + " " + times[r].text;
  }
}

void CaseTable::compare_date(int row, int column, double time) const {
  const Clock clock = clock_of(input_);
  const auto stamp = date_in(cell(row, column));
  if (!stamp || !clock.start()) return;
  const double moment = clock.moment_of(time), step = input_.time.step * clock.unit_seconds();
  const double now = stamp->offset ? moment + *stamp->offset : clock.zone().wall_at(moment);
  const bool is_day = date_alone(cell(row, column).text).find(':') == std::string::npos;
  const auto agrees = [&](DateOrder order) {
    const double since = now - 1.0 * stamp->days(order).value_or(0) * seconds_per_day - stamp->seconds;
    return is_day ? since >= -1 && since <= seconds_per_day : std::abs(since) < std::max(step, 60.0);
  };
  if (agrees(DateOrder::day_first) || agrees(DateOrder::month_first)) return;
  warn(row, column,
       fmt::format("this row is of {}, but is taken for {}", in_quotes(cell(row, column).text),
                   clock.text_of(time)));
}

Vector CaseTable::steps(int column, const TimeUse& use) const {
  if (rows_.empty()) return {};
  std::vector<CsvCell> cells = csv_.cells(rows_, column);
  const Vector times_of_day = numbers_as_times_of_day(*this, column, input_, use);
  for (const int r : indices(times_of_day)) {
    const long seconds = std::lround(times_of_day[r]);
    cells[r].text =
        fmt::format("{:02}:{:02}:{:02}", seconds / seconds_per_hour, seconds / 60 % 60, seconds % 60);
  }
  const auto dates = date_column(column);
  if (dates && time_of_day_in(cells.front())) {
    if (date_in(cell(0, *dates))) {
      add_dates(cells, *dates);
    } else {
      warn(0, *dates, "this is no date such as 2024-03-29, so the column is not used");
    }
  }
  const Node no_options = Node::empty(Node::Kind::map, {});
  const TimeColumn times = read_time_column(csv_, cells, column, Field(no_options), clock_of(input_), use);
  const std::string note = lower_case(header_parts(csv_.headers()[column], column == 0).unit);
  if (!note.empty() && !time_unit_shown(note) && !utc_offset_shown(note) && note != "local" &&
      note.find("hh") == std::string::npos && note != lower_case(times.zone))
    csv_.warn_of_column(column,
                        "this is read on the case's clock, whatever " + in_quotes(note) + " may mean");
  Vector case_times;
  for (const auto& [time, doubt] : times.entries) {
    if (doubt == TimeColumn::Entry::Doubt::skipped) {
      fail(count_of(case_times), column,
           "clocks in " + times.zone + " change at this time; add its offset from UTC, such as +01:00");
    }
    case_times.push_back(time);
  }
  if (use.order == RowOrder::held || use.order == RowOrder::logged) return log_in_steps(input_, case_times);
  for (double& time : case_times) time = in_steps(input_, time);
  return case_times;
}

void CaseTable::fail(int row, int column, const std::string& message) const {
  csv_.fail(cell(row, column), column, message);
}

void CaseTable::warn(int row, int column, const std::string& message) const {
  csv_.warn(cell(row, column), column, message);
}

}  // namespace schedctl
