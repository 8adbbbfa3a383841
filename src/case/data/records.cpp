#include "case/data/records.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "case/data/headers.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

constexpr std::string_view usual_separators = "\t;|,";

// Appends the text up to the closing quotation mark and returns the offset after that.
std::size_t read_quoted(std::string_view text, std::size_t at, std::string& content) {
  while (true) {
    const auto quote = text.find('"', at);
    if (quote == std::string_view::npos) return quote;
    content += text.substr(at, quote - at);
    at = quote + 1;
    if (at == text.size() || text[at] != '"') return at;
    content += text[at++];
  }
}

// Reads the cell at `at`, and returns the offset of the separator or line end after it; npos if its quotation
// mark is never closed.
std::size_t take_cell(std::string_view text, std::size_t at, char separator, CsvCell& cell) {
  while (at < text.size() && (text[at] == ' ' || text[at] == '\t') && text[at] != separator) ++at;
  cell.offset = at;
  cell.text.clear();
  if (text.substr(at).starts_with("=\"")) ++at;  // How spreadsheets are told to keep text as it is.
  if (at < text.size() && text[at] == '"') at = read_quoted(text, at + 1, cell.text);
  if (at == std::string_view::npos) return at;
  const std::size_t rest = at;
  while (at < text.size() && text[at] != separator && text[at] != '\n') ++at;
  cell.text += text.substr(rest, at - rest);
  const auto is_plain = [](char c) { return c > ' '; };
  if (!cell.text.empty() && !(is_plain(cell.text.front()) && is_plain(cell.text.back())))
    cell.text = std::string(trimmed(cell.text));
  return at;
}

// The text with no separator between quotation marks. A mark opens a cell after any of the usual separators,
// since the file's own is not yet known.
std::string without_quoted(std::string_view text, char separator) {
  std::string plain(text);
  for (auto open = text.find('"'); open != std::string_view::npos; open = text.find('"', open + 1)) {
    const auto before = open == 0 ? std::string_view::npos : text.find_last_not_of(" =", open - 1);
    if (before != std::string_view::npos && text[before] != '\n' &&
        usual_separators.find(text[before]) == std::string_view::npos)
      continue;
    std::string content;
    const auto end = read_quoted(text, open + 1, content);
    if (end == std::string_view::npos) break;
    std::replace(plain.begin() + open, plain.begin() + end, separator, ' ');
    open = end - 1;
  }
  return plain;
}

// The first records that are not blank.
std::vector<Record> first_records(std::string_view text, std::size_t start, char separator) {
  constexpr std::size_t most_records = 200;
  std::vector<Record> records;
  Record record;
  for (; start < text.size() && records.size() < most_records; start = record.next) {
    read_record(text, start, separator, record);
    if (record.filled_count() > 0) records.push_back(record);
  }
  return records;
}

// The most common number of cells above 1, and how many records have it.
std::pair<int, int> usual_width(const std::vector<Record>& records) {
  std::map<int, int> counts;
  std::pair<int, int> usual{1, 0};
  for (const Record& record : records) {
    const int width = count_of(record.cells);
    if (width > 1 && ++counts[width] >= usual.second) usual = {width, counts[width]};
  }
  return usual;
}

// Such as "-,EUR/MWh" under "time,price".
bool gives_units_of(const Record& record, const Record& above) {
  const auto is_unit = [](const CsvCell& cell) {
    return cell.text == "-" || cell.text.find_first_of("([") == 0 ||
           (cell.text.find('/') != std::string::npos && cell.text.find(' ') == std::string::npos);
  };
  return above.filled_count() >= std::max(2, record.filled_count()) &&
         above.cells.size() == record.cells.size() && !above.holds_data() && !record.holds_data() &&
         std::ranges::any_of(record.cells, is_unit);
}

