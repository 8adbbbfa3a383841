#include "case/data/table_rows.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/data/stamp.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

enum class CellKind { no_value, number, date, time, text };

CellKind kind_of_cell(const std::string& text) {
  if (means_no_value(text)) return CellKind::no_value;
  if (is_cell_number(text)) return CellKind::number;
  const auto stamp = parse_stamp(text);
  if (!stamp) return CellKind::text;
  return text.find(':') == std::string::npos ? CellKind::date : CellKind::time;
}

// The cells up to the last that is filled; spreadsheets make all rows as long as the longest.
int extent_of(const Record& record) {
  int extent = count_of(record.cells);
  while (extent > 0 && record.cells[extent - 1].text.empty()) --extent;
  return extent;
}

// Such as "5s" and "14n": a column's width and type, as the tab-separated RDB format gives them.
bool is_column_format(const CsvCell& cell) {
  const std::size_t type = cell.text.find_first_not_of("0123456789");
  return cell.text.empty() || (type + 1 == cell.text.size() &&
                               std::string_view("sdnSDN").find(cell.text[type]) != std::string_view::npos);
}

// A cell such as "5 MW" or "Bad" is a flawed value, and no unit.
bool may_be_unit(const CsvCell& cell) {
  const std::string& text = cell.text;
  if (text.empty() || text == "-" || text.starts_with("1/")) return true;
  return !is_digit(text.front()) && text.front() != '#' && !means_no_value(text);
}

// Such as "yyyy-mm-dd,0.00" and "h,kg/h,1", whose numbers are a format, or the unit of a ratio.
bool is_format_row(const Record& record) {
  const std::string first = lower_case(record.cells.front().text);
  const bool starts_with_time = first.find("yy") != std::string::npos ||
                                first.find("hh:mm") != std::string::npos ||
                                (header_words(first).size() == 1 && time_unit_shown(first));
  return starts_with_time && std::ranges::all_of(record.cells, [](const CsvCell& cell) {
           return may_be_unit(cell) || cell.text == "1" || is_number_format(cell.text);
         });
}

class RowFinder {
 public:
  RowFinder(const std::shared_ptr<const Source>& source, const TableLayout& layout, const TableHints& hints)
      : source_(source), layout_(layout), hints_(hints) {
    take_header(layout.header);
  }

  TableRows find() && {
    // Without hints, a row of words may well be data.
    const bool expects_numbers = !hints_.headers.empty() || hints_.is_data;
    Record record;
    for (std::size_t start = 0, count = 0; start < source_->text.size(); start = record.next) {
      hints_.context.keep_deadline(count++, source_->name);
      read_record(source_->text, start, layout_.separator, record);
      if (start < layout_.header.start) {
        if (headers_found(record, hints_.headers) >= 2 && !is_comment(record)) warn_of_other_table(record);
        if (record.filled_count() > 0) first_title_ = record.cells.front().text;
        continue;
      }
      check(record);
      if (start < layout_.header.next) continue;
      if (record.filled_count() == 0) {
        follows_blank_ = true;
      } else if (repeats_header(record)) {
        resume(record);
      } else if (expects_numbers && is_under_header_ && is_format_row(record) && !holds_name(record)) {
        take_units(record);
      } else if (expects_numbers && !record.holds_data() && !holds_name(record)) {
        take_words(record);
      } else {
        if (is_ours_) last_data_ = rows_.starts.emplace_back(start);
        follows_blank_ = is_under_header_ = false;
        title_.clear();
      }
    }
    return std::move(rows_);
  }

 private:
  static bool is_comment(const Record& record) { return record.cells.front().text.starts_with('#'); }

  bool holds_name(const Record& record) const {
    return std::ranges::any_of(record.cells, [&](const CsvCell& cell) { return hints_.is_name(cell.text); });
  }

  [[noreturn]] void fail(std::size_t offset, const std::string& message) const {
    throw InputError(locate(source_, offset), "", message);
  }

  void check(const Record& record) const {
    if (record.unclosed) fail(record.cells.back().offset, "this quotation mark is never closed");
    if (count_of(record.cells) > max_table_columns)
      fail(record.cells.back().offset,
           fmt::format("the row passes the limit of {} columns", max_table_columns));
  }

  static std::string key_of(const Record& record, int column) {
    const std::string_view text =
        column < count_of(record.cells) ? record.cells[column].text : std::string_view();
    return header_key(text.substr(column == 0 && text.starts_with('#') ? 1 : 0));
  }

  void take_header(const Record& header) {
    rows_ = {.header = header, .units = std::vector<std::string>(header.cells.size())};
    keys_.clear();
    for (const int j : indices(extent_of(header))) keys_.push_back(key_of(header, j));
    last_data_.reset();
    is_ours_ = is_under_header_ = true;
  }

