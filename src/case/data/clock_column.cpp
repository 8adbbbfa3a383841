#include "case/data/clock_column.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

class ClockColumn {
  using Doubt = TimeColumn::Entry::Doubt;
  using MomentKind = Zone::Moments::Kind;

 public:
  ClockColumn(const CsvTable& table, const std::vector<CsvCell>& cells, int column, const Field& options,
              const Clock& clock, const TimeUse& use)
      : table_(table),
        cells_(cells),
        column_(column),
        options_(options),
        clock_(clock),
        use_(use),
        series_(use.series),
        zone_(options.has("timezone") ? Zone(options["timezone"]) : clock.zone()) {}

  TimeColumn read() {
    parse_all();
    find_ranges();
    take_zone_of_header();
    const bool lacks_dates = stamps_.front().year == 0;
    lacks_dates ? find_days_by_clock() : find_days(date_order());
    TimeColumn result{.by_clock = true, .lacks_dates = lacks_dates, .zone = zone_.name()};
    const bool numbered = has_periods() || (series_ != nullptr && numbers_hours_from_one());
    result.may_not_be_hours =
        !has_periods() && days_.front() == days_.back() && std::ranges::all_of(stamps_, &Stamp::bare_hour);
    result.marks_ends = marks_ends_ =
        options_.text_or("stamp") == "end" && !numbered && !stamps_.front().is_range;
    for (const int i : indices(stamps_)) {
      if (numbered)
        stamps_[i].seconds = has_periods() ? period_start(i) : stamps_[i].seconds - seconds_per_hour;
      if (numbered) hours_of_day_[days_[i]].insert(static_cast<int>(stamps_[i].seconds / seconds_per_hour));
      walls_.push_back(days_[i] + stamps_[i].seconds);
    }
    series_ != nullptr ? find_repeats() : mark_repeats();
    result.entries.reserve(stamps_.size());
    for (const int i : indices(stamps_)) {
      table_.keep_deadline(i);
      auto entry = numbered ? numbered_hour(i) : moment_of(i);
      entry.time = clock_.time_of(entry.time);
      result.entries.push_back(entry);
    }
    return result;
  }

  Vector day_lengths() {
    parse_all();
    if (stamps_.front().year == 0) fail(0, "expected a date, got " + in_quotes(cells_.front().text));
    find_days(date_order());
    Vector lengths;
    for (const double day : days_) lengths.push_back(length_of(day));
    return lengths;
  }

 private:
  bool has_periods() const { return series_ != nullptr && series_->period_seconds > 0; }
  double length_of(double day) const {
    return zone_.moments(day + seconds_per_day).first - zone_.moments(day).first;
  }

  double period_start(int row) const {
    if (stamps_[row].year == 0 || stamps_[row].seconds != 0)
      fail(row, "with numbered periods, expected a date alone, got " + in_quotes(cells_[row].text));
    const auto [start, is_on_clock] = series_->period_starts[row];
    if (!is_on_clock && start >= seconds_per_day && start >= length_of(days_[row])) {
      fail(row,
           fmt::format("this row has a period that starts {:g} hours into a day of {:g}; check "
                       "period_minutes and 'timezone' (now {})",
                       start / seconds_per_hour, length_of(days_[row]) / seconds_per_hour, zone_.name()));
    }
    return start;
  }

  [[noreturn]] void fail(int row, const std::string& message) const {
    table_.fail(cells_[row], column_, message);
  }

  void parse_all() {
    stamps_.reserve(cells_.size());
    for (const int i : indices(cells_)) {
      table_.keep_deadline(i);
      if (cells_[i].text.empty()) fail(i, "the time is missing");
      auto stamp = parse_stamp(cells_[i].text);
      if (!stamp) {
        const bool follows_hour = series_ != nullptr && i > 0 && stamps_.back().bare_hour;
        fail(i, "expected a date and time such as 2024-03-29 06:00, got " + in_quotes(cells_[i].text) +
                    (follows_hour ? "; if the numbers count shorter periods, set period_minutes" : ""));
      }
      if (i > 0 && (stamp->year > 0) != (stamps_.front().year > 0))
        fail(i, "some rows have a date and some have none");
      stamps_.push_back(std::move(*stamp));
    }
    if (!clock_.start() && stamps_.front().year > 0) {
      fail(0, fmt::format("the file gives dates, such as {}; set time.start to the date and time at which "
                          "the plan starts",
                          in_quotes(cells_.front().text)));
    }
  }

