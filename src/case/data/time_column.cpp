#include "case/data/time_column.hpp"

#include <cmath>

#include "case/data/clock_column.hpp"
#include "case/data/time_numbers.hpp"

namespace schedctl {

DecimalMark decimal_mark_of(const Field& options) {
  const std::string mark = options.text_or("decimal");
  return mark.empty() ? DecimalMark::unknown : mark == "point" ? DecimalMark::point : DecimalMark::comma;
}

TimeColumn read_time_column(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                            const Field& options, const Clock& clock, const TimeUse& use) {
  const std::string& first = cells.front().text;
  if (parse_stamp(first) || !is_cell_number(first) ||
      (use.series != nullptr && use.series->period_seconds > 0))
    return read_clock_column(table, cells, column, options, clock, use);
  Vector numbers = table.numbers(cells, column, decimal_mark_of(options));
  for (const int i : indices(numbers)) {
    if (std::isnan(numbers[i])) table.fail(cells[i], column, "the time is missing");
  }
  if (const auto dates = as_dates(table, cells, column, numbers, clock, use); !dates.empty())
    return read_clock_column(table, dates, column, options, clock, use);
  TimeColumn result{.marks_ends = options.text_or("stamp") == "end"};
  for (const double time : in_case_unit(table, column, std::move(numbers), clock, use))
    result.entries.push_back({time});
  return result;
}

}  // namespace schedctl
