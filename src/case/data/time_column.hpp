// A column of times, read as a whole: one row may settle what the others leave open.
#pragma once

#include "case/data/clock.hpp"
#include "case/data/table.hpp"

namespace schedctl {

struct TimeColumn {
  struct Entry {
    // What the clocks did to this row.
    enum class Doubt { none, skipped, order_unknown, hour_25 };
    double time = 0;  // In the case's time.
    Doubt doubt = Doubt::none;
  };
  std::vector<Entry> entries;
  bool by_clock = false;    // False for plain numbers.
  bool marks_ends = false;  // Each time ends its row's interval.
  std::string zone;
};

// True for a number, a date or a time of day.
bool is_time_cell(const std::string& text);

// `options` holds the keys timezone, date_order, stamp, hour_25 and decimal. `is_series` says that
// each moment has one row, so that an hour which clocks repeat has two.
TimeColumn read_time_column(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                            const Field& options, const Clock& clock, bool is_series);

DecimalMark decimal_mark_of(const Field& options);

}  // namespace schedctl
