#include "case/data/dated_numbers.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "case/data/headers.hpp"
#include "case/data/time_numbers.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

// One way to read the numbers.
struct Notation {
  std::string name;
  Vector seconds;  // By row, from midnight.
};

bool are_same_times(const Vector& one, const Vector& other, double tolerance = 1) {
  return std::ranges::equal(one, other, [&](double a, double b) { return std::abs(a - b) <= tolerance; });
}

class DatedNumbers {
 public:
  DatedNumbers(const CaseTable& table, int column, const Problem& input, const TimeUse& use)
      : table_(table),
        column_(column),
        input_(input),
        use_(use),
        clock_(clock_of(input)),
        unit_(time_unit_shown(table.csv().label(column))) {
    std::vector<int> rows;
    for (const int r : indices(table.row_count())) {
      rows.push_back(r);
      cells_.push_back(table.cell(r, column));
    }
    numbers_ = table.numbers(rows, column);
  }

  // False if a time is missing, or the numbers count dates themselves.
  bool may_be_times_of_day() const {
    return std::ranges::none_of(numbers_, [](double number) { return std::isnan(number); }) &&
           as_dates(table_.csv(), cells_, column_, numbers_, clock_, use_).empty();
  }

  // False if the column holds something else. An empty cell takes the date above it.
  bool read_dates(int column) {
    date_column_ = column;
    std::string above;
    for (const int r : indices(numbers_)) {
      table_.csv().keep_deadline(r);
      const std::string text = table_.cell(r, column).text;
      if (!text.empty() && text == above) {
        dates_.push_back(dates_.back());
        continue;
      }
      const auto stamp = parse_stamp(date_alone(above = text));
      if ((!stamp || stamp->year == 0) && r == 0) return false;
      if (!stamp || stamp->year == 0) {  // Other text is refused later, if the times need it.
        dates_.push_back(dates_.back());
        dates_.back().is_written = false;
        above.clear();
        continue;
      }
      const auto midnight = [&](DateOrder order) {
        return 1.0 * stamp->days(order).value_or(0) * seconds_per_day;
      };
      dates_.push_back({{midnight(DateOrder::day_first), midnight(DateOrder::month_first)},
                        stamp->seconds,
                        stamp->offset});
      has_times_ = has_times_ || stamp->seconds > 0 || stamp->offset;
    }
    std::array<double, 2> distances{};
    for (const Date& date : dates_) {
      for (const int n : indices(2)) distances[n] += std::abs(date.midnights[n] - clock_.start_day());
    }
    order_ = distances[1] < distances[0] ? 1 : 0;
    return true;
  }

  // Times of the case go back only in an unsorted file; times of day do so whenever the date changes.
  bool restarts_with_date() const {
    return !has_times_ && std::ranges::any_of(indices(count_of(dates_) - 1), [&](int r) {
      return dates_[r + 1].midnights[0] > dates_[r].midnights[0] && numbers_[r + 1] < numbers_[r];
    });
  }

  bool is_ascending() const { return std::ranges::is_sorted(numbers_); }

  // True if these numbers, as times of the case, are what the column was read as.
  bool are_case_times(const Vector& times) const {
    return std::ranges::all_of(indices(times), [&](int r) {
      return std::abs(in_steps(input_, case_time(r)) - times[r] / input_.time.step) < 1e-6;
    });
  }

  bool agrees_as_case_times() const { return !last_disagreement(); }

  // For the ends of runs that have no dates of their own.
  Vector as_ends_of_runs() const {
    const std::vector<Notation> found = notations();
    if (found.empty()) fail("the starts are times of day, and these ends are not");
    if (found.size() > 1) fail(either(found));
    return found.front().seconds;
  }

  Vector choose(bool may_be_case_times) const {
    std::vector<Notation> found = notations();
    const auto disagreement = last_disagreement();
    if (has_times_) return disagreement ? beside_times(found, *disagreement) : Vector();
    const auto is_near = [&](const Notation& notation) { return rows_in_horizon(notation.seconds) > 0; };
    if (disagreement && may_be_case_times && is_ascending() && std::ranges::none_of(found, is_near)) {
      table_.compare_date(*disagreement, date_column_, case_time(*disagreement));  // Another day's plan.
      return {};
    }
    const std::string case_name = "times of the case";
    if (!disagreement && may_be_case_times) {
      Vector seconds;
      for (const int r : indices(numbers_)) seconds.push_back(case_wall(r) - dates_[r].midnights[order_]);
      // So it is if the plan starts at midnight.
      const auto same = std::ranges::find_if(
          found, [&](const Notation& notation) { return are_same_times(notation.seconds, seconds); });
      if (found.empty() || (same != found.end() && (found.size() == 1 || !has_two_decimals()))) return {};
      if (same != found.end()) found.erase(same);
      if (!is_padded()) found.insert(found.begin(), {case_name, std::move(seconds)});
    }
    if (found.empty())
      fail("the numbers are no times of day, and as times of the case they miss their dates");
    if (found.size() > 1) keep_the_one_in_horizon(found);
    if (found.front().name == case_name) return {};
    const auto [first, last] = std::ranges::minmax(numbers_);
    if (use_.starts == nullptr && first == 1 && last == 24 &&
        std::ranges::max(found.front().seconds) == seconds_per_day)
      fail("hour 1 may start or end at 01:00");
    return found.front().seconds;
  }

