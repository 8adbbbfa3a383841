#include "case/data/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/data/table_rows.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {

void TableHints::add_name(std::string_view name) { names.insert(lower_case(trimmed(name))); }

bool TableHints::is_name(std::string_view text) const {
  return !text.empty() && names.contains(lower_case(text));
}

CsvTable::CsvTable(std::shared_ptr<const Source> source, TableHints hints)
    : source_(std::move(source)), hints_(std::move(hints)) {
  const std::string_view text = source_->text;
  if (std::ranges::count(text, '\n') > max_table_rows) {
    throw InputError({source_}, "", fmt::format("the file passes the limit of {} rows", max_table_rows));
  }
  const TableLayout layout = find_layout(text, hints_);
  if (layout.header.cells.empty()) throw InputError({source_}, "", "the file is empty");
  TableRows found = find_rows(source_, layout, hints_);
  hints_.is_data = nullptr;  // It may refer to the caller's variables.
  separator_ = layout.separator;
  header_offset_ = found.header.start;
  for (const CsvCell& cell : found.header.cells) {
    headers_.push_back(cell.text);
    const auto words = header_words(cell.text);
    is_quality_.push_back(std::ranges::count(words, "quality") + std::ranges::count(words, "status") > 0);
  }
  units_ = std::move(found.units);
  rows_ = std::move(found.starts);
}

std::vector<CsvCell> CsvTable::row(int index) const {
  keep_deadline(index);
  Record record;
  record.cells.reserve(headers_.size());
  read_record(source_->text, rows_[index], separator_, record);
  // A cell beyond the last header, or under the empty one that a closing separator makes, shows a shifted
  // row.
  const auto last_named =
      std::find_if(headers_.rbegin(), headers_.rend(), [](const auto& header) { return !header.empty(); });
  const auto width =
      separator_ == ',' && last_named != headers_.rend() && record.cells.size() > headers_.size()
          ? headers_.rend() - last_named
          : headers_.size();
  for (std::size_t i = width; i < record.cells.size(); ++i) {
    if (record.cells[i].text.empty()) continue;
    const std::string& first = record.cells[0].text;
    const bool is_prose = !hints_.headers.empty() && !record.holds_data();
    if (!is_name(first) && (first.starts_with('#') || is_prose)) break;
    throw InputError(
        location(record.cells[i]), "",
        fmt::format(
            "this row has more cells than the header's {}; put a value that holds '{}' in quotation marks",
            width, separator_));
  }
  record.cells.resize(headers_.size(), CsvCell{.offset = std::min(record.next - 1, source_->text.size())});
  for (CsvCell& cell : record.cells) cell.table = this;
  return std::move(record.cells);
}