// Title rows hold one or two cells; the header is the first row that is about as full as the data.
Record guess_header(const std::vector<Record>& records, const TableHints& hints) {
  if (hints.headers.empty() && hints.is_data) {
    const auto data =
        std::ranges::find_if(records, [&](const Record& record) { return hints.is_data(record.cells); });
    if (data != records.end()) {
      if (data - records.begin() > 1 && gives_units_of(*(data - 1), *(data - 2))) return *(data - 2);
      if (data != records.begin() && (data - 1)->filled_count() > 1) return *(data - 1);
      return {data->start, data->start,
              std::vector<CsvCell>(std::max(usual_width(records).first, count_of(data->cells)))};
    }
  }
  const auto [width, count] = usual_width(records);
  const int least = 2 * count > count_of(records) ? std::max(2, width / 2 + 1) : 1;
  const auto full =
      std::ranges::find_if(records, [&](const Record& record) { return record.filled_count() >= least; });
  return full == records.end() ? records.front() : *full;
}

}  // namespace

int Record::filled_count() const {
  return static_cast<int>(
      std::ranges::count_if(cells, [](const CsvCell& cell) { return !cell.text.empty(); }));
}

bool Record::holds_data() const {
  return std::ranges::any_of(cells, [](const CsvCell& cell) { return is_time_cell(cell.text); });
}

void read_record(std::string_view text, std::size_t start, char separator, Record& record) {
  record.start = start;
  record.cells.clear();
  for (std::size_t at = start;; ++at) {
    at = take_cell(text, at, separator, record.cells.emplace_back());
    record.unclosed = at == std::string_view::npos;
    if (count_of(record.cells) > max_table_columns) at = text.find('\n', at);
    if (at >= text.size() || text[at] == '\n') {
      record.next = std::min(at, text.size()) + 1;
      return;
    }
  }
}

CsvCell read_cell(std::string_view text, std::size_t start, char separator, int column) {
  CsvCell cell;
  // Up to the first quotation mark, the separators can simply be counted.
  for (std::size_t at = start; column > 0 && at < text.size() && text[at] != '"' && text[at] != '\n'; ++at) {
    if (text[at] != separator) continue;
    start = at + 1;
    --column;
  }
  for (std::size_t at = start;; ++at) {
    at = take_cell(text, at, separator, cell);
    if (column-- == 0) return cell;
    if (at >= text.size() || text[at] == '\n') return {.offset = std::min(at, text.size())};
  }
}

int headers_found(const Record& record, const std::vector<std::string>& headers) {
  std::set<std::string> keys;
  for (const int j : indices(headers.empty() ? 0 : count_of(record.cells))) {
    keys.insert(header_key(record.cells[j].text));
    keys.insert(header_key(header_parts(record.cells[j].text, j == 0).name));
  }
  return static_cast<int>(
      std::ranges::count_if(headers, [&](const auto& header) { return keys.contains(header_key(header)); }));
}

TableLayout find_layout(std::string_view text, const TableHints& hints) {
  text = text.substr(0, megabyte);
  std::string_view separators = usual_separators;
  std::size_t start = 0;
  if (const auto line = text.substr(0, text.find('\n'));
      line.size() >= 5 && line.size() < 100 && lower_case(line).starts_with("sep=")) {
    separators = line.substr(4, 1);
    start = line.size() + 1;
  }
  TableLayout best;
  std::pair<int, double> best_score{-1, 0};
  for (const char separator : separators) {
    const auto records = first_records(text, start, separator);
    if (records.empty()) continue;
    const auto found = [&](const Record& record) { return headers_found(record, hints.headers); };
    const Record& named =
        hints.headers.empty() ? records.front() : *std::ranges::max_element(records, {}, found);
    const int fitting = usual_width(first_records(without_quoted(text, separator), start, separator)).second;
    // Commas also mark decimals, and bars stand in names such as BZN|FI, so any other separator that fits
    // most rows is the likelier one.
    const std::pair score{found(named), fitting * (separator == ',' || separator == '|' ? 0.5 : 1.0)};
    if (score <= best_score) continue;
    best_score = score;
    best = {separator, score.first > 0 ? named : guess_header(records, hints)};
  }
  return best;
}

}  // namespace schedctl
