#include "case/data/clock.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <date/date.h>
#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/text.hpp"

namespace schedctl {

Zone::Zone(const Field& name) : name_(name.text()) {
  // GMT+1 is east of Greenwich, as people mean it. The IANA zone Etc/GMT+1 is west of it.
  const std::string key = header_key(name_);
  if (key == "utc" || key == "gmt") return;
  if (const auto offset =
          parse_utc_offset(key.substr(key.starts_with("utc") || key.starts_with("gmt") ? 3 : 0))) {
    fixed_offset_ = *offset;
  } else {
    rules_.emplace(name);
  }
}

Zone::Zone(int offset) : fixed_offset_(offset) {
  if (offset != 0) name_ += fmt::format("{:+g}", 1.0 * offset / seconds_per_hour);
}

double Zone::wall_at(double moment) const {
  return moment + (rules_ ? rules_->period_at(std::clamp(moment, -1e10, 1e11)).offset : fixed_offset_);
}

// No offset is as large as a day, so only the periods a day before and after can hold the reading.
Zone::Moments Zone::moments(double wall) const {
  if (!rules_) return {Moments::Kind::unique, wall - fixed_offset_, wall - fixed_offset_};
  const ZoneRules::Period before = rules_->period_at(wall - seconds_per_day);
  const double first = wall - before.offset, change = before.end;
  if (change > wall + seconds_per_day) return {Moments::Kind::unique, first, first};
  const double second = wall - rules_->period_at(change).offset;
  if (first < change && second >= change) return {Moments::Kind::repeated, first, second};
  if (first >= change && second < change) return {Moments::Kind::skipped, change, change};
  const double only = first < change ? first : second;
  return {Moments::Kind::unique, only, only};
}

std::optional<int> Zone::offset_of(const Stamp& stamp, double wall) const {
  if (stamp.zone.empty()) return stamp.offset;
  if (rules_) {
    const Moments found = moments(wall);
    for (const double moment : {found.first, found.second, found.first - 1}) {
      const ZoneRules::Period period = rules_->period_at(moment);
      if (lower_case(period.abbreviation) == stamp.zone) return period.offset;
    }
  }
  // Those that mean the same all over the world.
  static const std::map<std::string, int> hours{{"wet", 0},   {"west", 1},  {"cet", 1}, {"cest", 2},
                                                {"mez", 1},   {"mesz", 2},  {"eet", 2}, {"eest", 3},
                                                {"aest", 10}, {"aedt", 11}, {"jst", 9}};
  const auto found = hours.find(stamp.zone);
  return found == hours.end() ? std::nullopt : std::optional(found->second * seconds_per_hour);
}

std::string Zone::iso_text_of(double moment) const {
  const double utc = std::floor(std::clamp(moment + 0.5, -1e10, 1e11));
  const int offset = rules_ ? rules_->period_at(utc).offset : fixed_offset_;
  const std::chrono::seconds wall(static_cast<std::int64_t>(utc) + offset);
  const auto midnight = date::floor<date::days>(wall);
  const date::year_month_day day{date::sys_days(midnight)};
  const auto seconds = (wall - midnight).count();
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}{:02}:{:02}", int{day.year()},
                     unsigned{day.month()}, unsigned{day.day()}, seconds / seconds_per_hour,
                     seconds / 60 % 60, seconds % 60, offset < 0 ? '-' : '+',
                     std::abs(offset) / seconds_per_hour, std::abs(offset) / 60 % 60);
}

std::string Zone::text_of(double moment) const {
  const std::string iso = iso_text_of(moment);
  return iso.substr(0, 10) + ' ' + iso.substr(11, 5);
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
