#include "case/data/signal_cells.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "case/data/selection.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

bool is_note(const CsvCell& time) {
  return !is_time_cell(time.text) && (time.text.empty() || time.text[0] < '0' || time.text[0] > '9');
}

// Spreadsheets add midnight to a column of dates.
std::string date_part(const std::string& text) {
  for (const std::string_view midnight : {" 00:00:00", "T00:00:00", " 00:00", " 0:00", " 12:00:00 AM"}) {
    if (text.ends_with(midnight)) return text.substr(0, text.size() - midnight.size());
  }
  return text;
}

std::size_t content_of(const std::vector<CsvCell>& row) {
  std::string joined;
  for (const CsvCell& cell : row) (joined += cell.text) += '\0';
  return std::hash<std::string>{}(joined);
}

// How many come before the one that the cell numbers from 1.
double periods_before(const CsvCell& cell, int column, double most) {
  const double number = plain_number(cell.text).value_or(0);
  if (number < 1 || number > most || number != std::floor(number)) {
    cell.table->fail(cell, column,
                     fmt::format("expected a whole number from 1 to {}, got {}; check period_minutes", most,
                                 in_quotes(cell.text)));
  }
  return number - 1;
}

// The periods' headers hold numbers, as in H1 or 00:30; columns such as Average may follow them.
int period_column_count(const CsvTable& file, int first) {
  const auto headers = std::span(file.headers()).subspan(first);
  const auto is_period = [&](const std::string& header) {
    const auto has_digit = [](const std::string& text) {
      return text.find_first_of("0123456789") != std::string::npos;
    };
    return has_digit(header) || !has_digit(headers.front());
  };
  return static_cast<int>(std::ranges::find_if_not(headers, is_period) - headers.begin());
}

}  // namespace

SignalCells::SignalCells(const Field& entry, const Clock& clock)
    : entry_(entry),
      clock_(clock),
      columns_(entry["time"].is_list() ? entry.items("time") : std::vector{entry["time"]}),
      is_across_(entry.has("periods")) {
  series.period_seconds = 60 * entry.number_or("period_minutes", 0);
  if (is_across_ && columns_.size() > 1)
    entry["time"].fail("with 'periods: across', give only the column of dates");
  if (columns_.size() == 3 && series.period_seconds == 0)
    entry["time"].fail("three columns are a date, an hour and a period in that hour; set period_minutes");
  columns_.push_back(entry["value"]);
  // Used when all columns are given by number.
  const auto is_data = [&](const std::vector<CsvCell>& row) {
    const double number = plain_number(columns_.front().text()).value_or(0);
    return number >= 1 && number <= count_of(row) && is_time_cell(row[static_cast<int>(number) - 1].text);
  };
  tables_ = open_tables(entry, columns_, {.is_data = is_data});
  time_column = column_of(table(), columns_.front());
  value_column = column_of(table(), columns_.back());
  for (const CsvTable& file : tables_) select_rows(file);
  if (is_across_) spread_days();
}

std::string SignalCells::file_names() const {
  return tables_.size() == 1 ? table().file_name()
                             : fmt::format("{} with {} more", table().file_name(), tables_.size() - 1);
}

bool SignalCells::header_names_hours() const {
  const std::string header = lower_case(table().headers()[column_of(table(), columns_.end()[-2])]);
  return header.find("hour") != std::string::npos;
}

// Leaves out comments, a row of units under the header, and totals or notes after the data.
void SignalCells::select_rows(const CsvTable& file) {
  std::vector<int> columns, selected;
  for (const Field& name : columns_) columns.push_back(column_of(file, name));
  std::size_t data_rows = 0;
  for_selected_rows(file, entry_, [&](int index, std::vector<CsvCell>& row) {
    const bool has_time = !is_note(row[columns.front()]);
    if (!has_time && row.front().text.starts_with('#')) return;
    if (!has_time && selected.empty() && !is_cell_number(row[columns.back()].text)) return;
    selected.push_back(index);
    if (has_time) data_rows = selected.size();
  });
  if (data_rows == 0) {
    columns_.front().fail(fmt::format("{} of {} has no rows with a number or a date",
                                      file.column_label(columns.front()), file.file_name()));
  }
  for (const int index : std::span(selected).first(data_rows)) add_row(file, index, columns);
}

void SignalCells::add_row(const CsvTable& file, int index, const std::vector<int>& columns) {
  const std::vector<CsvCell> row = file.row(index);
  const bool has_hour = columns.size() > 3, has_number = columns.size() > 2;
  const int number_column = columns.end()[-2];
  CsvCell time = row[columns.front()], number = row[number_column];
  if (has_number) time.text = date_part(time.text);
  if (series.period_seconds > 0 && !is_across_) {
    if (!has_number) {  // The date and the number share a cell.
      const auto space = time.text.rfind(' ');
      number.text.erase(0, space + 1);
      time.text = time.text.substr(0, space);
    }
    constexpr int most_hours = 25;
    const double span = (has_hour ? 1 : most_hours) * seconds_per_hour, period = series.period_seconds;
    const double hours = has_hour ? periods_before(row[columns[1]], columns[1], most_hours) : 0;
    series.period_starts.push_back(hours * seconds_per_hour +
                                   periods_before(number, number_column, std::ceil(span / period)) * period);
  } else if (has_number) {
    time.text += " " + number.text;
  }
  rows.push_back(index);
  times.push_back(std::move(time));
  values.push_back(row[columns.back()]);
  series.contents.push_back(content_of(row));
}

// Replaces the item of each day by one for each of its periods.
void SignalCells::spread_days() {
  const Vector lengths = day_lengths(table(), times, time_column, entry_, clock_);
  const auto dates = std::exchange(times, {});
  const auto date_rows = std::exchange(rows, {});
  const auto contents = std::exchange(series.contents, {});
  values.clear();
  if (series.period_seconds == 0) {
    const int count = period_column_count(table(), value_column), in_hour = (count + 12) / 24;
    if (std::abs(count - 24 * in_hour) > in_hour)
      entry_["periods"].fail(fmt::format("{} columns make no whole day; set period_minutes", count));
    series.period_seconds = 1.0 * seconds_per_hour / in_hour;
  }
  const auto is_empty = [](const CsvCell& cell) { return means_no_value(cell.text); };
  for (const int day : indices(dates)) {
    const CsvTable& file = *dates[day].table;
    const int first = column_of(file, columns_.back());
    std::vector<CsvCell> cells = file.row(date_rows[day]);
    cells.erase(cells.begin(), cells.begin() + first);
    cells.resize(period_column_count(file, first));
    // In a whole day, the empty cells are those of an hour that its clocks skip or do not repeat.
    if ((count_of(cells) - std::ranges::count_if(cells, is_empty)) * series.period_seconds == lengths[day])
      std::erase_if(cells, is_empty);
    while (!cells.empty() && is_empty(cells.back())) cells.pop_back();
    for (const int period : indices(cells)) {
      rows.push_back(date_rows[day]);
      times.push_back(dates[day]);
      values.push_back(std::move(cells[period]));
      series.contents.push_back(contents[day]);
      series.period_starts.push_back(period * series.period_seconds);
    }
    if (count_of(values) > max_table_rows)
      entry_["csv"].fail(fmt::format("the file passes the limit of {} values", max_table_rows));
  }
  if (values.empty()) entry_["value"].fail(file_names() + " has no values from this column on");
}

}  // namespace schedctl