  // In "02:00-03:00", an offset from UTC would stay the same from row to row, or change once a season.
  void find_ranges() {
    std::set<int> tails;
    int count = 0;
    bool any_range = false;
    for (const Stamp& stamp : stamps_) {
      any_range |= stamp.is_range;
      if (!stamp.offset_may_be_end) continue;
      tails.insert(stamp.offset.value_or(0));
      ++count;
    }
    if (!any_range && tails.size() <= 2 && count > count_of(tails)) return;
    for (Stamp& stamp : stamps_) {
      if (!stamp.offset_may_be_end) continue;
      stamp.offset.reset();
      stamp.is_range = true;
    }
  }

  void take_zone_of_header() {
    const auto offset = utc_offset_shown(table_.label(column_));
    if (!offset || options_.has("timezone") || !clock_.start()) return;
    const double start = *clock_.start();
    if (zone_.wall_at(start) - start != *offset && !stamps_.front().offset && stamps_.front().zone.empty()) {
      table_.warn_of_column(column_, fmt::format("by its header this is in {}, so it is not read in {}",
                                                 Zone(*offset).name(), zone_.name()));
    }
    zone_ = Zone(*offset);
  }

  bool meets_horizon(DateOrder order) const {
    const double last = wall_at(use_.until);
    return std::ranges::any_of(stamps_, [&](const Stamp& stamp) {
      const double day = 1.0 * stamp.days(order).value_or(0) * seconds_per_day - clock_.start_day();
      return stamp.day != stamp.month && day >= -seconds_per_day && day <= last;
    });
  }

  DateOrder date_order() const {
    if (options_.has("date_order"))
      return options_["date_order"].text() == "day-first" ? DateOrder::day_first : DateOrder::month_first;
    std::optional<int> doubtful;
    for (const int i : indices(stamps_)) {
      const Stamp& stamp = stamps_[i];
      if (!stamp.either_order) continue;
      if (stamp.day > 12) return DateOrder::day_first;
      if (stamp.month > 12) return DateOrder::month_first;
      if (!doubtful && !stamp.dotted && stamp.day != stamp.month) doubtful = i;
    }
    // A file with no keys is about the plan's own days, which settles it unless both orders fit them.
    if (doubtful && !options_.has("csv") &&
        meets_horizon(DateOrder::day_first) != meets_horizon(DateOrder::month_first))
      return meets_horizon(DateOrder::day_first) ? DateOrder::day_first : DateOrder::month_first;
    if (doubtful) {
      fail(*doubtful, fmt::format("in {}, either the day or the month may be first; {}",
                                  in_quotes(cells_[*doubtful].text),
                                  options_.has("csv") ? "set date_order to day-first or month-first"
                                                      : "write the dates as year-month-day"));
    }
    return DateOrder::day_first;
  }

  void find_days(DateOrder order) {
    for (const int i : indices(stamps_)) {
      const auto days = stamps_[i].days(order);
      if (!days) {
        const char* reading = order == DateOrder::day_first ? " with the day first; check date_order"
                                                            : " with the month first; check date_order";
        fail(i, fmt::format("{} is no date{}", in_quotes(cells_[i].text),
                            stamps_[i].either_order ? reading : ""));
      }
      days_.push_back(static_cast<double>(*days) * seconds_per_day);
    }
  }

  // The wall clock at a time of the case, in seconds from the midnight before time 0.
  double wall_at(double time) const {
    const double moment = clock_.moment_of(time);
    return (clock_.start() ? zone_.wall_at(moment) : moment) - clock_.start_day();
  }

