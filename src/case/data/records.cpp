#include "case/data/records.hpp"

#include <algorithm>
#include <map>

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

int headers_found(const Record& record, const std::vector<std::string>& headers) {
  std::vector<std::string> keys;
  for (const CsvCell& cell : record.cells) keys.push_back(header_key(cell.text));
  return static_cast<int>(std::ranges::count_if(
      headers, [&](const auto& header) { return std::ranges::count(keys, header_key(header)) > 0; }));
}

// Title rows hold one or two cells; the header is the first row that is about as full as the data.
Record guess_header(const std::vector<Record>& records, const TableHints& hints) {
  if (hints.headers.empty() && hints.is_data) {
    const auto data =
        std::ranges::find_if(records, [&](const Record& record) { return hints.is_data(record.cells); });
    if (data != records.end()) {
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

void read_record(std::string_view text, std::size_t start, char separator, Record& record) {
  record.start = start;
  record.cells.clear();
  record.unclosed = false;
  for (std::size_t at = start;; ++at) {
    while (at < text.size() && (text[at] == ' ' || text[at] == '\t') && text[at] != separator) ++at;
    CsvCell cell{.offset = at};
    if (text.substr(at).starts_with("=\"")) ++at;  // How spreadsheets are told to keep text as it is.
    if (at < text.size() && text[at] == '"') at = read_quoted(text, at + 1, cell.text);
    record.unclosed = at == std::string_view::npos;
    const std::size_t rest = at = std::min(at, text.size());
    while (at < text.size() && text[at] != separator && text[at] != '\n') ++at;
    cell.text += text.substr(rest, at - rest);
    if (const auto content = trimmed(cell.text); content.size() != cell.text.size())
      cell.text = std::string(content);
    record.cells.push_back(std::move(cell));
    if (count_of(record.cells) > max_table_columns) at = std::min(text.find('\n', at), text.size());
    if (at == text.size() || text[at] == '\n') {
      record.next = at + 1;
      return;
    }
  }
}

std::string header_key(std::string_view header) {
  std::string key;
  for (header = trimmed(header); !header.empty(); header = trimmed(header.substr(1))) key += header.front();
  return lower_case(key);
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
