#include "case/data/stamp.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "case/text.hpp"

namespace schedctl {
namespace {

// Each `take` moves on only if it finds what it looks for.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool take(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }
  bool take_any(std::initializer_list<std::string_view> tokens) {
    return std::ranges::any_of(tokens, [&](auto token) { return take(token); });
  }
  bool take_last(std::initializer_list<std::string_view> tokens) {
    return std::ranges::count(tokens, rest_) > 0 && take(rest_);
  }
  bool take_spaces() {
    const auto before = rest_.size();
    while (take_any({" ", "\t", "\n", "\u00a0", "\u202f"})) continue;
    return rest_.size() < before;
  }
  int digits_ahead() const { return run_of('0', '9'); }
  std::optional<int> take_number(int least_digits, int most_digits) {
    const int count = std::min(digits_ahead(), most_digits);
    if (count < least_digits) return std::nullopt;
    int value = 0;
    for (const char digit : rest_.substr(0, count)) value = 10 * value + (digit - '0');
    rest_.remove_prefix(count);
    return value;
  }
  std::string_view word_ahead() const { return rest_.substr(0, run_of('a', 'z')); }

  // The position, from 1, of the name that the next word is, or is the first three or more letters of.
  template <std::size_t Count>
  int take_name(const std::array<std::string_view, Count>& names) {
    const auto word = word_ahead();
    const auto found = std::ranges::find_if(names, [&](auto name) { return name.starts_with(word); });
    if (word.size() < 3 || found == names.end()) return 0;
    take(word);
    take(".");
    return static_cast<int>(found - names.begin()) + 1;
  }

 private:
  int run_of(char first, char last) const {
    return static_cast<int>(std::ranges::find_if(rest_, [&](char c) { return c < first || c > last; }) -
                            rest_.begin());
  }

  std::string_view rest_;
};

constexpr std::array<std::string_view, 12> month_names{"january",   "february", "march",    "april",
                                                       "may",       "june",     "july",     "august",
                                                       "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names{"monday", "tuesday",  "wednesday", "thursday",
                                                        "friday", "saturday", "sunday"};

bool take_date_separator(Cursor& at) {
  const bool mark = at.take_any({"-", "/", ".", ","});
  return at.take_spaces() || mark;
}

bool take_year(Cursor& at, Stamp& stamp) {
  const int digits = at.digits_ahead();
  if (digits != 2 && digits != 4) return false;
  stamp.year = at.take_number(digits, digits).value_or(0);
  if (digits == 2) stamp.year += stamp.year < 70 ? 2000 : 1900;
  return true;
}

bool take_day(Cursor& at, Stamp& stamp) {
  stamp.day = at.take_number(1, 2).value_or(0);
  at.take_any({"st", "nd", "rd", "th"});
  return stamp.day > 0;
}

bool take_month(Cursor& at, Stamp& stamp) {
  stamp.month = at.digits_ahead() > 0 ? at.take_number(1, 2).value_or(0) : at.take_name(month_names);
  return stamp.month > 0;
}

bool take_date(Cursor& at, Stamp& stamp) {
  if (at.take_name(weekday_names) > 0) take_date_separator(at);
  const int digits = at.digits_ahead();
  if (digits == 0) {  // March 29, 2024
    return take_month(at, stamp) && take_date_separator(at) && take_day(at, stamp) &&
           take_date_separator(at) && take_year(at, stamp);
  }
  if (digits >= 8) {  // 20240329
    stamp.year = at.take_number(4, 4).value_or(0);
    return take_month(at, stamp) && take_day(at, stamp) && stamp.days(DateOrder::unknown);
  }
  if (digits == 4) {  // 2024-03-29
    return take_year(at, stamp) && take_date_separator(at) && take_month(at, stamp) &&
           take_date_separator(at) && take_day(at, stamp);
  }
  if (!take_day(at, stamp)) return false;
  stamp.dotted = Cursor(at).take(".");
  const bool separated = take_date_separator(at);
  stamp.either_order = at.digits_ahead() > 0;
  if (stamp.either_order)
    return separated && take_month(at, stamp) && take_date_separator(at) && take_year(at, stamp);
  if (!take_month(at, stamp)) return false;
  take_date_separator(at);
  return take_year(at, stamp);
}

std::optional<int> take_offset(Cursor& at) {
  Cursor ahead = at;
  const bool west = ahead.take_any({"-", "\u2212"});
  if (!west && !ahead.take("+")) return std::nullopt;
  const auto hours = ahead.take_number(1, ahead.digits_ahead() == 3 ? 1 : 2);
  ahead.take(":");
  const int minutes = ahead.take_number(2, 2).value_or(0);
  if (!hours || *hours > 14 || minutes > 59 || Cursor(ahead).take_any({":", ".", "/", "-"}) ||
      ahead.digits_ahead() > 0)
    return std::nullopt;
  at = ahead;
  return (west ? -1 : 1) * (*hours * seconds_per_hour + minutes * 60);
}

// Returns how many of hour, minute and second it found; 0 for no valid time.
int take_time(Cursor& at, Stamp& stamp) {
  const bool compact = at.digits_ahead() == 4 || at.digits_ahead() == 6;
  std::array<int, 3> parts{};
  int count = 0;
  for (; count < 3; ++count) {
    Cursor ahead = at;
    if (count > 0 && !compact && !ahead.take_any({":", ".", "h"})) break;
    const auto part = ahead.take_number(count == 0 ? 1 : 2, 2);
    if (!part) break;
    parts[count] = *part;
    at = ahead;
  }
  double fraction = 0;
  if (count == 3 && at.take_any({".", ","})) {
    for (double place = 0.1; at.digits_ahead() > 0; place /= 10)
      fraction += place * at.take_number(1, 1).value_or(0);
  }
  auto& [hour, minute, second] = parts;
  Cursor ahead = at;
  ahead.take_spaces();
  const bool afternoon = ahead.take_any({"pm", "p.m."});
  const bool twelve_hours = afternoon || ahead.take_any({"am", "a.m."});
  if (twelve_hours && hour > 12) return 0;
  if (twelve_hours) hour = hour % 12 + (afternoon ? 12 : 0);
  if (twelve_hours || ahead.take_any({"uhr", "h"})) at = ahead;
  stamp.bare_hour = count == 1 && !twelve_hours;
  stamp.seconds = hour * seconds_per_hour + minute * 60 + second + fraction;
  const bool too_late = stamp.year > 0 && stamp.seconds > (stamp.bare_hour ? 25 : 24) * seconds_per_hour;
  return minute > 59 || second > 59 || too_late ? 0 : count;
}

void take_zone(Cursor& at, Stamp& stamp, bool is_iso) {
  Cursor ahead = at;
  const bool spaced = ahead.take_spaces();
  const bool bracket = ahead.take("(");
  const auto word = ahead.word_ahead();
  if (word == "z" || word == "utc" || word == "gmt") {
    ahead.take(word);
    stamp.offset = take_offset(ahead).value_or(0);
  } else if (word.size() >= 3 && word.size() <= 5 && word != "bis" && word != "until") {
    ahead.take(word);
    stamp.zone = word;
  } else {
    if (stamp.bare_hour && !is_iso) return;
    stamp.offset = take_offset(ahead);
    if (!stamp.offset) return;
    stamp.offset_may_be_end = !is_iso && !spaced && !Cursor(at).take("+");
  }
  if (!bracket || ahead.take(")")) at = ahead;
}

}  // namespace

