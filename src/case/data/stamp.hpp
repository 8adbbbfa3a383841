// Dates and times of day as people write them, before any time zone is applied.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace schedctl {

inline constexpr int seconds_per_hour = 3600;
inline constexpr int seconds_per_day = 86400;

enum class DateOrder { unknown, day_first, month_first };

struct Stamp {
  int year = 0, month = 0, day = 0;  // All 0 for a time of day by itself.
  bool either_order = false;         // Written as 01/02/2024, which is held here as the 1st of February.
  bool dotted = false;               // Written as 01.02.2024.
  bool bare_hour = false;            // The time is one whole number, which may be the hour's number.
  bool is_range = false;             // This is the start of a range such as "02:00 - 03:00".
  bool offset_may_be_end = false;    // "02:00-03:00" is a range, or a time west of Greenwich.
  std::optional<bool> is_repeat;     // Of an hour that clocks repeat, "02*" and "2B" are the second.
  double seconds = 0;                // Since midnight.
  std::optional<int> offset;         // Seconds ahead of UTC.
  std::string zone;                  // An abbreviation such as "cest", in lower case.

  // Days since 1970; empty if there is no such date.
  std::optional<std::int64_t> days(DateOrder order) const;
};

// Empty unless the whole text is a date, a time of day or both.
std::optional<Stamp> parse_stamp(std::string_view text);

// "+01:00", "-0500" or "+10", in seconds.
std::optional<int> parse_utc_offset(std::string_view text);

}  // namespace schedctl
