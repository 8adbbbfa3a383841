#include "case/data/period_headers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <set>
#include <tuple>

#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/data/stamp.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

using Headers = std::span<const std::string>;

std::size_t first_digit(const std::string& header) { return header.find_first_of("0123456789"); }

Vector numbers_in(const std::string& header) {
  Vector numbers;
  for (const char *at = header.data(), *end = at + header.size(); at != end;)
    at = is_digit(*at) ? std::from_chars(at, end, numbers.emplace_back(), std::chars_format::fixed).ptr
                       : at + 1;
  return numbers;
}

// The times that the headers show, in seconds from midnight.
struct HeaderTimes {
  Vector seconds;
  bool are_ends = false;
};

// Times that run from one period to midnight mark the periods' ends.
bool count_from_one(const Vector& times, double period) {
  return std::ranges::min(times) == period || (times.front() == period && times.back() == 0);
}

// For headers such as 06:00, 6 AM, 06:00-07:00 and 0600.
std::optional<HeaderTimes> clock_times(Headers headers, double period, const std::string& stamp) {
  HeaderTimes times;
  bool are_ranges = false;
  for (const std::string& header : headers) {
    std::string text = header.substr(first_digit(header));
    if (text.size() == 4 && std::ranges::all_of(text, is_digit)) text.insert(2, ":");
    const auto time = parse_stamp(text);
    if (!time || time->year > 0 || time->bare_hour || time->seconds > seconds_per_day) return std::nullopt;
    times.seconds.push_back(time->seconds);
    are_ranges |= time->is_range || time->offset_may_be_end;
  }
  // 0001, 0002, ... are numbers, and no minutes.
  if (headers.size() > 1 && std::ranges::max(times.seconds) - std::ranges::min(times.seconds) < period)
    return std::nullopt;
  times.are_ends = !are_ranges && (stamp.empty() ? count_from_one(times.seconds, period) : stamp == "end");
  return times;
}

// For headers such as H7 and 06-07, by the first of their numbers that varies.
HeaderTimes numbered_times(const std::vector<Vector>& numbers, double period) {
  std::size_t place = 0;
  const auto is_shared = [&](const Vector& own) {
    return place + 1 < own.size() && own[place] == numbers[0][place];
  };
  while (std::ranges::all_of(numbers, is_shared)) ++place;
  std::set<double> distinct;
  for (const Vector& own : numbers) distinct.insert(own[place]);
  // Other numbers, such as minutes, only give the order.
  const bool count_periods =
      *distinct.rbegin() * period <= seconds_per_day + seconds_per_hour &&
      std::ranges::all_of(distinct, [](double number) { return number == std::floor(number); }) &&
      std::ranges::any_of(distinct, [&](double number) { return distinct.contains(number + 1); });
  HeaderTimes times;
  for (const Vector& own : numbers) {
    const auto rank = std::distance(distinct.begin(), distinct.find(own[place]));
    times.seconds.push_back(period * (count_periods ? own[place] : rank));
  }
  const Vector& first = numbers.front();
  const bool are_ranges = place + 1 < first.size() && first[place + 1] == first[place] + 1 &&
                          first[place + 1] == numbers[numbers.size() > 1 ? 1 : 0][place];
  times.are_ends =
      count_from_one(times.seconds, period) || (!are_ranges && std::ranges::min(times.seconds) > 0);
  return times;
}

// In a day that starts at 06:00, the columns after midnight belong to the next date.
void pass_midnight(Vector& times, double period) {
  const auto falls = [](double before, double after) { return before - after >= seconds_per_hour; };
  const auto last = std::ranges::adjacent_find(times, falls);
  if (last == times.end() || *last + period - seconds_per_day != last[1] || times.back() >= times.front() ||
      std::adjacent_find(last + 1, times.end(), falls) != times.end())
    return;
  std::for_each(last + 1, times.end(), [](double& time) { time += seconds_per_day; });
}

// The periods of an hour that clocks repeat have two columns each, such as 3A and 3B.
std::vector<int> order_in_time(Headers headers, const Vector& starts) {
  std::vector<std::tuple<double, int, double>> places;
  for (const int j : indices(starts)) {
    const auto is_earlier_twin = [&](int other) {
      return starts[other] == starts[j] && std::tie(headers[other], other) < std::tie(headers[j], j);
    };
    places.emplace_back(std::floor(starts[j] / seconds_per_hour),
                        std::ranges::count_if(indices(starts), is_earlier_twin), starts[j]);
  }
  std::vector<int> order(starts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int j) { return places[j]; });
  return order;
}

}  // namespace

int period_column_count(const CsvTable& file, int first) {
  const auto headers = std::span(file.headers()).subspan(first);
  if (first_digit(headers.front()) == std::string::npos) return count_of(headers);
  const auto prefix = [](const std::string& header) {
    return header_key(header.substr(0, first_digit(header)));
  };
  const auto is_period = [&](const std::string& header) {
    return first_digit(header) != std::string::npos && prefix(header) == prefix(headers.front());
  };
  return static_cast<int>(std::ranges::find_if_not(headers, is_period) - headers.begin());
}

PeriodColumns period_columns(const CsvTable& file, int first, double period_seconds,
                             const std::string& stamp) {
  const auto headers = std::span(file.headers()).subspan(first, period_column_count(file, first));
  PeriodColumns periods{.columns = std::vector<int>(headers.size())};
  std::iota(periods.columns.begin(), periods.columns.end(), first);
  if (first_digit(headers.front()) == std::string::npos) return periods;

  std::vector<Vector> numbers;
  for (const std::string& header : headers) numbers.push_back(numbers_in(header));
  const auto by_clock = clock_times(headers, period_seconds, stamp);
  auto [starts, are_ends] = by_clock ? *by_clock : numbered_times(numbers, period_seconds);
  pass_midnight(starts, period_seconds);
  for (double& start : starts) start -= are_ends ? period_seconds : 0;

  const std::set<double> distinct(starts.begin(), starts.end());
  if (count_of(starts) - count_of(distinct) > std::ceil(seconds_per_hour / period_seconds)) {
    if (!std::ranges::is_sorted(numbers))
      file.warn_of_column(first,
                          "the headers from here on show no order, so the periods are read as they stand");
    return periods;
  }
  periods.columns.clear();
  for (const int j : order_in_time(headers, starts)) {
    periods.columns.push_back(first + j);
    periods.starts.push_back(starts[j]);
  }
  if (*distinct.begin() > seconds_per_day / 2.0 && *distinct.rbegin() >= seconds_per_day)
    file.warn_of_column(first, "each row is read as starting late on its own date, and not on the eve of it");
  const auto period_of = [&](double start) { return std::floor(start / period_seconds + 1e-9); };
  if (period_of(*distinct.begin()) == 0 && period_of(*distinct.rbegin()) == count_of(distinct) - 1)
    periods.starts.clear();
  return periods;
}

}  // namespace schedctl
