#include "base/errors.hpp"

#include <algorithm>
#include <string_view>

#include <fmt/format.h>

namespace schedctl {
namespace {

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

std::string_view line_of(std::string_view text, int line) {
  for (; line > 1; --line) {
    const auto end = text.find('\n');
    if (end == std::string_view::npos) return {};
    text.remove_prefix(end + 1);
  }
  return text.substr(0, text.find_first_of("\r\n"));
}

// The line, cut to a window around the column, with a caret under the column.
std::string excerpt(std::string_view line, int column) {
  constexpr std::size_t reach = 100;
  const std::size_t at = std::min<std::size_t>(std::max(column, 1) - 1, line.size());
  std::size_t from = at > reach ? at - reach : 0;
  std::size_t to = std::min(line.size(), at + reach);
  while (from < at && continues_character(line[from])) ++from;
  while (to < line.size() && continues_character(line[to])) ++to;

  std::string shown(line.substr(from, to - from));
  std::ranges::replace_if(
      shown, [](char c) { return static_cast<unsigned char>(c) < ' '; }, ' ');
  if (column == 0) return "\n    " + shown;
  const auto indent = std::count_if(line.begin() + from, line.begin() + at,
                                    [](char byte) { return !continues_character(byte); });
  return fmt::format("\n    {}\n    {}^", shown, std::string(indent, ' '));
}

std::string describe(const Diagnostic& diagnostic) {
  const auto& [source, line, column] = diagnostic.location;
  std::string text;
  if (source) {
    text = source->name;
    if (line > 0) text += fmt::format(":{}", line);
    if (line > 0 && column > 0) text += fmt::format(":{}", column);
    text += ": ";
  }
  text += "error: " + (diagnostic.key.empty() ? "" : diagnostic.key + ": ") + diagnostic.message;
  if (source && line > 0) {
    if (const auto shown = line_of(source->text, line); !shown.empty()) text += excerpt(shown, column);
  }
  return text;
}

std::string describe(const std::vector<Diagnostic>& diagnostics) {
  constexpr std::size_t most_shown = 25;
  std::string text;
  for (std::size_t i = 0; i < std::min(diagnostics.size(), most_shown); ++i) {
    text += (i == 0 ? "" : "\n") + describe(diagnostics[i]);
  }
  if (diagnostics.size() > most_shown)
    text += fmt::format("\n... and {} more", diagnostics.size() - most_shown);
  return text;
}

std::string describe(bool proven, const std::vector<std::string>& reasons) {
  std::string text = proven ? "no feasible plan exists (proven)"
                            : "no feasible plan was found (this does not prove that none exists)";
  for (const auto& reason : reasons) text += "\n  - " + reason;
  return text;
}

}  // namespace

InputError::InputError(std::vector<Diagnostic> diagnostics)
    : std::runtime_error(describe(diagnostics)), diagnostics_(std::move(diagnostics)) {}

InputError::InputError(Location location, std::string key, std::string message)
    : InputError(std::vector{Diagnostic{std::move(location), std::move(key), std::move(message)}}) {}

NoPlanError::NoPlanError(bool proven, const std::vector<std::string>& reasons)
    : std::runtime_error(describe(proven, reasons)), proven_(proven) {}

}  // namespace schedctl
