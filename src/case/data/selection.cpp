#include "case/data/selection.hpp"

#include <glob.h>

#include <algorithm>
#include <sstream>

#include <fmt/format.h>

#include "case/input_snapshot.hpp"
#include "case/limits.hpp"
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

std::string glob_escaped(const std::string& text, std::string_view marks) {
  std::string escaped;
  for (const char letter : text) {
    if (marks.find(letter) != std::string_view::npos) escaped += '\\';
    escaped += letter;
  }
  return escaped;
}

// The names in their order, each ended by a null character. Only a * that the user wrote here is a wildcard.
std::string names_matching(const Field& name, const std::filesystem::path& path) {
  std::error_code unknown;
  if (exists(path, unknown)) return path.string() + '\0';
  const std::filesystem::path folder = glob_escaped(path_from(name.location(), ""), "*?[\\");
  const std::filesystem::path pattern = folder / glob_escaped(path_from({}, name.text()), "?[");
  glob_t found{};
  glob(pattern.c_str(), 0, nullptr, &found);
  std::string names;
  for (const char* file : std::span(found.gl_pathv, found.gl_pathc)) names += std::string(file) + '\0';
  globfree(&found);
  return names;
}

std::vector<std::string> files_named_by(const Field& name) {
  const std::filesystem::path path = path_from(name.location(), name.text());
  if (name.text().find('*') == std::string::npos) return {path};
  // The null character keeps the list apart from a file of that very name.
  std::istringstream names(InputSnapshot::content(path.string() + '\0', [&] {
                             return FileContent{names_matching(name, path)};
                           }).bytes);
  std::vector<std::string> files;
  for (std::string file; std::getline(names, file, '\0');) files.push_back(file);
  if (files.empty()) name.fail(fmt::format("no file matches '{}'", path.string()));
  return files;
}

}  // namespace

std::vector<CsvTable> open_tables(const Field& entry, const std::vector<Field>& columns, TableHints hints) {
  for (const Field& column : columns) hints.headers.push_back(column.text());
  for (const Field& filter : entry.items("where")) {
    hints.headers.push_back(filter.name());
    if (filter.text().starts_with('#')) hints.add_name(filter.text());
  }
  std::erase_if(hints.headers, [](const std::string& name) { return plain_number(name).has_value(); });
  hints.has_decimal_key = true;
  hints.context.key = entry.path();
  std::vector<CsvTable> tables;
  std::size_t bytes = 0;
  int rows = 0;
  for (const Field& name : entry["csv"].is_list() ? entry.items("csv") : std::vector{entry["csv"]}) {
    for (const std::string& file : files_named_by(name)) {
      const CsvTable& table = tables.emplace_back(read_table(file, hints, name.location(), name.path()));
      bytes += table.bytes();
      rows += table.row_count();
      if (tables.size() > 1 && (bytes > max_table_bytes || rows > max_table_rows)) {
        name.fail(fmt::format("these files together pass the limit of {} MB or {} rows",
                              max_table_bytes / megabyte, max_table_rows));
      }
    }
  }
  return tables;
}

int column_of(const CsvTable& table, const Field& name) {
  return table.column(name.text(), name.location(), name.path());
}

std::string_view numbered_cell(const std::vector<CsvCell>& row, const Field& column) {
  const double number = plain_number(column.text()).value_or(0);
  return number >= 1 && number <= count_of(row) ? row[static_cast<int>(number) - 1].text : std::string_view();
}

std::vector<int> selected_rows(const CsvTable& table, const Field& entry) {
  if (entry.items("where").empty()) return table.all_rows();
  std::vector<Filter> filters;
  for (const Field& field : entry.items("where")) {
    filters.push_back({field, table.column(field.name(), field.node().key_at, field.path()),
                       lower_case(trimmed(field.text()))});
  }
  std::vector<int> rows;
  for (const int i : indices(table.row_count())) {
    const auto row = table.row(i);
    bool accepted = true;
    for (Filter& filter : filters) accepted &= filter.accepts(row);
    if (accepted) rows.push_back(i);
  }
  for (const Filter& filter : filters) {
    if (filter.matched) continue;
    filter.field.fail(fmt::format("no row of {} has {} there{}", table.file_name(),
                                  in_quotes(filter.field.text()),
                                  suggestion(filter.field.text(), filter.seen)));
  }
  if (rows.empty())
    entry["where"].fail(fmt::format("no row of {} has all of these values", table.file_name()));
  return rows;
}

}  // namespace schedctl
