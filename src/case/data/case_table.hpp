// A CSV file whose headers are names of a case, and whose times are on its clock.
#pragma once

#include "case/data/clock.hpp"
#include "case/data/table.hpp"
#include "problem/problem.hpp"

namespace schedctl {

Clock clock_of(const Problem& input);

// A time counted in steps. One that misses a grid time only by rounding, such as 0.333 for a third, is on it.
double in_steps(const Problem& input, double time);

class CaseTable {
 public:
  // `wanted` are the headers that the caller will ask for.
  CaseTable(const std::filesystem::path& file, const Problem& input, const std::vector<std::string>& wanted);
  CaseTable(const CaseTable&) = delete;
  CaseTable& operator=(const CaseTable&) = delete;

  const CsvTable& csv() const { return csv_; }
  int row_count() const { return count_of(rows_); }
  const CsvCell& cell(int row, int column) const { return rows_[row][column]; }
  // Comments are left out from the start.
  void drop_rows(const std::function<bool(const std::vector<CsvCell>&)>& is_dropped);

  // In any letter case, unless that is the name of another of the case's variables, as q may be beside Q.
  std::optional<int> find(const std::string& name) const;
  // The same for columns that must all be there.
  std::vector<int> require(const std::vector<std::string>& names) const;

  // By row; NaN stands for "no value".
  Vector numbers(int column) const;
  // By row: a time or a date, as in_steps has it.
  Vector steps(int column) const;

  [[noreturn]] void fail(int row, int column, const std::string& message) const;

 private:
  std::vector<CsvCell> cells(int column) const;

  const Problem& input_;
  CsvTable csv_;
  std::vector<std::vector<CsvCell>> rows_;
};

}  // namespace schedctl