  void find_days_by_clock() {
    Vector seconds;
    for (const Stamp& stamp : stamps_) seconds.push_back(stamp.seconds);
    if (use_.starts != nullptr) {
      for (const int i : indices(seconds)) {
        const double days =
            std::ceil((std::round(wall_at((*use_.starts)[i])) - seconds[i]) / seconds_per_day);
        days_.push_back(clock_.start_day() + days * seconds_per_day);
      }
      return;
    }
    const auto [days, is_doubtful] = days_of_clock_times(seconds, {wall_at(0), wall_at(use_.until)},
                                                         use_.order, clock_.start().has_value());
    for (const int day : days) days_.push_back(clock_.start_day() + 1.0 * day * seconds_per_day);
    if (!is_doubtful) return;
    const auto text = [&](int row) {
      const double wall = days_[row] + seconds[row];
      return clock_.text_of(clock_.time_of(clock_.start() ? zone_.moments(wall).first : wall));
    };
    table_.warn_of_column(column_,
                          fmt::format("the times have no dates, so the first row is read as {}, and the "
                                      "last as {}; add dates if that is wrong",
                                      text(0), text(count_of(days) - 1)));
  }

  // Markets number a day's hours from 1 to 24; hour 1 starts at midnight.
  bool numbers_hours_from_one() const {
    if (!std::ranges::all_of(stamps_, &Stamp::bare_hour)) return false;
    const auto [first, last] = std::ranges::minmax_element(stamps_, {}, &Stamp::seconds);
    const std::string stamp = options_.text_or("stamp");
    if (first->seconds == 0 || stamp == "start") return false;
    if (stamp == "end" || last->seconds >= seconds_per_day) return true;
    fail(0,
         "the hours may count from 0 or from 1; set 'stamp' to start if hour 1 starts at 01:00, or to end if "
         "it ends then; if they count shorter periods, set period_minutes");
  }

  // The rows of each wall time that occurs twice, in the order of time if the file's order shows it.
  void find_repeats() {
    int rises = 0, falls = 0;
    for (const int i : indices(walls_)) {
      if (i > 0) rises += walls_[i] > walls_[i - 1] ? 1 : 0;
      if (i > 0) falls += walls_[i] < walls_[i - 1] ? 1 : 0;
      const bool ends_repeat = marks_ends_ && zone_.moments(walls_[i] - 1).kind == MomentKind::repeated;
      if (ends_repeat || zone_.moments(walls_[i]).kind == MomentKind::repeated)
        repeats_[walls_[i]].push_back(i);
    }
    is_sorted_ = std::min(rises, falls) <= 1 + (rises + falls) / 20;
    if (falls <= rises) return;
    for (auto& entry : repeats_) std::ranges::reverse(entry.second);
  }

  // Outside a series, only a log that goes back once shows which of a repeated hour's rows come after the
  // change.
  void mark_repeats() {
    if (!clock_.start()) return;
    std::map<double, std::vector<int>> by_day;
    for (const int i : indices(walls_)) {
      table_.keep_deadline(i);
      const Stamp& stamp = stamps_[i];
      if (!stamp.offset && stamp.zone.empty() && zone_.moments(walls_[i]).kind == MomentKind::repeated)
        by_day[days_[i]].push_back(i);
    }
    const auto goes_back = [&](int one, int next) { return walls_[next] <= walls_[one]; };
    for (auto& [day, rows] : by_day) {
      if (std::ranges::any_of(rows, [&](int i) { return stamps_[i].is_repeat.has_value(); })) continue;
      if (walls_.back() < walls_.front()) std::ranges::reverse(rows);
      const auto change = std::ranges::adjacent_find(rows, goes_back);
      if ((use_.order == RowOrder::held || use_.order == RowOrder::logged) && change != rows.end() &&
          std::adjacent_find(change + 1, rows.end(), goes_back) == rows.end()) {
        std::for_each(change + 1, rows.end(), [&](int i) { stamps_[i].is_repeat = true; });
      } else if (const auto found = zone_.moments(walls_[rows.front()]);
                 clock_.time_of(found.second) > 0 && clock_.time_of(found.first) < use_.until) {
        table_.warn(
            cells_[rows.front()], column_,
            fmt::format("clocks in {} show this time twice, and the first is taken; add its offset from "
                        "UTC, such as +01:00",
                        zone_.name()));
      }
    }
  }

