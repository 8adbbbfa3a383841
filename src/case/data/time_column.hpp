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
  bool by_clock = false;          // False for plain numbers.
  bool marks_ends = false;        // Each time ends its row's interval.
  bool may_not_be_hours = false;  // Numbers were taken for hours, and no second day shows that they are.
  std::string zone;
};

// True for a number, a date or a time of day.
bool is_time_cell(const std::string& text);

// What a signal's file says beside its column of times. Each moment has one row there, so an hour that clocks
// repeat has two.
struct Series {
  std::vector<std::size_t> contents;  // By cell: a hash of its whole row.
  // If periods are numbered, the cells are dates, and this is the start of each one's period in seconds from
  // midnight.
  Vector period_starts;
  double period_seconds = 0;
};

// `options` holds the keys timezone, date_order, stamp, hour_25 and decimal.
TimeColumn read_time_column(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                            const Field& options, const Clock& clock, const Series* series = nullptr);

// In seconds, for a column of dates.
Vector day_lengths(const CsvTable& table, const std::vector<CsvCell>& cells, int column, const Field& options,
                   const Clock& clock);

DecimalMark decimal_mark_of(const Field& options);

}  // namespace schedctl
