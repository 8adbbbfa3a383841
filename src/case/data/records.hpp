// The layout of a CSV file: its separator, its records and which of them is the header.
#pragma once

#include "case/data/table.hpp"

namespace schedctl {

struct Record {
  std::size_t start = 0, next = 0;  // Offsets of this record and of the one after it.
  std::vector<CsvCell> cells;       // Cut off after the limit on columns is passed.
  bool unclosed = false;            // The last cell's quotation mark is never closed.

  int filled_count() const;
};

// Reads into `record`, whose memory is used again.
void read_record(std::string_view text, std::size_t start, char separator, Record& record);

struct TableLayout {
  char separator = ',';
  Record header;  // Its cells are empty if the file has none.
};

TableLayout find_layout(std::string_view text, const TableHints& hints);

// The form in which headers are compared.
std::string header_key(std::string_view header);

}  // namespace schedctl
