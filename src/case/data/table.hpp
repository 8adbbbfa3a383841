// CSV files as people and their programs write them.
//
//   const CsvTable table = read_table("tests.csv");
//   const Vector flow = table.numbers(table.column("flow"));
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "base/errors.hpp"
#include "base/numbers.hpp"
#include "case/data/cell_numbers.hpp"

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
};

// Finds the separator and the header, and skips blank rows and repeats of the header. Rows and columns
// count from 0. Every mistake is an InputError.
class CsvTable {
 public:
  explicit CsvTable(std::shared_ptr<const Source> source, const TableHints& hints = {});

  const std::string& file_name() const { return source_->name; }
  const std::vector<std::string>& headers() const { return headers_; }
  int row_count() const { return count_of(rows_); }
  // One cell for each column; a short row is filled up with empty ones.
  std::vector<CsvCell> row(int index) const;

  // By header, whatever its letter case and spacing, or by a number from 1. `named_at` and `key`
  // say where the user asked for it.
  int column(const std::string& name, const Location& named_at = {}, const std::string& key = {}) const;
  bool has_column(const std::string& name) const;
  // The header, or "column 3".
  std::string column_label(int column) const;

  // A whole column, in which no value may be missing.
  Vector numbers(int column, DecimalMark mark = DecimalMark::unknown) const;
  // Some cells of a column; NaN stands for "no value". They share one decimal mark.
  Vector numbers(const std::vector<CsvCell>& cells, int column,
                 DecimalMark mark = DecimalMark::unknown) const;
  // Every row below the header, with the numbers among its cells respelt as programs read them: 1.200,5
  // becomes 1200.5.
  std::vector<std::vector<std::string>> plain_rows(DecimalMark mark = DecimalMark::unknown) const;

  std::size_t bytes() const { return source_->text.size(); }
  Location location(const CsvCell& cell) const;
  [[noreturn]] void fail(const CsvCell& cell, int column, const std::string& message) const;

 private:
  std::vector<int> columns_named(const std::string& name) const;
  DecimalMark decimal_mark(const std::vector<CsvCell>& cells, int column) const;

  std::shared_ptr<const Source> source_;
  char separator_ = ',';
  bool has_decimal_key_;
  std::vector<std::string> headers_;
  std::size_t header_offset_ = 0;
  std::vector<std::size_t> rows_;  // Offsets.
};

CsvTable read_table(const std::filesystem::path& file, const TableHints& hints = {},
                    const Location& named_at = {}, const std::string& key = {});

}  // namespace schedctl
