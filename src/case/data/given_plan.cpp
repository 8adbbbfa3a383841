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

// One column as a signal over time in steps.
Signal held_values(const CaseTable& table, const Vector& times, int column) {
  const Vector values = table.numbers(column);
  const std::vector<int> rows = rows_by_time(times);
  Signal::Steps held;
  for (const int r : rows) {
    // The last row of a trajectory.csv only closes the step before it.
    if (std::isnan(values[r]) && r == rows.back() && !held.times.empty()) continue;
    if (std::isnan(values[r])) table.fail(r, column, "the value is missing");
    if (!held.times.empty() && times[r] == held.times.back()) {
      if (values[r] != held.values.back())
        table.fail(r, column, fmt::format("another row gives {:g} for this time", held.values.back()));
      continue;
    }
    held.times.push_back(times[r]);
    held.values.push_back(values[r]);
  }
  return {.shape = held};
}

double value_held_at(const Signal& signal, double time) {
  const auto& held = std::get<Signal::Steps>(signal.shape);
  return held.values[std::ranges::upper_bound(held.times, time) - held.times.begin() - 1];
}

// They serve only for a comparison, so a column that cannot be read is passed over.
std::vector<Vector> states_in_table(const CaseTable& table, const Vector& times, const Problem& input) {
  std::vector<Vector> states(input.time.steps + 1, Vector(input.plant.states.size(), NAN));
  Mistakes passed_over;
  for (const int i : indices(input.plant.states)) {
    passed_over.attempt([&] {
      const auto column = table.find(input.plant.states[i].name);
      const Vector values = column ? table.numbers(*column) : Vector();
      for (const int r : indices(values)) {
        if (times[r] >= 0 && times[r] <= input.time.steps && times[r] == std::round(times[r]))
          states[std::lround(times[r])][i] = values[r];
      }
    });
  }
  return states;
}

// A name as a results table or a person spells it.
int index_of_cell(const CaseTable& table, int row, int column, const std::vector<std::string>& names,
                  const char* what) {
  const std::string& text = table.cell(row, column).text;
  std::vector<int> alike;
  for (const int n : indices(names)) {
    if (text == names[n] || text == "'" + names[n]) return n;
    if (lower_case(text) == lower_case(names[n])) alike.push_back(n);
  }
  if (alike.size() == 1) return alike.front();
  table.fail(row, column, fmt::format("unknown {} {}{}", what, in_quotes(text), suggestion(text, names)));
}

}  // namespace

GivenMoves read_moves(const std::filesystem::path& file, const Problem& input, Warnings& warnings) {
  std::vector<std::string> names{"time"};
  for (const Setpoint& setpoint : setpoints_of(input.controllers))
    names.push_back(setpoint.name + "_setpoint");
  if (input.controllers.empty()) names = stacked(names, names_of(input.plant.inputs));
  CaseTable table(file, input, names);
  const std::vector<int> columns = table.require(names);
  table.drop_rows([&](const std::vector<CsvCell>& row) {
    const std::string time = lower_case(row[columns[0]].text);
    return time.starts_with("total") || time == "sum";
  });
  if (table.row_count() == 0) throw InputError({table.csv().location({}).source}, "", "the file has no rows");
  const Vector times = table.steps(columns[0]);
  if (const int first = rows_by_time(times).front(); times[first] > 0)
    table.fail(first, columns[0], "the moves must start by " + clock_of(input).text_of(0));

  GivenMoves moves{std::vector<Vector>(input.time.steps), states_in_table(table, times, input)};
  bool is_averaged = false;
  for (const int j : indices(count_of(names) - 1)) {
    const Signal held = held_values(table, times, columns[j + 1]);
    const bool switches = input.controllers.empty() && input.plant.inputs[j].switching;
    for (const int k : indices(moves.values)) {
      const double middle = value_held_at(held, k + 0.5), mean = held.mean(k, k + 1);
      const bool is_held = std::abs(mean - middle) <= 1e-9 * std::abs(middle);
      is_averaged = is_averaged || !is_held;
      moves.values[k].push_back(is_held || switches ? middle : mean);
    }
  }
  if (is_averaged) {
    warnings.push_back(
        {Warning::Kind::data, fmt::format("{} moves inside steps; each step takes its mean, or for an input "
                                          "that switches its middle value. A "
                                          "shorter time.step would follow the file more closely",
                                          file.string())});
  }
  return moves;
}

std::vector<std::vector<int>> read_runs(const std::filesystem::path& file, const Problem& input,
                                        Warnings& warnings) {
  std::vector<std::string> names{"product", "start", "end"};
  if (input.lines.size() > 1) names.emplace_back("line");
  CaseTable table(file, input, names);
  const std::vector<int> columns = table.require(names);
  const int product_column = columns[0], start_column = columns[1], end_column = columns[2];
  // Notes and totals have no times, and a pause has no product.
  table.drop_rows([&](const std::vector<CsvCell>& row) {
    const std::string& name = row[product_column].text;
    return name.empty() || (row[start_column].text.empty() && row[end_column].text.empty() &&
                            std::ranges::count(input.products, name, &Product::name) == 0);
  });
  const Vector starts = table.steps(start_column), ends = table.steps(end_column);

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
      if (first != starts[r] || end != ends[r]) cut.push_back(std::to_string(line_number(r)));
      std::fill(products[l].begin() + std::lround(first), products[l].begin() + std::lround(end), p);
    });
  }
  mistakes.throw_if_any();
  if (table.row_count() == 0)
    warnings.push_back({Warning::Kind::data, file.string() + " names no run, so nothing is stored"});
  const auto is_in_horizon = [&](int r) { return starts[r] < input.time.steps && ends[r] > 0; };
  if (table.row_count() > 0 && std::ranges::none_of(indices(starts), is_in_horizon)) {
    const Clock clock = clock_of(input);
    table.fail(0, start_column,
               fmt::format("no run lies within the horizon, from {} to {}", clock.text_of(0),
                           clock.text_of(input.time.at(input.time.steps))));
  }
  if (!cut.empty()) {
    warnings.push_back({Warning::Kind::data,
                        fmt::format("{}, row {}: only whole steps within the horizon count towards a run",
                                    file.string(), listed(cut))});
  }
  return products;
}

}  // namespace schedctl
