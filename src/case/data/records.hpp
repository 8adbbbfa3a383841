// The layout of a CSV file: its separator, its records and which of them is the header.
#pragma once

#include "case/data/table.hpp"

namespace schedctl {

struct Record {
  std::size_t start = 0, next = 0;  // Offsets of this record and of the one after it.
  std::vector<CsvCell> cells;       // Cut off after the limit on columns is passed.
  bool unclosed = false;            // The last cell's quotation mark is never closed.

  int filled_count() const;
  // True if a cell is a number, a date or a time.
  bool holds_data() const;
};

// Reads into `record`, whose memory is used again.
void read_record(std::string_view text, std::size_t start, char separator, Record& record);

// One cell of the record at `start`; empty if the record is shorter.
CsvCell read_cell(std::string_view text, std::size_t start, char separator, int column);

struct TableLayout {
  char separator = ',';
  Record header;  // Its cells are empty if the file has none.
};

TableLayout find_layout(std::string_view text, const TableHints& hints);

// How many of the wanted headers the record has.
int headers_found(const Record& record, const std::vector<std::string>& headers);

}  // namespace schedctl
