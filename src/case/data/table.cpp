#include "case/data/table.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/records.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {

CsvTable::CsvTable(std::shared_ptr<const Source> source, const TableHints& hints)
    : source_(std::move(source)), has_decimal_key_(hints.has_decimal_key) {
  const std::string_view text = source_->text;
  if (std::ranges::count(text, '\n') > max_table_rows) {
    throw InputError({source_}, "", fmt::format("the file passes the limit of {} rows", max_table_rows));
  }
  const auto check = [&](const Record& record) {
    if (record.unclosed)
      throw InputError(location(record.cells.back()), "", "this quotation mark is never closed");
    if (count_of(record.cells) > max_table_columns) {
      throw InputError(location(record.cells.back()), "",
                       fmt::format("the row passes the limit of {} columns", max_table_columns));
    }
  };
  const TableLayout layout = find_layout(text, hints);
  if (layout.header.cells.empty()) throw InputError({source_}, "", "the file is empty");
  check(layout.header);
  separator_ = layout.separator;
  header_offset_ = layout.header.start;
  for (const CsvCell& cell : layout.header.cells) headers_.push_back(cell.text);

  Record record;
  for (std::size_t start = layout.header.next; start < text.size(); start = record.next) {
    read_record(text, start, separator_, record);
    check(record);
    if (record.filled_count() > 0 && !std::ranges::equal(record.cells, headers_, {}, &CsvCell::text))
      rows_.push_back(start);
  }
}

std::vector<CsvCell> CsvTable::row(int index) const {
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
  for (std::size_t i = width; i < record.cells.size() && !record.cells[0].text.starts_with('#'); ++i) {
    if (record.cells[i].text.empty()) continue;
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

std::vector<int> CsvTable::columns_named(const std::string& name) const {
  std::vector<int> exact, alike;
  const std::string key = header_key(name);
  for (const int j : indices(headers_)) {
    if (headers_[j] == name) exact.push_back(j);
    if (header_key(headers_[j]) == key) alike.push_back(j);
  }
  return exact.empty() ? alike : exact;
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

DecimalMark CsvTable::decimal_mark(const std::vector<CsvCell>& cells, int column) const {
  const CsvCell* doubtful = nullptr;
  for (const CsvCell& cell : cells) {
    if (const auto mark = decimal_mark_shown(cell.text); mark != DecimalMark::unknown) return mark;
    if (doubtful == nullptr &&
        cell_number(cell.text, DecimalMark::point) != cell_number(cell.text, DecimalMark::comma))
      doubtful = &cell;
  }
  if (doubtful == nullptr) return DecimalMark::point;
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
                   has_decimal_key_ ? "set 'decimal' to point or comma"
                                    : "leave out the thousands mark, or give a fourth decimal"));
}

Vector CsvTable::numbers(const std::vector<CsvCell>& cells, int column, DecimalMark mark) const {
  if (mark == DecimalMark::unknown) mark = decimal_mark(cells, column);
  const bool point = mark == DecimalMark::point;
  Vector values;
  for (const CsvCell& cell : cells) {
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

Vector CsvTable::numbers(int column, DecimalMark mark) const {
  std::vector<CsvCell> cells;
  for (const int i : indices(row_count())) {
    cells.push_back(row(i)[column]);
    if (means_no_value(cells.back().text)) fail(cells.back(), column, "the value is missing");
  }
  return numbers(cells, column, mark);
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

CsvTable read_table(const std::filesystem::path& file, const TableHints& hints, const Location& named_at,
                    const std::string& key) {
  return CsvTable(read_source(file, max_table_bytes, named_at, key), hints);
}

}  // namespace schedctl
