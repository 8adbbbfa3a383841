#include "case/data/measurements.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "base/matrix.hpp"
#include "case/data/case_table.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

Location in_option(const char* option, const std::string& text, std::size_t offset = 0) {
  return {std::make_shared<const Source>(Source{option, text}), 1, static_cast<int>(offset) + 1};
}

// The states, and then the stocks.
std::vector<std::string> measurable_names(const Problem& input) {
  std::vector<std::string> names = names_of(input.plant.states);
  for (const Product& product : input.products) names.push_back("stock." + product.name);
  return names;
}

std::string why_not_measurable(const Problem& input, const std::string& name) {
  const std::vector<std::string> names = measurable_names(input);
  std::string kind;
  if (const auto output = std::ranges::find(input.plant.outputs, name, &Output::name);
      output != input.plant.outputs.end())
    kind = output->is_algebraic ? "an algebraic" : "an output";
  if (std::ranges::count(input.plant.inputs, name, &Input::name) > 0) kind = "an input";
  if (kind.empty()) return "unknown state or stock " + in_quotes(name) + suggestion(name, names);
  return fmt::format("{} is {}, and only states and stocks can be given{}", name, kind,
                     suggestion(name, names));
}

void set_measured(const Problem& input, int n, double value, const Location& at, Situation& now) {
  const int p = n - count_of(now.state);
  if (p >= 0 && !input.is_stocked(p))
    throw InputError(at, "", input.products[p].name + " has no orders or demand rate, so it has no stock");
  if (p >= 0 && value < 0) throw InputError(at, "", "a stock cannot be negative");
  (p < 0 ? now.state[n] : now.stock[p]) = value;
}

void read_measured_list(const std::string& text, const Problem& input, Situation& now) {
  const std::vector<std::string> names = measurable_names(input);
  std::set<int> given;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find(',', start), text.size());
    const std::string_view item = std::string_view(text).substr(start, end - start);
    const Location at = in_option("--measured", text, start);
    const std::size_t sign = item.rfind('=');
    if (sign == std::string_view::npos)
      throw InputError(at, "", "expected NAME=VALUE with a decimal point, got " + in_quotes(item));
    std::string name(trimmed(item.substr(0, sign)));
    if (name.ends_with(']') && !name.starts_with("stock.")) {  // x[3] is x_3.
      name.pop_back();
      std::ranges::replace(name, '[', '_');
    }
    const int n = std::ranges::find(names, name) - names.begin();
    if (n == count_of(names)) throw InputError(at, "", why_not_measurable(input, name));
    const auto value = plain_number(trimmed(item.substr(sign + 1)));
    if (!value) throw InputError(at, name, "expected a number, got " + in_quotes(item.substr(sign + 1)));
    if (!given.insert(n).second) throw InputError(at, name, "this is given twice");
    set_measured(input, n, *value, at, now);
  }
}

// A log without dates that runs on into another day may have the time of yesterday's row for today's.
void check_later_rows(const CaseTable& table, int column, const Vector& times, const Problem& input,
                      int step) {
  const Clock clock = clock_of(input);
  const int last = std::ranges::max_element(times) - times.begin();
  const double now = input.time.at(step), end = times[last] * input.time.step;
  const auto day_of = [&](double time) {
    return std::floor(clock.zone().wall_at(clock.moment_of(time)) / seconds_per_day);
  };
  const auto stamp = parse_stamp(table.cell(last, column).text);
  const bool lacks_dates =
      stamp && stamp->year == 0 && stamp->seconds < seconds_per_day && !table.date_column(column);
  if (lacks_dates && day_of(end) > day_of(now) && (end - now) * clock.unit_seconds() > seconds_per_day / 2.0)
    table.fail(last, column, "the rows pass midnight, so any of their days may be the plan's; add dates");
  if (times[last] > step + input.time.steps) {
    table.warn(
        last, column,
        fmt::format("the readings run to {}, far past those of {} that are taken; check their unit and dates",
                    clock.text_of(end), clock.text_of(now)));
  }
}

