#include "case/data/data_rows.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/data/stamp.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

enum class RowKind {
  data,
  note,
  words,   // In several columns: a note before or after the data, but among it the sign of another table.
  marked,  // Data but for a '#' before a label, which may be part of it, as in "#1001".
};

bool names_total(const std::string& text) {
  constexpr std::array<std::string_view, 9> words{"total",  "totals",  "subtotal", "sum", "summe",
                                                  "gesamt", "average", "mean",     "avg"};
  const auto found = header_words(text);
  return std::ranges::find_first_of(found, words) != found.end();
}

RowKind kind_of_row(const CsvTable& table, const RowColumns& columns, const std::vector<CsvCell>& row) {
  const std::string &first = row.front().text, &key = row[columns.key].text;
  const bool has_key = (!key.empty() && is_digit(key.front())) || is_time_cell(key);
  if (first.starts_with('#') && !means_no_value(first) && !table.is_name(first)) {
    const std::string_view rest = trimmed(std::string_view(first).substr(1));
    return !is_time_cell(key) || table.is_name(rest) || parse_stamp(rest) ? RowKind::note : RowKind::marked;
  }
  if (has_key || std::ranges::any_of(row, [&](const CsvCell& cell) { return table.is_name(cell.text); }))
    return RowKind::data;
  if (names_total(first) || names_total(key)) return RowKind::note;
  int filled = key.empty() ? 0 : 1;
  for (const int column : columns.values) {
    if (is_cell_number(row[column].text) || marks_bad_reading(row[column].text)) return RowKind::data;
    filled += row[column].text.empty() ? 0 : 1;
  }
  return filled > 1 ? RowKind::words : RowKind::note;
}

}  // namespace

std::vector<int> data_rows(const CsvTable& table, const RowColumns& columns, const std::vector<int>& rows) {
  std::vector<int> kept, marked, wordy;
  std::size_t end = 0, unmarked = 0;
  for (const int r : rows) {
    const RowKind kind = kind_of_row(table, columns, table.row(r));
    if (kind == RowKind::words && kept.empty()) {
      wordy.push_back(r);
    } else if (kind != RowKind::note) {
      kept.push_back(r);
      if (kind != RowKind::words) end = kept.size();
    }
    if (kind == RowKind::marked) marked.push_back(r);
    if (kind == RowKind::data) ++unmarked;
  }
  wordy.insert(wordy.end(), kept.begin() + end, kept.end());
  kept.resize(end);
  if (!wordy.empty())
    table.warn(table.cell(wordy.front(), columns.key), columns.key,
               "this row has only words, so it is taken for a note");
  if (marked.empty() || unmarked == 0) return kept;
  const auto is_comment = [&](int r) {
    return std::ranges::binary_search(marked, r) && table.cell(r, 0).text.starts_with("# ");
  };
  const CsvCell first = table.cell(marked.front(), 0);
  table.warn(first, 0,
             fmt::format(
                 "{} may be a label, or start a comment; only rows with a space after their '#' are left out",
                 in_quotes(first.text)));
  std::erase_if(kept, is_comment);
  return kept;
}

}  // namespace schedctl
