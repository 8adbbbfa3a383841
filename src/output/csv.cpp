#include "output/csv.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fmt/format.h>

#include "case/data/table.hpp"
#include "case/text.hpp"
#include "output/files.hpp"

namespace schedctl {
namespace {

void append_row(std::string& text, const auto& cells) {
  for (const int c : indices(cells)) {
    const std::string cell = cell_text(cells[c]);
    if (c > 0) text += ',';
    if (cell.find_first_of(",;\t\"\r\n") == std::string::npos) {
      text += cell;
      continue;
    }
    text += '"';
    for (const char letter : cell) text.append(letter == '"' ? 2 : 1, letter);
    text += '"';
  }
  text += '\n';
}

}  // namespace

std::optional<double> exact_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string cell_text(const Cell& cell) {
  if (const auto* number = std::get_if<double>(&cell))
    return std::isfinite(*number) ? fmt::format("{}", *number + 0.0) : "";
  if (const auto* flag = std::get_if<bool>(&cell)) return *flag ? "true" : "false";
  const auto* text = std::get_if<std::string>(&cell);
  if (!text) return "";
  const bool is_formula = text->find_first_of("=+-@\t\r") == 0 && !exact_number(*text);
  return is_formula ? "'" + *text : *text;
}

std::string to_csv(const Table& table) {
  std::string text;
  append_row(text, table.columns);
  for (const auto& row : table.rows) append_row(text, row);
  return text;
}

TextRows parse_result_csv(std::string_view text) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  TextRows rows;
  bool in_row = false, in_quotes = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (!in_quotes && (letter == '\n' || letter == '\r')) {
      in_row = false;
      continue;
    }
    if (!in_row) rows.emplace_back(1);
    in_row = true;
    if (letter == '"' && in_quotes && text.substr(at + 1).starts_with('"')) {
      rows.back().back() += text[++at];
    } else if (letter == '"') {
      in_quotes = !in_quotes;
    } else if (letter == ',' && !in_quotes) {
      rows.back().emplace_back();
    } else {
      rows.back().back() += letter;
    }
  }
  return rows;
}

TextRows read_result_csv(const std::filesystem::path& file) {
  const auto source = decode_source(file.string(), read_whole_file(file));
  TextRows rows = parse_result_csv(source->text);
  if (rows.empty() || rows[0].size() > 1) return rows;
  const CsvTable table(source);
  // Results have no thousands marks, so any comma inside a number is a decimal one.
  const auto has_comma = [](const CsvCell& cell) {
    return cell.text.find(',') != std::string::npos && is_cell_number(cell.text);
  };
  const bool commas = std::ranges::any_of(
      indices(table.row_count()), [&](int r) { return std::ranges::any_of(table.row(r), has_comma); });
  rows = table.plain_rows(commas ? DecimalMark::comma : DecimalMark::point);
  rows.insert(rows.begin(), table.headers());
  return rows;
}

}  // namespace schedctl
