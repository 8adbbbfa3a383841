// What a column's header says: a name, and maybe a unit or a time zone.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace schedctl {

// The form in which headers are compared.
std::string header_key(std::string_view header);

struct HeaderParts {
  std::string name, unit;
};

// "flow (kg/h)" has a name and a unit, and "x[3]" is the name x_3. A '#' before the first header of a row
// only marks that row as a comment for other programs.
HeaderParts header_parts(std::string_view header, bool is_first);

// Such as "0.00" or "#,##0".
bool is_number_format(std::string_view text);

// The runs of letters and of digits, in lower case.
std::vector<std::string> header_words(std::string_view header);

struct TimeUnit {
  const char* plural;
  double seconds;
};

// The unit that a label such as "hour", "t_min" or "time (s)" gives to plain numbers.
std::optional<TimeUnit> time_unit_shown(std::string_view label);

// For a label such as "time (UTC+1)" or "START_GMT": the seconds ahead of UTC.
std::optional<int> utc_offset_shown(std::string_view label);

}  // namespace schedctl