  TimeColumn::Entry moment_of(int row) const {
    const Stamp& stamp = stamps_[row];
    const double wall = walls_[row];
    if (!clock_.start()) return {wall};
    if (const auto offset = zone_.offset_of(stamp, wall)) return {wall - *offset};
    if (!stamp.zone.empty())
      fail(row, fmt::format("{} is no time of {}; set 'timezone' to the file's zone", in_quotes(stamp.zone),
                            zone_.name()));
    auto found = zone_.moments(wall);
    const auto twins = repeats_.find(wall);
    const bool has_twin = twins != repeats_.end() && twins->second.size() > 1;
    // An interval that ends as the clocks change may be labelled by the clock as it was before.
    if (marks_ends_ && (has_twin ? found.kind == MomentKind::unique : found.kind == MomentKind::skipped)) {
      const auto before = zone_.moments(wall - 1);
      if (before.kind != MomentKind::skipped) found = {before.kind, before.first + 1, before.second + 1};
    }
    if (found.kind == MomentKind::skipped) return {found.first, Doubt::skipped};
    if (stamp.is_repeat) return {*stamp.is_repeat ? found.second : found.first};
    if (!has_twin ||
        std::ranges::any_of(twins->second, [&](int i) { return stamps_[i].is_repeat.value_or(false); }))
      return {found.first};
    // Copies of a row share its moment, unless they are all that the file has for both.
    const int first = twins->second.front();
    const auto is_copy = [&](int other) { return series_->contents[other] == series_->contents[first]; };
    if (std::ranges::all_of(twins->second, is_copy)) return {row == first ? found.first : found.second};
    return {is_copy(row) ? found.first : found.second, is_sorted_ ? Doubt::none : Doubt::order_unknown};
  }

  // On days of 23 and 25 hours, some markets number the hours as they come and others follow the clock.
  // Periods are numbered as they come, unless the day's numbers show otherwise.
  bool follows_clock(double day) const {
    const auto& hours = hours_of_day_.at(day);
    const double length = length_of(day);
    if (length < seconds_per_day) {
      const bool skips_one =
          *hours.rbegin() - *hours.begin() >= count_of(hours) && series_->period_seconds <= seconds_per_hour;
      return hours.contains(23) || (has_periods() ? skips_one : hours.size() != 23);
    }
    if (length == seconds_per_day) return true;
    const auto twins = repeats_.lower_bound(day);
    const bool repeats_one =
        twins != repeats_.end() && twins->first < day + seconds_per_day && twins->second.size() > 1;
    return !hours.contains(24) && (!has_periods() || repeats_one || hours.contains(23));
  }

  TimeColumn::Entry numbered_hour(int row) const {
    const double day = days_[row], seconds = stamps_[row].seconds;
    if ((has_periods() && series_->period_starts[row].is_on_clock) || follows_clock(day))
      return moment_of(row);
    const std::string hour_25 = options_.text_or("hour_25", has_periods() ? "last" : "");
    const double in_sequence = zone_.moments(day).first + seconds;
    if (length_of(day) < seconds_per_day) return {in_sequence};
    if (hour_25 != "repeated") return {in_sequence, hour_25.empty() ? Doubt::hour_25 : Doubt::none};
    for (int hour = 0; seconds >= seconds_per_day && hour < 24; ++hour) {
      const auto found = zone_.moments(day + hour * seconds_per_hour);
      if (found.kind == MomentKind::repeated) return {found.second + seconds - seconds_per_day};
    }
    return moment_of(row);
  }

  const CsvTable& table_;
  const std::vector<CsvCell>& cells_;
  int column_;
  const Field& options_;
  const Clock& clock_;
  TimeUse use_;
  const Series* series_;
  Zone zone_;
  std::vector<Stamp> stamps_;
  Vector days_, walls_;  // On the wall clock: each row's midnight, and its time.
  std::map<double, std::vector<int>> repeats_;
  std::map<double, std::set<int>> hours_of_day_;  // From 0.
  bool marks_ends_ = false, is_sorted_ = true;
};

}  // namespace

TimeColumn read_clock_column(const CsvTable& table, const std::vector<CsvCell>& cells, int column,
                             const Field& options, const Clock& clock, const TimeUse& use) {
  return ClockColumn(table, cells, column, options, clock, use).read();
}

Vector day_lengths(const CsvTable& table, const std::vector<CsvCell>& cells, int column, const Field& options,
                   const Clock& clock) {
  return ClockColumn(table, cells, column, options, clock, {}).day_lengths();
}

}  // namespace schedctl
