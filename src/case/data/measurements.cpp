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

// The rows at the situation's time.
std::vector<int> measured_rows(const CaseTable& table, const Problem& input, const Situation& now) {
  const Location file{table.csv().location({}).source};
  if (table.row_count() == 0) throw InputError(file, "", "the file has no row below its header");
  const auto column = table.find("time");
  if (!column && table.row_count() > 1)
    table.fail(1, 0, "give one row, or a column `time` to choose among them");
  if (!column) return {0};
  const Vector times = table.steps(*column);
  std::vector<int> rows;
  std::ranges::copy_if(indices(times), std::back_inserter(rows),
                       [&](int r) { return times[r] == now.first_step; });
  if (rows.empty()) {
    throw InputError(file, table.csv().column_label(*column),
                     "no row is at " + clock_of(input).text_of(input.time.at(now.first_step)));
  }
  return rows;
}

void read_measured_file(const std::string& file, const Problem& input, Situation& now, Warnings& warnings) {
  const std::vector<std::string> names = measurable_names(input);
  const CaseTable table(file, input, stacked(names, std::vector<std::string>{"time"}));
  const auto is_there = [&](const std::string& name) { return table.find(name).has_value(); };
  if (std::ranges::none_of(names, is_there)) {
    throw InputError({table.csv().location({}).source}, "",
                     "no column is a state or a stock; those are " + listed(names));
  }
  const std::vector<int> rows = measured_rows(table, input, now);
  std::vector<std::string> unused = table.csv().headers();
  if (const auto column = table.find("time")) unused[*column].clear();
  for (const int n : indices(names)) {
    const auto column = table.find(names[n]);
    if (!column) continue;
    unused[*column].clear();
    const Vector values = table.numbers(*column);
    for (const int r : rows) {
      if (std::isnan(values[r])) table.fail(r, *column, "the value is missing");
      if (values[r] != values[rows[0]])
        table.fail(r, *column, fmt::format("another row gives {:g} for this time", values[rows[0]]));
    }
    set_measured(input, n, values[rows[0]], table.csv().location(table.cell(rows[0], *column)), now);
  }
  std::erase(unused, "");
  for (const std::string& header : unused) {
    if (!lower_case(header).starts_with("stock.")) continue;
    throw InputError({table.csv().location({}).source}, "",
                     "unknown stock " + in_quotes(header) + suggestion(header, names));
  }
  if (!unused.empty())
    warnings.push_back(
        {Warning::Kind::data,
         fmt::format("{}: no state or stock is called {}, so that is not used", file, listed(unused))});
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

void read_measurements(const std::string& text, const Problem& input, Situation& now, Warnings& warnings) {
  std::error_code unknown;
  if (text.find('=') == std::string::npos || std::filesystem::exists(text, unknown)) {
    read_measured_file(text, input, now, warnings);
  } else {
    read_measured_list(text, input, now);
  }
}

}  // namespace schedctl