std::optional<std::int64_t> Stamp::days(DateOrder order) const {
  const bool swapped = either_order && order == DateOrder::month_first;
  const auto date = std::chrono::year(year) / (swapped ? day : month) / (swapped ? month : day);
  if (!date.ok() || year < 1900 || year > 2200) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count();
}

std::optional<Stamp> parse_stamp(std::string_view text) {
  constexpr std::size_t longest = 200;
  if (text.size() > longest) return std::nullopt;
  const std::string lower = lower_case(trimmed(text));
  Cursor at(lower);
  at.take("'");
  Stamp stamp;
  bool is_iso = false;
  if (Cursor ahead = at; take_date(ahead, stamp)) {
    at = ahead;
    is_iso = at.take("t");
    at.take_any({",", "_", ":", "."});
    at.take_spaces();
    at.take_any({"at ", "he"});  // HE is "hour ending".
    at.take_spaces();
  } else {
    stamp = {};
    if (at.digits_ahead() == 0 || lower.find_first_of(":ap") == std::string::npos) return std::nullopt;
  }
  if (at.digits_ahead() > 0) {
    const int parts = take_time(at, stamp);
    if (parts == 0) return std::nullopt;
    if (at.take_any({"*", " *"}) || (stamp.year > 0 && at.take_last({"x", "b"}))) stamp.is_repeat = true;
    if (stamp.year > 0 && at.take_last({"a"})) stamp.is_repeat = false;
    take_zone(at, stamp, is_iso || parts == 3);
  }
  at.take_spaces();
  // The end of a range is not read: exports get it wrong when clocks change.
  stamp.is_range = at.take_any({"-", "\u2013", "\u2014", "/", "to ", "bis ", "until "});
  at.take_spaces();
  if (stamp.is_range) stamp.bare_hour = false;
  return stamp.is_range != at.at_end() ? std::optional(stamp) : std::nullopt;
}

std::optional<int> parse_utc_offset(std::string_view text) {
  Cursor at(text);
  const auto offset = take_offset(at);
  return at.at_end() ? offset : std::nullopt;
}

}  // namespace schedctl
