// Numbers as spreadsheets show them: "1.022,27", "1 022.27", "(5.10)", "€ 3,5".
#pragma once

#include <optional>
#include <string_view>

namespace schedctl {

enum class DecimalMark { unknown, point, comma };

std::optional<double> cell_number(std::string_view text, DecimalMark mark);

// The only mark with which the text is a number; unknown for "12" and for "1,234".
DecimalMark decimal_mark_shown(std::string_view text);

// True with either mark.
bool is_cell_number(std::string_view text);

// What a historian writes in place of a reading: "Bad", "I/O Timeout" and the like.
bool marks_bad_reading(std::string_view text);

// Those, an empty cell, "-", "n/a" and a spreadsheet's errors.
bool means_no_value(std::string_view text);

// True for a number, a date or a time of day.
bool is_time_cell(std::string_view text);

}  // namespace schedctl
