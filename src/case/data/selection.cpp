#include "case/data/selection.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "case/text.hpp"

namespace schedctl {
namespace {

struct Filter {
  Field field;
  int column;
  std::string wanted;
  bool matched = false;
  std::vector<std::string> seen;  // Other values, to suggest.

  bool accepts(const std::vector<CsvCell>& row) {
    constexpr std::size_t most_seen = 50;
    const std::string& text = row[column].text;
    if (text.size() == wanted.size() && lower_case(text) == wanted) return matched = true;
    if (!matched && seen.size() < most_seen && std::ranges::count(seen, text) == 0) seen.push_back(text);
    return false;
  }
};

}  // namespace

CsvTable open_table(const Field& entry, const std::vector<Field>& columns, TableHints hints) {
  for (const Field& column : columns) hints.headers.push_back(column.text());
  for (const Field& filter : entry.items("where")) hints.headers.push_back(filter.name());
  std::erase_if(hints.headers, [](const std::string& name) { return plain_number(name).has_value(); });
  const Field file = entry["csv"];
  return read_table(path_from(file.location(), file.text()), hints, file.location(), file.path());
}

int column_of(const CsvTable& table, const Field& name) {
  return table.column(name.text(), name.location(), name.path());
}

void for_selected_rows(const CsvTable& table, const Field& entry,
                       const std::function<void(int, std::vector<CsvCell>&)>& visit) {
  std::vector<Filter> filters;
  for (const Field& field : entry.items("where")) {
    filters.push_back({field, table.column(field.name(), field.node().key_at, field.path()),
                       lower_case(trimmed(field.text()))});
  }
  bool any = false;
  for (const int i : indices(table.row_count())) {
    auto row = table.row(i);
    bool accepted = true;
    for (Filter& filter : filters) accepted &= filter.accepts(row);
    if (accepted) visit(i, row);
    any |= accepted;
  }
  for (const Filter& filter : filters) {
    if (filter.matched) continue;
    filter.field.fail(fmt::format("no row of {} has {} there{}", table.file_name(),
                                  in_quotes(filter.field.text()),
                                  suggestion(filter.field.text(), filter.seen)));
  }
  if (!any && !filters.empty())
    entry["where"].fail(fmt::format("no row of {} has all of these values", table.file_name()));
}

}  // namespace schedctl