  bool repeats_header(const Record& record) const {
    return extent_of(record) == count_of(keys_) &&
           std::ranges::all_of(indices(keys_), [&](int j) { return key_of(record, j) == keys_[j]; });
  }

  void resume(const Record& header) {
    if (last_data_ && !title_.empty() && title_ != first_title_ && !has_warned_) {
      warn(header,
           fmt::format("the rows under {} have the same header as those above, and are read with them",
                       in_quotes(title_)));
    }
    is_ours_ = is_under_header_ = true;
    title_.clear();
  }

  // For a record with no number, time or known name.
  void take_words(const Record& record) {
    if (starts_table(record)) return;
    title_ = is_comment(record) ? "" : record.cells.front().text;
    if (!is_ours_) return;
    if (is_under_header_ && std::ranges::all_of(record.cells, may_be_unit)) {
      take_units(record);
    } else if (!is_under_header_ || !std::ranges::all_of(record.cells, is_column_format)) {
      rows_.starts.push_back(record.start);
    }
  }

  void take_units(const Record& record) {
    for (const int j : indices(std::min(count_of(record.cells), count_of(rows_.units)))) {
      const CsvCell& cell = record.cells[j];
      if (!last_data_ && rows_.units[j].empty()) rows_.units[j] = cell.text;
      if (last_data_ && !unit_rows_.contains(cell.text) && !rows_.units[j].empty() &&
          record.filled_count() > 1)
        fail(cell.offset, "the rows above are in " + in_quotes(rows_.units[j]) + "; give all in one unit");
      if (!last_data_) unit_rows_.insert(cell.text);
    }
  }

  // The next record with a number or a time, if only a few rows of units stand before it.
  std::optional<Record> data_after(const Record& header) const {
    constexpr int most_between = 3;
    Record record = header;
    for (int i = 0; i <= most_between && record.next < source_->text.size(); ++i) {
      read_record(source_->text, record.next, layout_.separator, record);
      if (record.holds_data()) return record;
    }
    return std::nullopt;
  }

  // True if the record has the kinds of values that the last row of this table has.
  bool could_be_ours(const Record& record) const {
    if (!last_data_ || extent_of(record) > count_of(rows_.header.cells)) return !last_data_;
    Record last;
    read_record(source_->text, *last_data_, layout_.separator, last);
    return std::ranges::all_of(indices(std::min(extent_of(record), extent_of(last))), [&](int j) {
      const CellKind one = kind_of_cell(record.cells[j].text), other = kind_of_cell(last.cells[j].text);
      return one == other || one == CellKind::no_value || other == CellKind::no_value;
    });
  }

  // If the record is the header of another table, moves on to that one or leaves it out.
  bool starts_table(const Record& record) {
    if (record.filled_count() < 2 || is_comment(record)) return false;
    const int found = headers_found(record, hints_.headers),
              ours = headers_found(rows_.header, hints_.headers);
    const auto data =
        found >= 2 || found > ours || (follows_blank_ && last_data_) ? data_after(record) : std::nullopt;
    if (!data) return false;
    if (found > ours || (found == ours && !last_data_)) {
      if (ours >= 2 && last_data_) warn_of_other_table(rows_.header);
      take_header(record);
      return true;
    }
    if (found == ours && found >= 2) {
      fail(record.start,
           fmt::format("a second table with the same columns as that of line {} starts here; keep "
                       "one, or give both the same header",
                       locate(source_, rows_.header.start).line));
    }
    const bool is_alike = could_be_ours(*data);
    if (!last_data_ || (found == 0 && (is_alike || extent_of(*data) != extent_of(record)))) return false;
    if (is_alike || found >= 2 || hints_.headers.size() < 2) warn_of_other_table(record);
    is_ours_ = false;
    return true;
  }

  void warn_of_other_table(const Record& header) {
    if (!has_warned_) warn(header, "the file holds several tables, and the one that starts here is not read");
  }

  void warn(const Record& record, const std::string& message) {
    hints_.context.warn(locate(source_, record.start), message);
    has_warned_ = true;
  }

  const std::shared_ptr<const Source>& source_;
  const TableLayout& layout_;
  const TableHints& hints_;
  TableRows rows_;
  std::vector<std::string> keys_;  // Of the header.
  std::set<std::string> unit_rows_;
  std::optional<std::size_t> last_data_;
  std::string first_title_,
      title_;  // The words above the first header, and those since the last row of data.
  bool is_ours_ = true, is_under_header_ = true, follows_blank_ = false, has_warned_ = false;
};

}  // namespace

TableRows find_rows(const std::shared_ptr<const Source>& source, const TableLayout& layout,
                    const TableHints& hints) {
  return RowFinder(source, layout, hints).find();
}

}  // namespace schedctl
