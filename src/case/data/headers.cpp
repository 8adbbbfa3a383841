#include "case/data/headers.hpp"

#include <algorithm>
#include <array>

#include "case/data/stamp.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

std::optional<TimeUnit> time_unit_named(std::string_view word) {
  if (is_one_of(word, {"ms", "millisecond", "milliseconds"})) return TimeUnit{"milliseconds", 1e-3};
  if (is_one_of(word, {"s", "sec", "secs", "second", "seconds", "sekunde", "sekunden"}))
    return TimeUnit{"seconds", 1};
  if (is_one_of(word, {"min", "mins", "minute", "minutes", "minuten"})) return TimeUnit{"minutes", 60};
  if (is_one_of(word, {"h", "hr", "hrs", "hour", "hours", "stunde", "stunden", "heure", "heures"}))
    return TimeUnit{"hours", seconds_per_hour};
  if (is_one_of(word, {"d", "day", "days", "tag", "tage", "jour", "jours"}))
    return TimeUnit{"days", seconds_per_day};
  if (is_one_of(word, {"wk", "week", "weeks", "woche", "wochen"}))
    return TimeUnit{"weeks", 7 * seconds_per_day};
  return std::nullopt;
}

}  // namespace

std::string header_key(std::string_view header) {
  std::string key;
  for (header = trimmed(header); !header.empty(); header = trimmed(header.substr(1))) key += header.front();
  return lower_case(key);
}

HeaderParts header_parts(std::string_view header, bool is_first) {
  if (is_first && header.starts_with('#')) header = trimmed(header.substr(1));
  const std::size_t open = header.ends_with(')')   ? header.find('(')
                           : header.ends_with(']') ? header.rfind('[')
                                                   : std::string_view::npos;
  if (open == std::string_view::npos) return {std::string(header), ""};
  const std::string name(trimmed(header.substr(0, open)));
  const std::string inside(trimmed(header.substr(open + 1, header.size() - open - 2)));
  const bool is_index = header.ends_with(']') && !inside.empty() && std::ranges::all_of(inside, is_digit);
  return is_index ? HeaderParts{name + "_" + inside, ""} : HeaderParts{name, inside};
}

bool is_number_format(std::string_view text) {
  return text.find_first_not_of("0#.,%") == std::string_view::npos &&
         text.find_first_of("0#") != std::string_view::npos;
}

std::vector<std::string> header_words(std::string_view header) {
  const auto is_small = [](char c) { return (c >= 'a' && c <= 'z') || (c & 0x80) != 0; };
  const auto is_capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  std::vector<std::string> words;
  char before = ' ';
  for (const char c : header) {
    const bool goes_on =
        is_digit(c) ? is_digit(before) : is_capital(before) || (is_small(c) && is_small(before));
    before = c;
    if (!is_digit(c) && !is_small(c) && !is_capital(c)) continue;
    if (!goes_on) words.emplace_back();
    words.back() += c;
  }
  for (std::string& word : words) word = lower_case(word);
  return words;
}

std::optional<TimeUnit> time_unit_shown(std::string_view label) {
  const auto words = header_words(label);
  for (std::size_t i = words.size(); i-- > 0;) {
    const bool ends_phrase = i + 1 == words.size() ||
                             is_one_of(words[i + 1], {"of", "from", "since", "after", "elapsed", "ending"});
    // "15 min" and "half hour" are lengths of a period, and "time of day" and "hh:min" are no units.
    const bool is_qualified =
        i > 0 && (is_digit(words[i - 1].front()) ||
                  is_one_of(words[i - 1], {"half", "quarter", "of", "the", "per", "hh"}));
    if (const auto unit = time_unit_named(words[i]); unit && ends_phrase && !is_qualified) return unit;
  }
  return std::nullopt;
}

std::optional<int> utc_offset_shown(std::string_view label) {
  const auto words = header_words(label);
  if (std::ranges::none_of(words, [](const auto& word) { return is_one_of(word, {"utc", "gmt"}); }))
    return std::nullopt;
  std::string key = header_key(label);
  if (key.ends_with(')') || key.ends_with(']')) key.pop_back();
  const std::size_t name = key.find("utc") != std::string::npos ? key.rfind("utc") : key.rfind("gmt");
  return name + 3 == key.size() ? 0 : parse_utc_offset(key.substr(name + 3));
}

}  // namespace schedctl