// The rows at the situation's time.
std::vector<int> measured_rows(const CaseTable& table, const Problem& input, int step) {
  const Location file{table.csv().location({}).source};
  if (table.row_count() == 0) throw InputError(file, "", "the file has no row below its header");
  const double now = input.time.at(step);
  const auto column = table.find("time");
  if (!column) {
    if (table.row_count() > 1) table.fail(1, 0, "give one row, or a column `time` to choose among them");
    for (const int j : indices(table.csv().headers())) {
      if (!is_cell_number(table.cell(0, j).text) || j == table.find("date")) table.compare_date(0, j, now);
    }
    return {0};
  }
  const Vector times = table.steps(*column, {RowOrder::logged, now, input.time.step});
  std::vector<int> rows;
  std::ranges::copy_if(indices(times), std::back_inserter(rows), [&](int r) { return times[r] == step; });
  if (rows.empty()) {
    const Clock clock = clock_of(input);
    const auto [first, last] = std::ranges::minmax(times);
    throw InputError(
        file, table.csv().column_label(*column),
        fmt::format("no row is at {}; the rows are read as from {} to {}", clock.text_of(now),
                    clock.text_of(first * input.time.step), clock.text_of(last * input.time.step)));
  }
  check_later_rows(table, *column, times, input, step);
  return rows;
}

// Empty if the historian has no reading.
std::optional<double> measured_value(const CaseTable& table, const std::vector<int>& rows, int column) {
  const Vector values = table.numbers(rows, column);
  std::optional<double> value;
  for (const int i : indices(rows)) {
    if (marks_bad_reading(table.reading(rows[i], column).text)) continue;
    if (std::isnan(values[i])) table.fail(rows[i], column, "the value is missing");
    if (value && values[i] != *value)
      table.fail(rows[i], column, fmt::format("another row gives {:g} for this time", *value));
    value = values[i];
  }
  if (!value) {
    table.warn(rows[0], column,
               in_quotes(table.reading(rows[0], column).text) +
                   " is no measurement, so the earlier result's value stands");
  }
  return value;
}

void read_measured_file(const std::string& file, const Problem& input, Situation& now,
                        const FileContext& context) {
  const std::vector<std::string> names = measurable_names(input);
  CaseTable table(file, input, stacked(names, std::vector<std::string>{"time"}), context);
  const Location whole_file{table.csv().location({}).source};
  std::vector<int> measured, columns;
  for (const int n : indices(names)) {
    const auto column = table.find(names[n]);
    if (!column) continue;
    measured.push_back(n);
    columns.push_back(*column);
  }
  if (columns.empty())
    throw InputError(whole_file, "", "no column is a state or a stock; those are " + listed(names));
  const auto times = table.find("time");
  table.keep_data({times.value_or(columns.front()), columns});
  const std::vector<int> rows = measured_rows(table, input, now.first_step);

  std::vector<std::string> unused = table.csv().headers();
  for (const auto column : {times, times ? table.date_column(*times) : std::nullopt}) {
    if (column) unused[*column].clear();
  }
  for (const int i : indices(columns)) {
    const int n = measured[i], column = columns[i];
    unused[column].clear();
    table.compare_unit(column, names[n], n < count_of(input.plant.states) ? input.plant.states[n].unit : "");
    if (const auto value = measured_value(table, rows, column))
      set_measured(input, n, *value, table.csv().location(table.cell(rows[0], column)), now);
  }
  std::erase(unused, "");
  for (const std::string& header : unused) {
    if (lower_case(header).starts_with("stock."))
      throw InputError(whole_file, "", "unknown stock " + in_quotes(header) + suggestion(header, names));
  }
  if (!unused.empty())
    context.warn(whole_file,
                 fmt::format("no state or stock is called {}, so that is not used", listed(unused)));
}

}  // namespace

int read_grid_time(const std::string& text, const Problem& input) {
  const Node node = Node::of_text(text, in_option("--at", text));
  const Field field(node);
  const Clock clock = clock_of(input);
  const auto number = plain_number(text);
  if (!number && !parse_stamp(text)) field.fail("expected a time or a date, got " + in_quotes(text));
  const double steps = in_steps(input, number ? *number : clock.time_at(field));
  if (steps < 0) field.fail("this is before the case starts, at " + clock.text_of(0));
  if (steps > max_steps) field.fail(fmt::format("this is past the limit of {} steps", max_steps));
  if (steps != std::round(steps)) {
    const int before = static_cast<int>(steps);
    field.fail(fmt::format("this is no grid time; the nearest are {} and {}",
                           clock.text_of(input.time.at(before)), clock.text_of(input.time.at(before + 1))));
  }
  return static_cast<int>(steps);
}

void read_measurements(const std::string& text, const Problem& input, Situation& now,
                       const FileContext& context) {
  std::error_code unknown;
  if (text.find('=') == std::string::npos || std::filesystem::exists(text, unknown)) {
    read_measured_file(text, input, now, context);
  } else {
    read_measured_list(text, input, now);
  }
}

}  // namespace schedctl
