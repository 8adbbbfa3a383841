// Text as people save it.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

#include "base/errors.hpp"

namespace schedctl {

// Takes UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends, and gives UTF-8 with "\n".
// Throws InputError for anything else, such as a workbook.
std::shared_ptr<const Source> decode_source(std::string name, std::string bytes);

// The same for a file. If it cannot be read, the error points at `named_at`.
std::shared_ptr<const Source> read_source(const std::filesystem::path& file, std::size_t max_bytes,
                                          const Location& named_at = {}, const std::string& key = {});

// A path as written in a file, which it is relative to. Backslashes separate folders too.
std::filesystem::path path_from(const Location& written_at, std::string text);

// The place of a byte in its source.
Location locate(const std::shared_ptr<const Source>& source, std::size_t offset);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Without spaces at either end, non-breaking ones included.
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

// In quotation marks for a message, and shortened if long.
std::string in_quotes(std::string_view text);
// "a, b, c", shortened if long.
std::string listed(std::span<const std::string> words);

// The whole text as a finite number with a decimal point.
std::optional<double> plain_number(std::string_view text);

// True for text such as 2024-03-29 or 29/03/2024, which would otherwise pass as arithmetic.
bool looks_like_date(std::string_view text);

// The candidate that the word is likely to be a misspelling of.
std::optional<std::string> nearest_word(std::string_view word, std::span<const std::string> candidates);
// "; did you mean 'x'?" or "; the choices are x, y".
std::string suggestion(std::string_view word, std::span<const std::string> candidates);

}  // namespace schedctl
