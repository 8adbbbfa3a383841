#include "case/data/midnights.hpp"

#include <algorithm>
#include <cmath>

#include "case/data/stamp.hpp"

namespace schedctl {
namespace {

using Days = std::vector<int>;
constexpr double half_day = seconds_per_day / 2.0;

// A time before that of the row above is on the next day, unless clocks that go back an hour can explain it.
Days days_in_turn(const Vector& seconds) {
  Days days(seconds.size());
  for (std::size_t i = 1; i < seconds.size(); ++i)
    days[i] = days[i - 1] + (seconds[i - 1] - seconds[i] >= seconds_per_hour ? 1 : 0);
  return days;
}

// True if no midnight falls in a gap of more than half a day, as it would in a file that is merely unsorted.
bool passes_midnight_briefly(const Vector& seconds, const Days& days) {
  return std::ranges::all_of(indices(count_of(days) - 1), [&](int i) {
    return days[i + 1] == days[i] || seconds[i] - seconds[i + 1] >= half_day;
  });
}

// From the likeliest to the least likely.
std::vector<Days> readings_of(const Vector& seconds, Interval horizon, RowOrder order, bool has_calendar) {
  std::vector<Days> readings{Days(seconds.size())};
  const auto add = [&](Days days, bool is_likeliest) {
    if (std::ranges::max(days) == 0) return;
    const auto place = readings.insert(is_likeliest ? readings.begin() : readings.end(), days);
    for (int& day : days) --day;
    if (has_calendar) readings.insert(place + 1, days);
  };
  if (order != RowOrder::unordered) {
    const Days forwards = days_in_turn(seconds);
    add(forwards, passes_midnight_briefly(seconds, forwards));
    if (order == RowOrder::logged && readings.size() > 1 && readings.front() == forwards) {
      readings.pop_back();
      return readings;
    }
    const Vector reversed(seconds.rbegin(), seconds.rend());
    const Days backwards = days_in_turn(reversed);
    if (passes_midnight_briefly(reversed, backwards)) add({backwards.rbegin(), backwards.rend()}, false);
  }
  if (order != RowOrder::held) {
    Days& nearest = readings.emplace_back();
    for (const double time : seconds) nearest.push_back(horizon.low - time > half_day ? 1 : 0);
  }
  return readings;
}

// Readings in which times before the start's are those of the next day.
std::vector<Days> next_day_readings(const Vector& seconds, Interval horizon, RowOrder order) {
  if (std::ranges::max(seconds) < horizon.low) return {Days(seconds.size(), 1)};
  // In a horizon shorter than a day, each time has at most one place, whatever the order of the rows.
  if (order == RowOrder::logged || horizon.high - horizon.low >= seconds_per_day) return {};
  Days days;
  for (const double time : seconds) {
    days.push_back(time < horizon.low && time + seconds_per_day <= horizon.high ? 1 : 0);
    const bool is_outside = days.back() == 0 && (time < horizon.low || time > horizon.high);
    if (is_outside && order != RowOrder::unordered) return {};
  }
  return {days};
}

}  // namespace

ClockDays days_of_clock_times(const Vector& seconds, Interval horizon, RowOrder order, bool has_calendar) {
  ClockDays best;
  int best_score = -1;
  Vector best_inside;
  std::vector<Days> readings = readings_of(seconds, horizon, order, has_calendar);
  const int first_next_day = count_of(readings);
  std::ranges::move(next_day_readings(seconds, horizon, order), std::back_inserter(readings));
  for (const int n : indices(readings)) {
    const Days& days = readings[n];
    Vector inside;
    Interval span{infinity, -infinity};
    for (const int i : indices(days)) {
      const double time = seconds[i] + 1.0 * days[i] * seconds_per_day;
      if (time >= horizon.low && time <= horizon.high) inside.push_back(time);
      span = {std::min(span.low, time), std::max(span.high, time)};
    }
    std::ranges::sort(inside);
    inside.erase(std::unique(inside.begin(), inside.end()), inside.end());
    const int score = count_of(inside) + (order == RowOrder::held && span.low <= horizon.low ? 1 : 0);
    if (score == best_score && inside != best_inside) best.is_doubtful = true;
    if (score <= best_score) continue;
    // Several days may as well be several series of one day.
    const bool is_long =
        std::ranges::min(days) < std::ranges::max(days) && span.high - span.low > seconds_per_day;
    const bool ignores_midnight =
        std::ranges::max(readings.front()) > 0 && std::ranges::min(days) == std::ranges::max(days);
    const bool ignores_order =
        order != RowOrder::unordered && std::ranges::min(days) < std::ranges::max(days);
    const bool is_guess =
        n >= first_next_day && (ignores_order || horizon.high - horizon.low >= seconds_per_day);
    best = {days, is_long || ignores_midnight || is_guess};
    best_score = score;
    best_inside = std::move(inside);
  }
  return best;
}

}  // namespace schedctl
