// The days of clock times that have no date, such as those of a night shift.
#pragma once

#include "base/numbers.hpp"

namespace schedctl {

enum class RowOrder {
  held,       // Each row holds until the next, so one must come at or before the start.
  in_turn,    // The rows are events, likely in the order of time.
  logged,     // They are readings, which are in that order wherever they can be.
  unordered,  // Their order says nothing.
};

struct ClockDays {
  std::vector<int> days;  // By row, from the day on which the horizon starts.
  bool is_doubtful = false;
};

// The reading that puts the most rows within the horizon. All times are seconds from that day's midnight.
// Without a calendar, the horizon starts at 00:00, and nothing comes before it.
ClockDays days_of_clock_times(const Vector& seconds, Interval horizon, RowOrder order, bool has_calendar);

}  // namespace schedctl
