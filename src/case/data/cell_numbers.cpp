#include "case/data/cell_numbers.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "case/data/stamp.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

using Marks = std::initializer_list<std::string_view>;

bool take_front(std::string_view& text, Marks marks) {
  const auto* found = std::ranges::find_if(marks, [&](auto mark) { return text.starts_with(mark); });
  if (found != marks.end()) text.remove_prefix(found->size());
  return found != marks.end();
}

bool take_back(std::string_view& text, Marks marks) {
  const auto* found = std::ranges::find_if(marks, [&](auto mark) { return text.ends_with(mark); });
  if (found != marks.end()) text = trimmed(text.substr(0, text.size() - found->size()));
  return found != marks.end();
}

// Strips signs, the brackets of accountants and a currency symbol. Returns how many said "negative".
int take_signs(std::string_view& text) {
  const Marks minus{"-", "\u2212", "\u2013"}, currency{"$", "€", "£", "¥"};
  take_front(text, {"'"});  // A spreadsheet's mark for text.
  int negatives = 0;
  for (int pass = 0; pass < 2; ++pass) {
    if (text.starts_with('(') && take_back(text, {")"})) negatives += take_front(text, {"("}) ? 1 : 0;
    negatives += take_front(text, minus) ? 1 : 0;
    if (pass == 0) take_front(text, {"+"});
    if (pass == 0 && !take_front(text, currency)) take_back(text, currency);
    text = trimmed(text);
  }
  return negatives + (take_back(text, minus) ? 1 : 0);
}

std::string_view take_digits(std::string_view& text) {
  const auto end = std::ranges::find_if(text, [](char c) { return c < '0' || c > '9'; });
  const auto digits = text.substr(0, end - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

}  // namespace

std::optional<double> cell_number(std::string_view text, DecimalMark mark) {
  const bool comma = mark == DecimalMark::comma;
  if (!comma || text.find('.') == std::string_view::npos) {
    if (const auto value = plain_number(text)) return value;  // Most cells, and much quicker.
  }
  const int negatives = take_signs(text);
  std::string plain(take_digits(text));
  // Groups have three digits; in India, all but the last have two.
  const bool may_group = !plain.empty() && plain.size() <= 3 && plain.front() != '0';
  std::size_t last_group = 3;
  while (may_group &&
         take_front(text, {comma ? "." : ",", " ", "\u00a0", "\u202f", "\u2009", "'", "\u2019"})) {
    const auto group = take_digits(text);
    last_group = group.size();
    if (last_group != 3 && last_group != 2) return std::nullopt;
    plain += group;
  }
  if (take_front(text, {comma ? "," : "."})) (plain += '.') += take_digits(text);
  const bool has_exponent = text.starts_with('e') || text.starts_with('E');
  if (negatives > 1 || last_group != 3 || plain.empty() || (!text.empty() && !has_exponent))
    return std::nullopt;
  if (has_exponent && may_group && plain.size() > 3 && plain.find('.') == std::string::npos)
    return std::nullopt;
  const auto value = plain_number(plain += text);
  return value && negatives == 1 ? -*value : value;
}

DecimalMark decimal_mark_shown(std::string_view text) {
  const bool point = cell_number(text, DecimalMark::point).has_value();
  if (point == cell_number(text, DecimalMark::comma).has_value()) return DecimalMark::unknown;
  return point ? DecimalMark::point : DecimalMark::comma;
}

bool is_cell_number(std::string_view text) {
  return cell_number(text, DecimalMark::point) || cell_number(text, DecimalMark::comma);
}

bool marks_bad_reading(std::string_view text) {
  constexpr std::array<std::string_view, 26> words{
      "bad",       "bad data",  "bad input",   "bad quality",   "bad value",   "calc failed", "comm fail",
      "configure", "error",     "failed",      "i/o timeout",   "intf shut",   "invalid",     "no data",
      "no result", "no sample", "not connect", "not connected", "out of serv", "over range",  "pt created",
      "scan off",  "shutdown",  "timeout",     "under range",   "unit down"};
  if (text.empty() || is_digit(text.front())) return false;
  const std::string lower = lower_case(text);
  return std::ranges::count(words, lower) > 0 || lower.find("no good data") != std::string::npos;
}

bool means_no_value(std::string_view text) {
  constexpr std::array<std::string_view, 20> words{
      "",     "-",    "--",   "\u2013", "\u2014",  "n/a",     "n/e",   "na",    "n.a.",   "nan",
      "null", "none", "#n/a", "#nv",    "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#wert!"};
  if (!text.empty() && is_digit(text.front())) return false;
  return std::ranges::count(words, lower_case(text)) > 0 || marks_bad_reading(text);
}

bool is_time_cell(std::string_view text) {
  return plain_number(text) || parse_stamp(text) || is_cell_number(text);
}

}  // namespace schedctl