 private:
  struct Date {
    std::array<double, 2> midnights;  // On the wall clock: with the day first, and with the month first.
    double seconds;
    std::optional<int> offset;
    bool is_written = true;
  };

  double unit_seconds() const { return unit_ ? unit_->seconds : clock_.unit_seconds(); }
  double case_time(int row) const { return numbers_[row] * unit_seconds() / clock_.unit_seconds(); }
  double wall_at(double time) const { return clock_.zone().wall_at(clock_.moment_of(time)); }
  double case_wall(int row) const {
    const auto offset = dates_[row].offset;
    return offset ? clock_.moment_of(case_time(row)) + *offset : wall_at(case_time(row));
  }

  // The last row whose number, as a time of the case, is not on its date.
  std::optional<int> last_disagreement() const {
    const double tolerance = std::max(input_.time.step * clock_.unit_seconds(), 60.0);
    for (int r = count_of(dates_) - 1; r >= 0; --r) {
      table_.csv().keep_deadline(r);
      const double since = case_wall(r) - dates_[r].midnights[order_] - dates_[r].seconds;
      const bool agrees = has_times_ ? std::abs(since) < tolerance : since >= -1 && since <= seconds_per_day;
      if (dates_[r].is_written && !agrees) return r;
    }
    return std::nullopt;
  }

  int rows_in_horizon(const Vector& seconds) const {
    const double first = wall_at(0) - 1,
                 last = wall_at(std::max(use_.until, input_.time.at(input_.time.steps))) + 1;
    return std::ranges::count_if(indices(seconds), [&](int r) {
      const double wall = dates_[r].midnights[order_] + seconds[r];
      return wall >= first && wall <= last;
    });
  }

  // As in 06.30 and 0630. Only clocks write a zero before another digit.
  bool is_padded() const {
    return std::ranges::any_of(cells_, [](const CsvCell& cell) {
      return cell.text.size() > 1 && cell.text[0] == '0' && is_digit(cell.text[1]);
    });
  }

  bool has_two_decimals() const {
    return std::ranges::all_of(cells_, [](const CsvCell& cell) {
      return cell.text.size() > 3 && cell.text.find_last_of(".,") == cell.text.size() - 3;
    });
  }

  // The different ways in which every number is a time of day.
  std::vector<Notation> notations() const {
    std::vector<Notation> found;
    const auto add = [&](const std::string& name, const auto& seconds_of) {
      Vector seconds;
      for (const double number : numbers_) {
        seconds.push_back(std::round(seconds_of(number)));
        if (!(seconds.back() >= 0 && seconds.back() <= seconds_per_day)) return;
      }
      if (std::ranges::none_of(found, [&](const Notation& n) { return are_same_times(n.seconds, seconds); }))
        found.push_back({name, std::move(seconds)});
    };
    const auto add_unit = [&](const std::string& name, double seconds) {
      // A spreadsheet saves the digits that it shows, so 0.0417 days are one hour.
      add(name, [&](double number) {
        const double miss = std::remainder(number * seconds, 60);
        return number * seconds - (std::abs(miss) <= 5e-4 * seconds ? miss : 0);
      });
    };
    const auto from_hhmm = [](double number) {
      const double whole = std::round(number), minutes = std::fmod(whole, 100);
      if (std::abs(number - whole) > 1e-6 || minutes >= 60) return infinity;
      return (whole - minutes) / 100 * seconds_per_hour + minutes * 60;
    };
    if (unit_) {
      add_unit(fmt::format("{} from midnight", unit_->plural), unit_->seconds);
      return found;
    }
    const double largest = std::ranges::max(numbers_);
    const bool are_quarters = std::ranges::all_of(numbers_, [](double n) { return std::fmod(n, 0.25) == 0; });
    if (!are_quarters || has_two_decimals())
      add("hours and minutes (hh.mm)", [&](double number) { return from_hhmm(100 * number); });
    if (largest >= 100 || (is_padded() && cells_.front().text.size() == 4))
      add("hours and minutes (hhmm)", from_hhmm);
    if (!found.empty() && is_padded()) return found;
    if (largest < 1) add_unit("fractions of a day", seconds_per_day);
    const bool is_spreadsheets =
        largest < 1 && !dates_.empty() && is_day_number(table_.cell(0, date_column_));
    if (is_spreadsheets) return found;
    add_unit("hours of the day", seconds_per_hour);
    if (clock_.unit_seconds() < seconds_per_hour)
      add_unit(clock_.unit() + " from midnight", clock_.unit_seconds());
    return found;
  }

