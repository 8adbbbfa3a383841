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

// An empty cell, "-", "n/a" and the like.
bool means_no_value(std::string_view text);

}  // namespace schedctl
