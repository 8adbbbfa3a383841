#include "case/data/given_plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "base/matrix.hpp"
#include "case/data/case_table.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

std::vector<int> rows_by_time(const Vector& times) {
  std::vector<int> rows(times.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, [&](int r) { return times[r]; });
  return rows;
}

// The rows in the order of time, without those from the horizon's end on.
std::vector<int> rows_to_follow(const CaseTable& table, const Vector& times, int column,
                                const Problem& input) {
  const Clock clock = clock_of(input);
  const auto text = [&](double steps) { return clock.text_of(steps * input.time.step); };
  const double end = input.time.steps;
  std::vector<int> rows = rows_by_time(times);
  if (times[rows.front()] > 0)
    table.fail(rows.front(), column,
               fmt::format("the moves must start by {}, but the first is read as at {}", text(0),
                           text(times[rows.front()])));
  const auto time_of = [&](int r) { return times[r]; };
  const auto first_inside = std::ranges::upper_bound(rows, 0.0, {}, time_of),
             first_after = std::ranges::upper_bound(rows, end, {}, time_of);
  const double held_from = times[first_inside[-1]];
  const auto early = std::ranges::lower_bound(rows, held_from, {}, time_of) - rows.begin(),
             late = rows.end() - first_after;
  if (held_from < 0 && first_inside == first_after) {
    table.warn(
        first_inside[-1], column,
        fmt::format("no row lies within the horizon, from {} to {}, so this one of {} holds throughout",
                    text(0), text(end), text(held_from)));
  } else if (early + late > 0) {
    table.warn(
        late > 0 ? *first_after : rows.front(), column,
        fmt::format(
            "{} of the {} rows lie outside the horizon, from {} to {}, and are not used; the file runs "
            "from {} to {}",
            early + late, rows.size(), text(0), text(end), text(times[rows.front()]),
            text(times[rows.back()])));
  }
  rows.erase(std::ranges::lower_bound(rows, end, {}, time_of), rows.end());
  return rows;
}

// One column as a signal over time in steps.
Signal held_values(const CaseTable& table, const Vector& times, const std::vector<int>& rows, int column) {
  const Vector values = table.numbers(rows, column);
  const double last_time = std::ranges::max(times);
  Signal::Steps held;
  std::vector<int> bad;
  for (const int i : indices(rows)) {
    const int r = rows[i];
    if (std::isnan(values[i])) {
      if (times[r] < 0 && i + 1 < count_of(rows) && times[rows[i + 1]] <= 0) continue;
      const bool is_bad = marks_bad_reading(table.reading(r, column).text);
      // The last row of a trajectory.csv only closes the step before it.
      if (held.times.empty() || (!is_bad && times[r] != last_time))
        table.fail(r, column, "the value is missing");
      if (is_bad) bad.push_back(r);
    } else if (held.times.empty() || times[r] != held.times.back()) {
      held.times.push_back(times[r]);
      held.values.push_back(values[i]);
    } else if (values[i] != held.values.back()) {
      table.fail(r, column, fmt::format("another row gives {:g} for this time", held.values.back()));
    }
  }
  if (!bad.empty()) {
    table.warn(bad.front(), column,
               fmt::format("{} is no reading, so the value before it holds; that happens in {} of {} rows",
                           in_quotes(table.reading(bad.front(), column).text), bad.size(), rows.size()));
  }
  return {.shape = std::move(held)};
}

double value_held_at(const Signal& signal, double time) {
  const auto& held = std::get<Signal::Steps>(signal.shape);
  return held.values[std::ranges::upper_bound(held.times, time) - held.times.begin() - 1];
}

// They serve only for a comparison, so a column that cannot be read is passed over.
std::vector<Vector> states_in_table(const CaseTable& table, const Vector& times, const Problem& input) {
  std::vector<Vector> states(input.time.steps + 1, Vector(input.plant.states.size(), NAN));
  std::vector<int> rows;
  std::ranges::copy_if(indices(times), std::back_inserter(rows), [&](int r) {
    return times[r] >= 0 && times[r] <= input.time.steps && times[r] == std::round(times[r]);
  });
  Mistakes passed_over;
  for (const int i : indices(input.plant.states)) {
    passed_over.attempt([&] {
      const auto column = table.find(input.plant.states[i].name);
      const Vector values = column ? table.numbers(rows, *column) : Vector();
      for (const int n : indices(values)) states[std::lround(times[rows[n]])][i] = values[n];
    });
  }
  return states;
}

// A name as a results table or a person spells it.
int index_of_cell(const CaseTable& table, int row, int column, const std::vector<std::string>& names,
                  const char* what) {
  const std::string text = table.cell(row, column).text;
  std::vector<int> alike;
  for (const int n : indices(names)) {
    if (text == names[n] || text == "'" + names[n]) return n;
    if (lower_case(text) == lower_case(names[n])) alike.push_back(n);
  }
  if (alike.size() == 1) return alike.front();
  table.fail(row, column, fmt::format("unknown {} {}{}", what, in_quotes(text), suggestion(text, names)));
}

}  // namespace

