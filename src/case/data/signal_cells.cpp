#include "case/data/signal_cells.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "case/data/clock_column.hpp"
#include "case/data/data_rows.hpp"
#include "case/data/selection.hpp"
#include "case/data/time_numbers.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

bool is_note(const CsvCell& time) {
  return (time.text.empty() || !is_digit(time.text[0])) && !is_time_cell(time.text);
}

std::size_t content_of(const std::vector<CsvCell>& row) {
  std::string joined;
  for (const CsvCell& cell : row) (joined += cell.text) += '\0';
  return std::hash<std::string>{}(joined);
}

// How many come before the one that the cell numbers from 1.
double periods_before(const CsvCell& cell, int column, double most) {
  const double number = plain_number(cell.text.substr(0, cell.text.find('*'))).value_or(0);
  if (number < 1 || number > most || number != std::floor(number)) {
    cell.table->fail(cell, column,
                     fmt::format("expected a whole number from 1 to {}, got {}; check period_minutes", most,
                                 in_quotes(cell.text)));
  }
  return number - 1;
}

}  // namespace

SignalCells::SignalCells(const Field& entry, const Clock& clock, const FileContext& context)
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
    return is_time_cell(numbered_cell(row, columns_.front()));
  };
  tables_ = open_tables(entry, columns_, {.is_data = is_data, .context = context});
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

void SignalCells::select_rows(const CsvTable& file) {
  std::vector<int> columns;
  for (const Field& name : columns_) columns.push_back(column_of(file, name));
  std::vector<int> selected = selected_rows(file, entry_);
  // Rows with no time at the end are no loss, since a signal that ends too early is refused.
  while (!selected.empty() && is_note(file.cell(selected.back(), columns.front()))) selected.pop_back();
  selected = data_rows(file, {columns.front(), {columns.back()}}, selected);
  if (selected.empty()) {
    columns_.front().fail(fmt::format("{} of {} has no rows with a number or a date",
                                      file.column_label(columns.front()), file.file_name()));
  }
  for (const int index : selected) add_row(file, index, columns);
}

void SignalCells::add_row(const CsvTable& file, int index, const std::vector<int>& columns) {
  const std::vector<CsvCell> row = file.row(index);
  const bool has_hour = columns.size() > 3, has_number = columns.size() > 2;
  const int number_column = columns.end()[-2];
  CsvCell time = row[columns.front()], number = row[number_column];
  if (has_number || is_across_) time.text = date_alone(time.text);
  if (series.period_seconds > 0 && !is_across_) {
    if (!has_number) {  // The date and the number share a cell.
      const auto space = time.text.rfind(' ');
      number.text.erase(0, space + 1);
      time.text = time.text.substr(0, space);
    }
    constexpr int most_hours = 25;
    const double span = (has_hour ? 1 : most_hours) * seconds_per_hour, period = series.period_seconds;
    const double hours = has_hour ? periods_before(row[columns[1]], columns[1], most_hours) : 0;
    series.period_starts.push_back(
        {hours * seconds_per_hour +
         periods_before(number, number_column, std::ceil(span / period)) * period});
  } else if (has_number) {
    time.text += " " + number.text;
  }
  rows.push_back(index);
  times.push_back(std::move(time));
  values.push_back(file.reading(index, columns.back()));
  series.contents.push_back(content_of(row));
}

std::vector<std::pair<CsvCell, Series::PeriodStart>> SignalCells::periods_of_day(const CsvTable& file,
                                                                                 int row,
                                                                                 const PeriodColumns& periods,
                                                                                 double day_length) const {
  const std::vector<CsvCell> cells = file.row(row);
  const auto is_empty = [&](int column) { return means_no_value(cells[column].text); };
  std::vector<std::pair<CsvCell, Series::PeriodStart>> found;
  if (!periods.starts.empty()) {
    for (const int i : indices(periods.columns)) {
      // Of the two columns for an hour that clocks may repeat, most days fill one.
      if (is_empty(periods.columns[i]) && std::ranges::count(periods.starts, periods.starts[i]) > 1) continue;
      found.push_back({cells[periods.columns[i]], {periods.starts[i], true}});
    }
    return found;
  }
  std::vector<int> columns = periods.columns;
  // In a whole day, the empty cells are those of an hour that its clocks skip or do not repeat.
  const auto is_unused = [&](int column) {
    return is_empty(column) && !marks_bad_reading(cells[column].text);
  };
  if ((count_of(columns) - std::ranges::count_if(columns, is_unused)) * series.period_seconds == day_length)
    std::erase_if(columns, is_unused);
  while (!columns.empty() && is_empty(columns.back())) columns.pop_back();
  for (const int i : indices(columns)) found.push_back({cells[columns[i]], {i * series.period_seconds}});
  return found;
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
  std::map<const CsvTable*, PeriodColumns> periods;
  for (const CsvTable& file : tables_) {
    periods[&file] = period_columns(file, column_of(file, columns_.back()), series.period_seconds,
                                    entry_.text_or("stamp"));
  }
  for (const int day : indices(dates)) {
    const CsvTable& file = *dates[day].table;
    for (auto& [cell, start] : periods_of_day(file, date_rows[day], periods[&file], lengths[day])) {
      rows.push_back(date_rows[day]);
      times.push_back(dates[day]);
      values.push_back(std::move(cell));
      series.contents.push_back(contents[day]);
      series.period_starts.push_back(start);
    }
    if (count_of(values) > max_table_rows)
      entry_["csv"].fail(fmt::format("the file passes the limit of {} values", max_table_rows));
  }
  if (values.empty()) entry_["value"].fail(file_names() + " has no values from this column on");
}

}  // namespace schedctl
