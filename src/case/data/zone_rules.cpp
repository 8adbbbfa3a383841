#include "case/data/zone_rules.hpp"

#include <cmath>
#include <cstdio>
#include <fstream>
#include <sstream>

#include <date/tz.h>
#include <fmt/format.h>

#include "case/data/stamp.hpp"
#include "case/text.hpp"

namespace schedctl {

// One of a year's two changes, and the period that it ends.
struct YearlyChange {
  ZoneRules::Period before;
  unsigned month = 0, week = 0, weekday = 0;  // Week 5 is the month's last.
  int wall_seconds = 2 * seconds_per_hour;

  double moment_in(date::year year) const {
    const date::weekday day(weekday);
    const date::year_month in_month = year / date::month(month);
    const auto midnight =
        week == 5 ? date::sys_days(in_month / day[date::last]) : date::sys_days(in_month / day[week]);
    return 1.0 * seconds_per_day * midnight.time_since_epoch().count() + wall_seconds - before.offset;
  }
};

namespace {

// Empty on a system that has no zone files.
std::span<const date::time_zone> known_zones() {
  try {
    return date::get_tzdb().zones;
  } catch (const std::runtime_error&) {
    return {};
  }
}

const date::time_zone* zone_named(const Field& name) {
  std::vector<std::string> names;
  const std::string wanted = lower_case(name.text());
  std::string city;
  for (const auto& zone : known_zones()) {
    const std::string known = lower_case(zone.name());
    if (known == wanted) return &zone;
    if (known.find("gmt") != std::string::npos) continue;  // Their signs are the reverse of what people mean.
    if (known.ends_with("/" + wanted)) city = zone.name();
    names.push_back(zone.name());
  }
  if (names.empty()) {
    name.fail(
        "this system knows no time zones; install the package tzdata, or give a fixed offset such as UTC+1");
  }
  const auto nearest = city.empty() ? nearest_word(name.text(), names) : city;
  name.fail(
      fmt::format("unknown time zone {}; {} Some systems keep old names, such as US/Eastern and CET, "
                  "in the package tzdata-legacy",
                  in_quotes(name.text()),
                  nearest ? "did you mean " + in_quotes(*nearest) + "?"
                          : "give an IANA name such as Europe/Berlin, or a fixed offset such as UTC+10."));
}

// Such as "-1", "2" or "+2:45".
int signed_seconds(const std::string& text) {
  int hours = 0, minutes = 0;
  std::sscanf(text.c_str(), "%d:%d", &hours, &minutes);
  return hours * seconds_per_hour + (text.starts_with('-') ? -60 : 60) * minutes;
}

// Takes a name and its hours west of Greenwich from the front of text such as "CET-1CEST" or "<-02>2<-01>".
ZoneRules::Period take_period(std::string& text, int usual_offset) {
  const auto name_end = text.starts_with('<') ? text.find('>') + 1 : text.find_first_of("+-0123456789");
  const std::string name = text.substr(0, name_end);
  text.erase(0, name_end);
  const std::string hours = text.substr(0, text.find_first_not_of("+-:0123456789"));
  text.erase(0, hours.size());
  return {hours.empty() ? usual_offset : -signed_seconds(hours), 0, name};
}

// A zone's file lists its changes up to some year, and its last line gives the rule for all later ones, as in
// "CET-1CEST,M3.5.0,M10.5.0/3" (RFC 8536, section 3.3). The date library reads only the list, and its own
// parser of such rules does not compile as C++20. Empty if the clocks change no more.
std::vector<YearlyChange> closing_rule(const date::time_zone& zone) {
  std::ifstream file("/usr/share/zoneinfo/" + zone.name(), std::ios::binary);
  std::istringstream rule;
  for (std::string line; std::getline(file, line);) rule.str(line);
  std::string names;
  std::getline(rule, names, ',');
  const ZoneRules::Period standard = take_period(names, 0);
  std::vector<YearlyChange> changes{{standard}, {take_period(names, standard.offset + seconds_per_hour)}};
  for (YearlyChange& change : changes) {
    std::string when;
    std::getline(rule, when, ',');
    if (std::sscanf(when.c_str(), "M%u.%u.%u", &change.month, &change.week, &change.weekday) != 3) return {};
    if (const auto slash = when.find('/'); slash != std::string::npos)
      change.wall_seconds = signed_seconds(when.substr(slash + 1));
  }
  return changes;
}

}  // namespace

struct ZoneRules::Tables {
  const date::time_zone* listed;
  std::vector<YearlyChange> later;
};

ZoneRules::ZoneRules(const Field& name) {
  const date::time_zone* zone = zone_named(name);
  tables_ = std::make_shared<const Tables>(Tables{zone, closing_rule(*zone)});
}

ZoneRules::Period ZoneRules::period_at(double moment) const {
  const date::sys_seconds time(std::chrono::seconds(static_cast<std::int64_t>(std::floor(moment))));
  const date::sys_info info = tables_->listed->get_info(time);
  Period period{static_cast<int>(info.offset.count()),
                static_cast<double>(info.end.time_since_epoch().count()), info.abbrev};
  if (info.end < date::sys_days(date::year(9999) / 1 / 1))
    return period;  // The list's last period has no end.
  const date::year year = date::year_month_day(date::floor<date::days>(time)).year();
  for (const YearlyChange& change : tables_->later) {
    const double this_year = change.moment_in(year);
    const double next = this_year > moment ? this_year : change.moment_in(year + date::years(1));
    if (next < period.end) period = {change.before.offset, next, change.before.abbreviation};
  }
  return period;
}

}  // namespace schedctl
