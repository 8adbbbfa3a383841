#include "case/data/clock.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <date/tz.h>
#include <fmt/format.h>

#include "case/text.hpp"

namespace schedctl {
namespace {

std::chrono::seconds whole_seconds(double seconds) {
  return std::chrono::seconds(static_cast<std::int64_t>(std::floor(seconds)));
}

const date::time_zone* rules_named(const Field& name) {
  std::vector<std::string> names;
  const std::string wanted = lower_case(name.text());
  std::string city;
  for (const auto& zone : date::get_tzdb().zones) {
    const std::string known = lower_case(zone.name());
    if (known == wanted) return &zone;
    if (known.ends_with("/" + wanted)) city = zone.name();
    names.push_back(zone.name());
  }
  const auto nearest = city.empty() ? nearest_word(name.text(), names) : city;
  name.fail(fmt::format("unknown time zone {}; {}", in_quotes(name.text()),
                        nearest
                            ? "did you mean " + in_quotes(*nearest) + "?"
                            : "give an IANA name such as Europe/Berlin, or a fixed offset such as UTC+10"));
}

}  // namespace

Zone::Zone(const Field& name) : name_(name.text()) {
  const std::string lower = lower_case(name_);
  if (lower == "utc") return;
  if (const auto offset = parse_utc_offset(lower.substr(lower.starts_with("utc") ? 3 : 0))) {
    fixed_offset_ = *offset;
  } else {
    rules_ = rules_named(name);
  }
}

Zone::Moments Zone::moments(double wall) const {
  if (rules_ == nullptr) return {Moments::Kind::unique, wall - fixed_offset_, wall - fixed_offset_};
  const auto info = rules_->get_info(date::local_seconds(whole_seconds(wall)));
  const double first = wall - info.first.offset.count();
  if (info.result == date::local_info::unique) return {Moments::Kind::unique, first, first};
  if (info.result == date::local_info::ambiguous)
    return {Moments::Kind::repeated, first, wall - info.second.offset.count()};
  const double change = info.first.end.time_since_epoch().count();
  return {Moments::Kind::skipped, change, change};
}

std::optional<int> Zone::offset_of(const Stamp& stamp, double wall) const {
  if (stamp.zone.empty()) return stamp.offset;
  if (rules_ != nullptr) {
    const auto info = rules_->get_info(date::local_seconds(whole_seconds(wall)));
    for (const auto& period : {info.first, info.second}) {
      if (lower_case(period.abbrev) == stamp.zone) return period.offset.count();
    }
  }
  // Those that mean the same all over the world.
  static const std::map<std::string, int> hours{{"wet", 0},   {"west", 1},  {"cet", 1}, {"cest", 2},
                                                {"mez", 1},   {"mesz", 2},  {"eet", 2}, {"eest", 3},
                                                {"aest", 10}, {"aedt", 11}, {"jst", 9}};
  const auto found = hours.find(stamp.zone);
  return found == hours.end() ? std::nullopt : std::optional(found->second * seconds_per_hour);
}

std::string Zone::text_of(double moment) const {
  const auto utc = whole_seconds(std::clamp(moment + 0.5, -1e10, 1e11));
  const auto wall = utc + (rules_ != nullptr ? rules_->get_info(date::sys_seconds(utc)).offset
                                             : std::chrono::seconds(fixed_offset_));
  const auto midnight = date::floor<date::days>(wall);
  const date::year_month_day day{date::sys_days(midnight)};
  const auto minutes = (wall - midnight).count() / 60;
  return fmt::format("{}-{:02}-{:02} {:02}:{:02}", int{day.year()}, unsigned{day.month()},
                     unsigned{day.day()}, minutes / 60, minutes % 60);
}

Clock::Clock(const Field& time) : unit_(time["unit"].text()) {
  unit_seconds_ = unit_ == "s" ? 1 : unit_ == "min" ? 60 : unit_ == "h" ? seconds_per_hour : seconds_per_day;
  if (time.has("timezone")) zone_ = Zone(time["timezone"]);
  if (time.has("start")) start_ = moment_at(time["start"], start_day_);
}

double Clock::moment_at(const Field& date, double& midnight) const {
  const auto stamp = parse_stamp(date.text());
  const auto day_first = stamp ? stamp->days(DateOrder::day_first) : std::nullopt;
  const auto month_first = stamp && !stamp->dotted ? stamp->days(DateOrder::month_first) : std::nullopt;
  const auto days = day_first ? day_first : month_first;
  if (!stamp || !days || stamp->is_range)
    date.fail("expected a date and time such as 2024-03-29 06:00, got " + in_quotes(date.text()));
  if (month_first && month_first != days)
    date.fail("either the day or the month may be first; write the date as year-month-day");
  midnight = static_cast<double>(*days) * seconds_per_day;
  const double wall = midnight + stamp->seconds;
  if (const auto offset = zone_.offset_of(*stamp, wall)) return wall - *offset;
  if (!stamp->zone.empty())
    date.fail(fmt::format("{} is no time of {}; leave it out, and set time.timezone", in_quotes(stamp->zone),
                          zone_.name()));
  const auto found = zone_.moments(wall);
  if (found.kind == Zone::Moments::Kind::skipped)
    date.fail(fmt::format("clocks in {} skip this time", zone_.name()));
  if (found.kind == Zone::Moments::Kind::repeated) {
    date.fail(fmt::format("clocks in {} show this time twice; add its offset from UTC, such as +01:00",
                          zone_.name()));
  }
  return found.first;
}

double Clock::time_at(const Field& date) const {
  if (!start_) date.fail("a date needs time.start, which ties time 0 to a clock");
  double midnight = 0;
  return time_of(moment_at(date, midnight));
}

std::string Clock::text_of(double time) const {
  return start_ ? zone_.text_of(*start_ + time * unit_seconds_) : fmt::format("{:.9g} {}", time, unit_);
}

}  // namespace schedctl