std::vector<int> CsvTable::all_rows() const {
  std::vector<int> rows(rows_.size());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

CsvCell CsvTable::cell(int row, int column) const {
  keep_deadline(row);
  CsvCell found = read_cell(source_->text, rows_[row], separator_, column);
  found.table = this;
  return found;
}

std::vector<CsvCell> CsvTable::cells(const std::vector<int>& rows, int column) const {
  std::vector<CsvCell> found;
  found.reserve(rows.size());
  for (const int r : rows) found.push_back(cell(r, column));
  return found;
}

CsvCell CsvTable::reading(int row, int column) const {
  if (column + 1 < count_of(headers_) && is_quality_[column + 1]) {
    if (const CsvCell quality = cell(row, column + 1); lower_case(quality.text).starts_with("bad"))
      return {"Bad", quality.offset, this};
  }
  return cell(row, column);
}

std::vector<int> CsvTable::columns_named(const std::string& name) const {
  std::array<std::vector<int>, 4> matches;  // From the closest to the loosest.
  const std::string key = header_key(name);
  for (const int j : indices(headers_)) {
    const std::string bare = header_parts(headers_[j], j == 0).name;
    if (headers_[j] == name) matches[0].push_back(j);
    if (header_key(headers_[j]) == key) matches[1].push_back(j);
    if (bare == name) matches[2].push_back(j);
    if (header_key(bare) == key) matches[3].push_back(j);
  }
  const auto* closest = std::ranges::find_if(matches, [](const auto& found) { return !found.empty(); });
  return closest == matches.end() ? std::vector<int>() : *closest;
}

bool CsvTable::has_column(const std::string& name) const { return !columns_named(name).empty(); }

int CsvTable::column(const std::string& name, const Location& named_at, const std::string& key) const {
  const auto number = plain_number(name);
  if (number && *number >= 1 && *number <= count_of(headers_) && *number == std::floor(*number))
    return static_cast<int>(*number) - 1;
  const auto found = columns_named(name);
  if (found.size() == 1) return found.front();
  Location header = locate(source_, header_offset_);
  header.column = 0;
  const std::string where = fmt::format("{}:{}", file_name(), header.line);
  std::string message =
      fmt::format("no column {} in {}{}", in_quotes(name), where, suggestion(name, headers_));
  if (2 * std::ranges::count_if(headers_, is_time_cell) > count_of(headers_)) {
    message = fmt::format("no column {} in {}, which holds values and no header; add one{}", in_quotes(name),
                          where, named_at.source ? ", or give the columns by number" : "");
  }
  if (number)
    message = fmt::format("no column {} in {}; its {} columns count from 1", name, where, headers_.size());
  if (found.size() > 1) {
    message = fmt::format("columns {} and {} of {} are both called {}; give the column's number",
                          found[0] + 1, found[1] + 1, where, in_quotes(name));
  }
  throw InputError(named_at.source ? named_at : header, key, message);
}

std::string CsvTable::column_label(int column) const {
  return headers_[column].empty() ? fmt::format("column {}", column + 1)
                                  : "column " + in_quotes(headers_[column]);
}

DecimalMark CsvTable::decimal_mark(int count, const CellAt& cell_at, int column) const {
  std::optional<CsvCell> doubtful;
  for (const int i : indices(count)) {
    const CsvCell own = cell_at(i);
    if (const auto mark = decimal_mark_shown(own.text); mark != DecimalMark::unknown) return mark;
    if (!doubtful && cell_number(own.text, DecimalMark::point) != cell_number(own.text, DecimalMark::comma))
      doubtful = own;
  }
  if (!doubtful) return DecimalMark::point;
  for (const int r : indices(row_count())) {
    if (const auto mark = decimal_mark_shown(cell(r, column).text); mark != DecimalMark::unknown) return mark;
  }
  for (const int i : indices(std::min(row_count(), 1000))) {
    for (const CsvCell& cell : row(i)) {
      if (const auto mark = decimal_mark_shown(cell.text); mark != DecimalMark::unknown) return mark;
    }
  }
  // Spreadsheets that write decimal commas show it by another separator.
  if ((separator_ == ',' || headers_.size() == 1) && doubtful->text.find('.') != std::string::npos)
    return DecimalMark::point;
  fail(*doubtful, column,
       fmt::format("{} may have decimals or a thousands mark; {}", in_quotes(doubtful->text),
                   hints_.has_decimal_key ? "set 'decimal' to point or comma"
                                          : "leave out the thousands mark, or give a fourth decimal"));
}

Vector CsvTable::numbers(int count, const CellAt& cell_at, int column, DecimalMark mark) const {
  Vector values;
  values.reserve(count);
  for (const int i : indices(count)) {
    keep_deadline(i);
    const CsvCell cell = cell_at(i);
    if (mark == DecimalMark::unknown && cell.text.find_first_of(".,") != std::string::npos)
      mark = decimal_mark(count, cell_at, column);
    const bool point = mark != DecimalMark::comma;
    const auto value = cell_number(cell.text, mark);
    if (!value && !means_no_value(cell.text)) {
      const bool other_mark =
          cell_number(cell.text, point ? DecimalMark::comma : DecimalMark::point).has_value();
      fail(cell, column,
           fmt::format("expected a number{}, got {}",
                       !other_mark ? ""
                       : point     ? " with a decimal point, as 'decimal' or the other rows have it"
                                   : " with a decimal comma, as 'decimal' or the other rows have it",
                       in_quotes(cell.text)));
    }
    values.push_back(value.value_or(NAN));
  }
  return values;
}

Vector CsvTable::numbers(const std::vector<CsvCell>& cells, int column, DecimalMark mark) const {
  return numbers(
      count_of(cells), [&](int i) { return cells[i]; }, column, mark);
}

Vector CsvTable::numbers(const std::vector<int>& rows, int column, DecimalMark mark) const {
  return numbers(
      count_of(rows), [&](int i) { return reading(rows[i], column); }, column, mark);
}

Vector CsvTable::complete_numbers(const std::vector<int>& rows, int column, DecimalMark mark) const {
  Vector values = numbers(rows, column, mark);
  for (const int i : indices(values)) {
    if (std::isnan(values[i])) fail(reading(rows[i], column), column, "the value is missing");
  }
  return values;
}

std::vector<std::vector<std::string>> CsvTable::plain_rows(DecimalMark mark) const {
  std::vector<std::vector<std::string>> rows(rows_.size());
  std::vector<std::vector<CsvCell>> numeric(headers_.size());  // By column; other cells are left empty.
  for (const int i : indices(rows)) {
    for (CsvCell& cell : row(i)) {
      rows[i].push_back(cell.text);
      // A leading apostrophe or bracket may be YAML or arithmetic here, and not a spreadsheet's mark.
      if (cell.text.find_first_of("'(") == 0 || !is_cell_number(cell.text)) cell.text.clear();
      numeric[rows[i].size() - 1].push_back(std::move(cell));
    }
  }
  for (const int j : indices(numeric)) {
    const Vector values = numbers(numeric[j], j, mark);
    for (const int i : indices(values)) {
      if (!std::isnan(values[i]) && plain_number(rows[i][j]) != values[i])
        rows[i][j] = fmt::format("{}", values[i]);
    }
  }
  return rows;
}

Location CsvTable::location(const CsvCell& cell) const {
  return locate((cell.table != nullptr ? cell.table : this)->source_, cell.offset);
}

void CsvTable::fail(const CsvCell& cell, int column, const std::string& message) const {
  throw InputError(location(cell), column_label(column), message);
}

void CsvTable::warn(const CsvCell& cell, int column, const std::string& message) const {
  hints_.context.warn(location(cell), column_label(column) + ": " + message);
}

void CsvTable::warn_of_column(int column, const std::string& message) const {
  warn({.offset = header_offset_}, column, message);
}

CsvTable read_table(const std::filesystem::path& file, const TableHints& hints, const Location& named_at,
                    const std::string& key) {
  return CsvTable(read_source(file, max_table_bytes, named_at, key), hints);
}

}  // namespace schedctl
