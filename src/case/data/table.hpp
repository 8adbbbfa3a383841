// CSV files as people and their programs write them.
//
//   const CsvTable table = read_table("tests.csv");
//   const Vector flow = table.numbers(table.all_rows(), table.column("flow"));
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <set>

#include "base/errors.hpp"
#include "base/numbers.hpp"
#include "case/data/cell_numbers.hpp"
#include "case/file_context.hpp"

namespace schedctl {

class CsvTable;

struct CsvCell {
  std::string text;                 // Without its quotation marks, and trimmed.
  std::size_t offset = 0;           // In the source.
  const CsvTable* table = nullptr;  // Whose row it is: a column may run on through several files.
};

// What helps to tell the header from title rows above it.
struct TableHints {
  std::vector<std::string> headers;  // That the caller will ask for.
  // Used if there are none of those. With it, the file may also lack a header.
  std::function<bool(const std::vector<CsvCell>&)> is_data;
  bool has_decimal_key = false;  // The user can say which mark the numbers have.
  // In lower case: texts that only rows of data hold, such as products. They may start with '#'.
  std::set<std::string> names;
  FileContext context;

  void add_name(std::string_view name);
  bool is_name(std::string_view text) const;
};

// Finds the separator and the header, and skips blank rows, repeats of the header, rows of units and other
// tables. Rows and columns count from 0. Every mistake is an InputError.
class CsvTable {
 public:
  explicit CsvTable(std::shared_ptr<const Source> source, TableHints hints = {});

  const std::string& file_name() const { return source_->name; }
  const std::vector<std::string>& headers() const { return headers_; }
  int row_count() const { return count_of(rows_); }
  // One cell for each column; a short row is filled up with empty ones.
  std::vector<CsvCell> row(int index) const;
  std::vector<int> all_rows() const;
  CsvCell cell(int row, int column) const;
  std::vector<CsvCell> cells(const std::vector<int>& rows, int column) const;
  // The same cell, unless the column of qualities beside it calls it bad; then that word.
  CsvCell reading(int row, int column) const;
  bool is_name(std::string_view text) const { return hints_.is_name(text); }

  // By header, whatever its letter case, spacing and unit, or by a number from 1. `named_at` and `key`
  // say where the user asked for it.
  int column(const std::string& name, const Location& named_at = {}, const std::string& key = {}) const;
  bool has_column(const std::string& name) const;
  // The header, or "column 3".
  std::string column_label(int column) const;
  // What a row under the header gives; empty if there is none.
  const std::string& unit(int column) const { return units_[column]; }
  // The header, and then that unit.
  std::string label(int column) const { return headers_[column] + " " + units_[column]; }

  // The readings of some rows; NaN stands for "no value".
  Vector numbers(const std::vector<int>& rows, int column, DecimalMark mark = DecimalMark::unknown) const;
  // The same where no value may be missing.
  Vector complete_numbers(const std::vector<int>& rows, int column,
                          DecimalMark mark = DecimalMark::unknown) const;
  // Some cells of a column; NaN stands for "no value". They share one decimal mark.
  Vector numbers(const std::vector<CsvCell>& cells, int column,
                 DecimalMark mark = DecimalMark::unknown) const;
  // Every row below the header, with the numbers among its cells respelt as programs read them: 1.200,5
  // becomes 1200.5.
  std::vector<std::vector<std::string>> plain_rows(DecimalMark mark = DecimalMark::unknown) const;

  std::size_t bytes() const { return source_->text.size(); }
  Location location(const CsvCell& cell) const;
  [[noreturn]] void fail(const CsvCell& cell, int column, const std::string& message) const;
  void warn(const CsvCell& cell, int column, const std::string& message) const;
  void warn_of_column(int column, const std::string& message) const;
  // For loops over many rows, which pass their count. Throws LimitError.
  void keep_deadline(int count) const { hints_.context.keep_deadline(count, file_name()); }

 private:
  using CellAt = std::function<CsvCell(int)>;

  std::vector<int> columns_named(const std::string& name) const;
  DecimalMark decimal_mark(int count, const CellAt& cell_at, int column) const;
  Vector numbers(int count, const CellAt& cell_at, int column, DecimalMark mark) const;

  std::shared_ptr<const Source> source_;
  TableHints hints_;
  char separator_ = ',';
  std::vector<std::string> headers_, units_;
  std::vector<bool> is_quality_;  // By column: it says whether the reading to its left is good.
  std::size_t header_offset_ = 0;
  std::vector<std::size_t> rows_;  // Offsets.
};

CsvTable read_table(const std::filesystem::path& file, const TableHints& hints = {},
                    const Location& named_at = {}, const std::string& key = {});

}  // namespace schedctl
