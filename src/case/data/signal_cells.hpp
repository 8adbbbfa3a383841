// A signal's files, in any of their layouts, as one list of times and values.
#pragma once

#include "case/data/period_headers.hpp"
#include "case/data/time_column.hpp"

namespace schedctl {

class SignalCells {
 public:
  // From an entry {csv: FILE, time: ..., value: ...}.
  SignalCells(const Field& entry, const Clock& clock, const FileContext& context);
  SignalCells(const SignalCells&) = delete;  // The cells point to their tables.
  SignalCells& operator=(const SignalCells&) = delete;

  // The first file, whose headers name the columns in messages.
  const CsvTable& table() const { return tables_.front(); }
  std::string file_names() const;
  // True if the header says that the numbers after the date are hours.
  bool header_names_hours() const;

  int time_column = 0, value_column = 0;  // Of the first file.
  // An item for each value.
  std::vector<int> rows;  // In the cells' own table.
  std::vector<CsvCell> times, values;
  Series series;

 private:
  void select_rows(const CsvTable& file);
  void add_row(const CsvTable& file, int index, const std::vector<int>& columns);
  void spread_days();
  std::vector<std::pair<CsvCell, Series::PeriodStart>> periods_of_day(const CsvTable& file, int row,
                                                                      const PeriodColumns& periods,
                                                                      double day_length) const;

  const Field& entry_;
  const Clock& clock_;
  std::vector<Field> columns_;  // Those of the time, then that of the value.
  bool is_across_;
  std::vector<CsvTable> tables_;
};

}  // namespace schedctl
