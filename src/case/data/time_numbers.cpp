#include "case/data/time_numbers.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

// A way to count dates: (number - at_1970) * seconds is the time since 1970.
struct DateCount {
  double at_1970, seconds;
  bool is_utc;

  double moment_of(double number) const { return (number - at_1970) * seconds; }
};

constexpr DateCount spreadsheet_days{25569, seconds_per_day, false};
constexpr std::array<DateCount, 3> date_counts{spreadsheet_days, {0, 1, true}, {0, 1e-3, true}};
// From 1980 to 2100. Smaller numbers are more likely times of the case.
constexpr Interval counted_dates{3.15e8, 4.1e9};

bool is_counted_date(double moment) { return moment > counted_dates.low && moment < counted_dates.high; }

// A spreadsheet saves the digits that it shows, so 45729.9167 is 22:00. This is the roundest time that the
// digits allow.
double roundest_moment(double moment, double uncertainty) {
  for (const double round : {3600.0, 900.0, 300.0, 60.0}) {
    if (std::abs(std::remainder(moment, round)) <= uncertainty) return std::round(moment / round) * round;
  }
  return moment;
}

// In seconds: half of the last digit of the longest day number. Two decimals are the fewest that can be
// rounded ones.
double uncertainty_of_days(const std::vector<CsvCell>& cells) {
  std::size_t decimals = 2;
  for (const CsvCell& cell : cells) {
    if (const auto mark = cell.text.find_last_of(".,"); mark != std::string::npos)
      decimals = std::max(decimals, cell.text.size() - mark - 1);
  }
  return 0.5 * std::pow(0.1, decimals) * seconds_per_day;
}

constexpr std::array<TimeUnit, 4> case_units{
    {{"seconds", 1}, {"minutes", 60}, {"hours", seconds_per_hour}, {"days", seconds_per_day}}};

// True if the times suit the horizon badly as they are, and well when multiplied by `factor`.
bool suits_better(const Vector& sorted, double factor, const TimeUse& use) {
  const double last = sorted.back(), until = use.until, rounding = 1e-9 * until;
  if (factor * last <= until / 4) return false;
  if (factor > 1) return factor * last <= until + rounding;
  const auto first_later = std::ranges::upper_bound(sorted, 0.0);
  if (first_later == sorted.end()) return false;
  if (*first_later > until && factor * last <= until + rounding) return true;
  if (sorted.size() < 3) return false;
  const double spacing = last - sorted.end()[-2];
  // The file ends where the horizon does, or is longer and has a row every 5, 15 or 60 minutes or seconds.
  if (factor * last <= until + rounding) return factor * (last + spacing) >= until - rounding;
  return std::abs(60 * factor - 1) < 1e-9 && spacing >= 5 && spacing > use.step &&
         std::fmod(60, spacing) == 0;
}

// True if the first is the time of day at which the plan starts: as 22.5, as 22.30 or 2230, or as a
// spreadsheet's share of a day.
bool may_be_times_of_day(const Vector& numbers, const Clock& clock) {
  if (!clock.start() || numbers.front() == 0) return false;
  const double hours = (clock.zone().wall_at(*clock.start()) - clock.start_day()) / seconds_per_hour,
               written = std::floor(hours) + 0.6 * (hours - std::floor(hours));
  const std::array<std::array<double, 2>, 4> firsts_and_days{
      {{hours, 24}, {written, 24}, {100 * written, 2400}, {hours / 24, 1}}};
  return std::ranges::any_of(firsts_and_days, [&](const auto& kind) {
    return std::abs(numbers.front() - kind[0]) < 3e-4 * kind[1] && std::ranges::max(numbers) <= kind[1];
  });
}

}  // namespace

std::vector<CsvCell> as_dates(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                              const Vector& numbers, const Clock& clock, const TimeUse& use) {
  constexpr double nearby = 1000.0 * seconds_per_day;
  if (!clock.start()) return {};
  const auto [low, high] = std::ranges::minmax(numbers);
  for (const DateCount& count : date_counts) {
    const double first = count.moment_of(low), last = count.moment_of(high);
    if (!is_counted_date(first) || !is_counted_date(last) || first > *clock.start() + nearby ||
        last < *clock.start() - nearby)
      continue;
    if (low <= use.until) {  // They may be times of the case too.
      if (time_unit_shown(table.label(column)) || clock.time_of(last + seconds_per_day) < 0 ||
          clock.time_of(first - seconds_per_day) > use.until)
        return {};
      table.fail(
          cells.front(), column,
          fmt::format("this may be a time in {0}, or a spreadsheet's day number; save the column as dates, "
                      "or end its header with ({0})",
                      clock.unit()));
    }
    const double uncertainty = count.is_utc ? 0 : uncertainty_of_days(cells);
    std::vector<CsvCell> dates = cells;
    for (const int i : indices(dates)) {
      dates[i].text = Zone().iso_text_of(roundest_moment(count.moment_of(numbers[i]), uncertainty));
      if (!count.is_utc) dates[i].text.erase(dates[i].text.find('+'));
    }
    return dates;
  }
  return {};
}

std::string date_alone(const std::string& text) {
  for (const std::string_view midnight : {" 00:00:00", "T00:00:00", " 00:00", " 0:00", " 12:00:00 AM"}) {
    if (text.ends_with(midnight)) return text.substr(0, text.size() - midnight.size());
  }
  const double number = plain_number(text).value_or(0), moment = spreadsheet_days.moment_of(number);
  if (number != std::floor(number) || !is_counted_date(moment)) return text;
  const std::string iso = Zone().iso_text_of(moment);
  return iso.substr(0, iso.find('T'));
}

Vector in_case_unit(const CsvTable& table, int column, Vector numbers, const Clock& clock,
                    const TimeUse& use) {
  if (const auto unit = time_unit_shown(table.label(column))) {
    if (unit->seconds == clock.unit_seconds()) return numbers;
    table.warn_of_column(column, fmt::format("by its header this counts {}, so it is converted to {}",
                                             unit->plural, clock.unit()));
    for (double& number : numbers) number = number * unit->seconds / clock.unit_seconds();
    return numbers;
  }
  if (!use.fills_horizon || !std::isfinite(use.until) || use.until <= 0) return numbers;
  if (may_be_times_of_day(numbers, clock)) {
    table.warn_of_column(
        column,
        fmt::format("the times are read in {0} from the plan's start, but the first, {1:g}, is also the time "
                    "of day at which it starts; write times of day as 22:00, or end the header with ({0})",
                    clock.unit(), numbers.front()));
    return numbers;
  }
  Vector sorted = numbers;
  std::ranges::sort(sorted);
  for (const TimeUnit& unit : case_units) {
    if (unit.seconds == clock.unit_seconds() ||
        !suits_better(sorted, unit.seconds / clock.unit_seconds(), use))
      continue;
    table.warn_of_column(
        column,
        fmt::format("the times, from {:g} to {:g}, are read in {}, but would suit the plan's {:g} {} better "
                    "as {}; end the header with the unit, as in 'time ({})'",
                    sorted.front(), sorted.back(), clock.unit(), use.until, clock.unit(), unit.plural,
                    unit.plural));
    break;
  }
  return numbers;
}

}  // namespace schedctl
