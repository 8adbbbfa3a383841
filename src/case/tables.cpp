#include "case/tables.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "case/data/data_rows.hpp"
#include "case/data/selection.hpp"
#include "case/data/time_column.hpp"
#include "case/limits.hpp"
#include "case/text.hpp"
#include "expr/parse.hpp"

namespace schedctl {
namespace {

std::string not_rising(double value, double before) {
  return value == before ? fmt::format("{} is repeated; each point must be above the one before", value)
                         : fmt::format("{} comes after {}; sort the points from low to high", value, before);
}

struct TableColumn {
  int column = 0;
  std::vector<CsvCell> cells;
  Vector numbers;
};

Node list_of(std::span<const double> numbers, const Location& at) {
  Node list = Node::empty(Node::Kind::list, at);
  for (const double number : numbers) list.children.push_back(Node::of_number(number, at));
  return list;
}

// The columns x, y and, if there is one, x2.
std::vector<TableColumn> read_columns(const CsvTable& file, const Field& entry,
                                      const std::vector<Field>& names) {
  std::vector<TableColumn> columns;
  for (const Field& name : names) columns.push_back({.column = column_of(file, name)});
  const std::vector<int> rows =
      data_rows(file, {columns[0].column, {columns[1].column}}, selected_rows(file, entry));
  if (count_of(rows) > max_lookup_values) {
    file.fail(file.cell(rows[max_lookup_values], columns[0].column), columns[0].column,
              fmt::format("the table passes the limit of {} values", max_lookup_values));
  }
  for (TableColumn& own : columns) {
    own.cells = file.cells(rows, own.column);
    own.numbers = file.numbers(rows, own.column, decimal_mark_of(entry));
    for (const int r : indices(own.numbers)) {
      if (std::isnan(own.numbers[r])) file.fail(own.cells[r], own.column, "a table may not lack a value");
    }
  }
  return columns;
}

// The file has a row for each x, or for each pair of x and x2, in any order.
Node listed_table(const Field& entry, const FileContext& context) {
  std::vector<Field> names{entry["x"], entry["y"]};
  if (entry.has("x2")) names.push_back(entry["x2"]);
  // Used when all columns are given by number. A title, such as "2024", stands alone in its row.
  const auto is_data = [&](const std::vector<CsvCell>& row) {
    const std::string_view x = numbered_cell(row, names[0]), y = numbered_cell(row, names[1]);
    return !x.empty() && !y.empty() && (is_cell_number(x) || (is_digit(x.front()) && is_digit(y.front())));
  };
  const std::vector<CsvTable> files = open_tables(entry, names, {.is_data = is_data, .context = context});
  if (files.size() > 1) entry["csv"].fail("this names several files; a table is read from one");
  const CsvTable& file = files.front();
  const std::vector<TableColumn> columns = read_columns(file, entry, names);
  const TableColumn &x = columns[0], &x2 = columns.back();
  const bool has_x2 = entry.has("x2");
  std::map<double, int> x_rows, x2_rows;  // The first row that has each point.
  std::map<std::pair<double, double>, double> y_at;
  for (const int r : indices(x.numbers)) {
    const double first = x.numbers[r], second = has_x2 ? x2.numbers[r] : 0;
    x_rows.emplace(first, r);
    x2_rows.emplace(second, r);
    if (y_at.emplace(std::pair(first, second), columns[1].numbers[r]).second) continue;
    file.fail(x.cells[r], x.column,
              has_x2 ? fmt::format("the pair of {} and {} is repeated; each may have one row", first, second)
                     : fmt::format("{} is repeated; each point may have one row", first));
  }
  Node table = entry.node();
  std::erase_if(table.children, [](const Node& child) { return child.key != "between"; });
  Node values = Node::empty(Node::Kind::list, table.key_at);
  for (const auto& first : x_rows) {
    Vector row;
    for (const auto& [second, r] : x2_rows) {
      const auto found = y_at.find({first.first, second});
      if (found == y_at.end()) {
        file.fail(x2.cells[r], x2.column,
                  fmt::format("no row has this value together with {} = {}; a table needs every pair",
                              entry["x"].text(), first.first));
      }
      row.push_back(found->second);
    }
    values.children.push_back(has_x2 ? list_of(row, table.key_at) : Node::of_number(row[0], table.key_at));
  }
  const auto axis_of = [&](const std::map<double, int>& rows) {
    Vector points;
    for (const auto& point : rows) points.push_back(point.first);
    return list_of(points, table.key_at);
  };
  table.set_keyword("x", axis_of(x_rows));
  if (has_x2) table.set_keyword("x2", axis_of(x2_rows));
  table.set_keyword("y", std::move(values));
  return table;
}

}  // namespace

void read_table_files(Node& document, const FileContext& context, Mistakes& mistakes) {
  Node* plant = document.find("plant");
  Node* tables = plant != nullptr ? plant->find("tables") : nullptr;
  if (tables == nullptr || tables->broken) return;
  for (Node& table : tables->children) {
    if (table.find("csv") == nullptr) continue;
    table.broken =
        !mistakes.attempt([&] { table = listed_table(Field(table, "plant.tables." + table.key), context); });
  }
}

std::shared_ptr<const LookupTable> read_lookup_table(const Field& entry,
                                                     const std::function<double(const Field&)>& number) {
  if (is_function_name(entry.name()))
    entry.fail_at_key(in_quotes(entry.name()) + " is a function already; choose another name");
  std::vector<Vector> axes;
  for (const char* key : {"x", "x2"}) {
    if (!axes.empty() && !entry.has(key)) break;
    Vector& axis = axes.emplace_back();
    for (const Field& point : entry[key].items()) {
      const double value = number(point);
      if (!axis.empty() && value <= axis.back()) point.fail(not_rising(value, axis.back()));
      axis.push_back(value);
    }
    if (axis.size() < 2) entry[key].fail("a table needs two points or more");
  }
  const auto items_for = [&](const Field& list, int axis) {
    list.expect(Node::Kind::list, "a row with a value for each point of x2");
    auto items = list.items();
    if (items.size() != axes[axis].size())
      list.fail(fmt::format("this has {} items, but {} has {} points", items.size(), axis == 0 ? "x" : "x2",
                            axes[axis].size()));
    return items;
  };
  Vector values;
  for (const Field& row : items_for(entry["y"], 0)) {
    if (axes.size() == 1 && row.is_list()) row.fail("rows of values need the key x2");
    for (const Field& value : axes.size() == 1 ? std::vector{row} : items_for(row, 1))
      values.push_back(number(value));
  }
  if (count_of(values) > max_lookup_values)
    entry["y"].fail(fmt::format("the table passes the limit of {} values", max_lookup_values));
  const bool is_smooth = entry.text_or("between") == "smooth";
  return std::make_shared<LookupTable>(
      entry.name(), std::move(axes), std::move(values),
      is_smooth ? LookupTable::Between::smooth : LookupTable::Between::linear);
}

}  // namespace schedctl
