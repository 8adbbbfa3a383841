// A CSV file whose headers are names of a case, and whose times are on its clock.
#pragma once

#include "case/data/data_rows.hpp"
#include "case/data/time_column.hpp"
#include "problem/problem.hpp"

namespace schedctl {

Clock clock_of(const Problem& input);

// A time counted in steps. One that misses a grid time only by rounding, such as 0.333 for a third, is on it.
double in_steps(const Problem& input, double time);

// It keeps the file's text and no cells, since a log may have millions of them.
class CaseTable {
 public:
  // `wanted` are the headers that the caller will ask for.
  CaseTable(const std::filesystem::path& file, const Problem& input, const std::vector<std::string>& wanted,
            const FileContext& context);
  CaseTable(const CaseTable&) = delete;
  CaseTable& operator=(const CaseTable&) = delete;

  const CsvTable& csv() const { return csv_; }

  // In any letter case, unless that is the name of another of the case's variables, as q may be beside Q.
  std::optional<int> find(const std::string& name) const;
  // The same for columns that must all be there.
  std::vector<int> require(const std::vector<std::string>& names) const;
  // The column that gives the days of a column of times, if one does.
  std::optional<int> date_column(int times) const;
  // Warns if the file gives the column another unit than the case does.
  void compare_unit(int column, const std::string& name, const std::string& unit) const;

  // Leaves out comments, notes and totals. Rows count among those that are left.
  void keep_data(const RowColumns& columns) { rows_ = data_rows(csv_, columns, rows_); }
  void drop_empty(int column);
  int row_count() const { return count_of(rows_); }
  CsvCell cell(int row, int column) const { return csv_.cell(rows_[row], column); }
  CsvCell reading(int row, int column) const { return csv_.reading(rows_[row], column); }

  // For each of the rows; NaN stands for "no value".
  Vector numbers(const std::vector<int>& rows, int column) const;
  // By row: a time or a date, as in_steps has it.
  Vector steps(int column, const TimeUse& use) const;
  // Warns if the cell holds a date, and that is not the time's.
  void compare_date(int row, int column, double time) const;

  [[noreturn]] void fail(int row, int column, const std::string& message) const;
  void warn(int row, int column, const std::string& message) const;

 private:
  std::optional<int> find_time(const std::string& name) const;
  void add_dates(std::vector<CsvCell>& times, int dates) const;

  const Problem& input_;
  CsvTable csv_;
  std::vector<int> rows_;
};

}  // namespace schedctl
