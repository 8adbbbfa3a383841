// A column of times, read as a whole: one row may settle what the others leave open.
#pragma once

#include "case/data/clock.hpp"
#include "case/data/midnights.hpp"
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
  bool lacks_dates = false;       // The cells are times of day.
  std::string zone;
};

// What a signal's file says beside its column of times. Each moment has one row there, so an hour that clocks
// repeat has two.
struct Series {
  std::vector<std::size_t> contents;  // By cell: a hash of its whole row.
  struct PeriodStart {
    double seconds = 0;        // From midnight.
    bool is_on_clock = false;  // As the wall clock shows them, also on a day of 23 or 25 hours.
  };
  // If periods are numbered, the cells are dates, and each has one of these.
  std::vector<PeriodStart> period_starts;
  double period_seconds = 0;
};

// What the times are for, which settles what their cells leave open.
struct TimeUse {
  RowOrder order = RowOrder::unordered;
  double until = infinity, step = 0;  // Of the plan, in the case's time.
  const Series* series = nullptr;
  // False if the times say nothing of their unit, as the starts of runs, which may all be early.
  bool fills_horizon = true;
  const Vector* starts = nullptr;  // By cell, if the cells end something that starts then.
};

// `options` holds the keys timezone, date_order, stamp, hour_25 and decimal.
TimeColumn read_time_column(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                            const Field& options, const Clock& clock, const TimeUse& use);

DecimalMark decimal_mark_of(const Field& options);

}  // namespace schedctl