  static bool is_day_number(const CsvCell& cell) {
    return is_cell_number(cell.text) && date_alone(cell.text) != cell.text;
  }

  // Dates that have times of their own win where the numbers only repeat those. Numbers from 0 are more
  // likely another day's trajectory.
  Vector beside_times(const std::vector<Notation>& found, int disagreement) const {
    Vector seconds;
    for (const Date& date : dates_) seconds.push_back(date.seconds);
    const auto repeats = [&](const Notation& notation) { return are_same_times(notation.seconds, seconds); };
    if (std::ranges::any_of(found, repeats) && (numbers_.front() != 0 || !is_ascending())) return seconds;
    table_.compare_date(disagreement, date_column_, case_time(disagreement));
    return {};
  }

  void keep_the_one_in_horizon(std::vector<Notation>& found) const {
    const std::string doubt = either(found);
    std::erase_if(found, [&](const Notation& n) { return rows_in_horizon(n.seconds) < count_of(dates_); });
    if (found.size() != 1) fail(doubt);
    table_.csv().warn_of_column(
        column_, fmt::format("{}; they are read as {}, since only then are all rows within the horizon",
                             doubt, found.front().name));
  }

  static std::string either(const std::vector<Notation>& found) {
    std::string text = "beside their dates, the numbers may be " + found.front().name;
    for (std::size_t n = 1; n < found.size(); ++n) text += ", or " + found[n].name;
    return text;
  }

  [[noreturn]] void fail(const std::string& cause) const {
    table_.fail(0, column_,
                cause + "; write times of day as 18:30, or leave out the dates for times of the case");
  }

  const CaseTable& table_;
  int column_, date_column_ = 0;
  const Problem& input_;
  const TimeUse& use_;
  Clock clock_;
  std::optional<TimeUnit> unit_;
  std::vector<CsvCell> cells_;
  Vector numbers_;
  std::vector<Date> dates_;
  bool has_times_ = false;  // The dates have times of day.
  int order_ = 0;           // Among `midnights`: the one that keeps the dates nearer to the plan.
};

bool holds_numbers(const CaseTable& table, int column) {
  const std::string first = table.cell(0, column).text;
  return is_cell_number(first) && !parse_stamp(first);
}

}  // namespace

Vector numbers_as_times_of_day(const CaseTable& table, int column, const Problem& input, const TimeUse& use) {
  if (!holds_numbers(table, column)) return {};
  const bool has_calendar = clock_of(input).start().has_value();
  const auto dates = has_calendar                     ? table.date_column(column)
                     : table.csv().has_column("date") ? table.find("date")
                                                      : std::nullopt;
  // The ends of runs are of the same kind as their starts.
  std::optional<bool> starts_are_case_times;
  if (const auto start = use.starts != nullptr ? table.find("start") : std::nullopt;
      start && holds_numbers(table, *start) && table.date_column(*start)) {
    const DatedNumbers starts(table, *start, input, use);
    if (starts.may_be_times_of_day()) starts_are_case_times = starts.are_case_times(*use.starts);
  }
  const bool may_be_case_times = starts_are_case_times.value_or(true);
  if (!dates && may_be_case_times) return {};

  DatedNumbers numbers(table, column, input, use);
  if (!numbers.may_be_times_of_day()) return {};
  if (!dates) return numbers.as_ends_of_runs();
  if (!numbers.read_dates(*dates)) {
    if (!may_be_case_times || (use.order != RowOrder::unordered && !numbers.is_ascending()))
      table.warn(0, *dates, "this is no date such as 2024-03-29, so the column is not used");
    return may_be_case_times ? Vector() : DatedNumbers(table, column, input, use).as_ends_of_runs();
  }
  if (!has_calendar) {
    if (numbers.restarts_with_date())
      table.fail(0, *dates,
                 "the times start again with each date; set time.start, which ties time 0 to a clock");
    return {};
  }
  if (starts_are_case_times.value_or(false) && numbers.agrees_as_case_times()) return {};
  return numbers.choose(may_be_case_times);
}

}  // namespace schedctl
