// Result tables as CSV (RFC 4180, UTF-8, with line feeds).
#pragma once

#include <filesystem>
#include <string_view>

#include "plan/plan.hpp"

namespace schedctl {

// Numbers read back exactly. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string to_csv(const Table& table);

// The text of a cell as to_csv writes it, before any quoting.
std::string cell_text(const Cell& cell);

using TextRows = std::vector<std::vector<std::string>>;

// The rows of a file that to_csv wrote, the header included.
TextRows parse_result_csv(std::string_view text);

// The same from a file, which a spreadsheet may have saved again with its own separator and decimal mark.
TextRows read_result_csv(const std::filesystem::path& file);

// Empty unless all of the text is one finite number.
std::optional<double> exact_number(std::string_view text);

}  // namespace schedctl