GivenMoves read_moves(const std::filesystem::path& file, const Problem& input, const FileContext& context) {
  std::vector<std::string> names{"time"};
  for (const Setpoint& setpoint : setpoints_of(input.controllers))
    names.push_back(setpoint.name + "_setpoint");
  if (input.controllers.empty()) names = stacked(names, names_of(input.plant.inputs));
  CaseTable table(file, input, names, context);
  const std::vector<int> columns = table.require(names);
  table.keep_data({columns[0], {columns.begin() + 1, columns.end()}});
  if (table.row_count() == 0) throw InputError({table.csv().location({}).source}, "", "the file has no rows");
  const Vector times =
      table.steps(columns[0], {RowOrder::held, input.time.at(input.time.steps), input.time.step});
  const std::vector<int> rows = rows_to_follow(table, times, columns[0], input);

  GivenMoves moves{std::vector<Vector>(input.time.steps), states_in_table(table, times, input)};
  bool is_averaged = false;
  for (const int j : indices(count_of(names) - 1)) {
    table.compare_unit(columns[j + 1], names[j + 1],
                       input.controllers.empty() ? input.plant.inputs[j].unit : "");
    const Signal held = held_values(table, times, rows, columns[j + 1]);
    const bool switches = input.controllers.empty() && input.plant.inputs[j].switching;
    for (const int k : indices(moves.values)) {
      const double middle = value_held_at(held, k + 0.5), mean = held.mean(k, k + 1);
      const bool is_held = std::abs(mean - middle) <= 1e-9 * std::abs(middle);
      is_averaged = is_averaged || !is_held;
      moves.values[k].push_back(is_held || switches ? middle : mean);
    }
  }
  if (is_averaged) {
    context.warn(
        {table.csv().location({}).source},
        "the file moves inside steps; each step takes its mean, or for an input that switches its middle "
        "value. A shorter time.step would follow the file more closely");
  }
  return moves;
}

std::vector<std::vector<int>> read_runs(const std::filesystem::path& file, const Problem& input,
                                        const FileContext& context) {
  std::vector<std::string> names{"product", "start", "end"};
  if (input.lines.size() > 1) names.emplace_back("line");
  CaseTable table(file, input, names, context);
  const std::vector<int> columns = table.require(names);
  const int product_column = columns[0], start_column = columns[1], end_column = columns[2];
  table.drop_empty(product_column);  // A pause.
  table.keep_data({start_column, {end_column}});
  // Several lines' runs may be listed line by line.
  TimeUse use{.order = input.lines.size() > 1 ? RowOrder::unordered : RowOrder::in_turn,
              .until = input.time.at(input.time.steps),
              .step = infinity,
              .fills_horizon = false};
  const Vector starts = table.steps(start_column, use);
  Vector start_times = starts;
  for (double& start : start_times) start *= input.time.step;
  use.fills_horizon = true;
  use.starts = &start_times;
  const Vector ends = table.steps(end_column, use);

  std::vector<std::vector<int>> products(input.lines.size(), std::vector(input.time.steps, no_product));
  std::vector<int> latest(input.lines.size(), -1);  // By line: the row of its run before.
  const auto line_number = [&](int r) { return table.csv().location(table.cell(r, start_column)).line; };
  std::vector<std::string> cut;
  Mistakes mistakes;
  for (const int r : rows_by_time(starts)) {
    mistakes.attempt([&] {
      const int p = index_of_cell(table, r, product_column, names_of(input.products), "product");
      const int l =
          input.lines.size() > 1 ? index_of_cell(table, r, columns[3], names_of(input.lines), "line") : 0;
      if (!input.lines[l].recipes[p])
        table.fail(r, product_column, fmt::format("line {} cannot make this product", input.lines[l].name));
      if (ends[r] <= starts[r]) table.fail(r, end_column, "the run must end after it starts");
      if (latest[l] >= 0 && starts[r] < ends[latest[l]]) {
        table.fail(r, start_column,
                   fmt::format("this run overlaps that of {} in row {}, which ends at {}",
                               table.cell(latest[l], product_column).text, line_number(latest[l]),
                               table.cell(latest[l], end_column).text));
      }
      latest[l] = r;
      const double first = std::clamp<double>(std::ceil(starts[r]), 0, input.time.steps),
                   end = std::clamp<double>(std::floor(ends[r]), first, input.time.steps);
      constexpr std::size_t most_listed = 100;
      if ((first != starts[r] || end != ends[r]) && cut.size() < most_listed)
        cut.push_back(std::to_string(line_number(r)));
      std::fill(products[l].begin() + std::lround(first), products[l].begin() + std::lround(end), p);
    });
  }
  mistakes.throw_if_any();
  const Location whole_file{table.csv().location({}).source};
  if (table.row_count() == 0) context.warn(whole_file, "the file names no run, so nothing is stored");
  const auto is_in_horizon = [&](int r) { return starts[r] < input.time.steps && ends[r] > 0; };
  if (table.row_count() > 0 && std::ranges::none_of(indices(starts), is_in_horizon)) {
    const Clock clock = clock_of(input);
    table.fail(0, start_column,
               fmt::format("no run lies within the horizon, from {} to {}", clock.text_of(0),
                           clock.text_of(input.time.at(input.time.steps))));
  }
  if (!cut.empty())
    context.warn(whole_file,
                 fmt::format("row {}: only whole steps within the horizon count towards a run", listed(cut)));
  return products;
}

}  // namespace schedctl
