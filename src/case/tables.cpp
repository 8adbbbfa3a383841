#include "case/tables.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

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
  for_selected_rows(file, entry, [&](int, std::vector<CsvCell>& row) {
    if (count_of(columns[0].cells) == max_lookup_values)
      file.fail(row[columns[0].column], columns[0].column,
                fmt::format("the table passes the limit of {} values", max_lookup_values));
    for (TableColumn& own : columns) own.cells.push_back(row[own.column]);
  });
  for (TableColumn& own : columns) {
    own.numbers = file.numbers(own.cells, own.column, decimal_mark_of(entry));
    for (const int r : indices(own.numbers)) {
      if (std::isnan(own.numbers[r])) file.fail(own.cells[r], own.column, "a table may not lack a value");
    }
  }
  return columns;
}

// With x2, the file has a row for each pair: all of x2 for the first x, then for the second, and so on.
Node listed_table(const Field& entry) {
  std::vector<Field> names{entry["x"], entry["y"]};
  if (entry.has("x2")) names.push_back(entry["x2"]);
  const std::vector<CsvTable> files = open_tables(entry, names, {});
  if (files.size() > 1) entry["csv"].fail("this names several files; a table is read from one");
  const CsvTable& file = files.front();
  const std::vector<TableColumn> columns = read_columns(file, entry, names);
  const TableColumn &x = columns[0], &x2 = columns.back();
  const int rows = count_of(x.numbers);
  int width = 1;
  while (entry.has("x2") && width < rows && x.numbers[width] == x.numbers[0]) ++width;
  const auto require_rising = [&](const TableColumn& own, int r) {
    if (r > 0 && own.numbers[r] <= own.numbers[r - 1])
      file.fail(own.cells[r], own.column, not_rising(own.numbers[r], own.numbers[r - 1]));
  };
  Node table = entry.node();
  std::erase_if(table.children, [](const Node& child) { return child.key != "between"; });
  Vector points;
  Node values = Node::empty(Node::Kind::list, table.key_at);
  for (const int r : indices(rows)) {
    const int place = r % width;
    if (entry.has("x2") && (x2.numbers[r] != x2.numbers[place] || x.numbers[r] != x.numbers[r - place] ||
                            (r + 1 == rows && place + 1 < width))) {
      file.fail(x2.cells[r], x2.column,
                fmt::format("each x needs the same {} values of x2 as the first, in the same order", width));
    }
    if (place == 0 || r < width) require_rising(place == 0 ? x : x2, r);
    if (place != 0) continue;
    points.push_back(x.numbers[r]);
    Node row = list_of(std::span(columns[1].numbers).subspan(r, std::min(width, rows - r)), table.key_at);
    values.children.push_back(entry.has("x2") ? row : row.children[0]);
  }
  table.set_keyword("x", list_of(points, table.key_at));
  if (entry.has("x2"))
    table.set_keyword("x2", list_of(std::span(x2.numbers).first(std::min(width, rows)), table.key_at));
  table.set_keyword("y", std::move(values));
  return table;
}

}  // namespace

void read_table_files(Node& document, Mistakes& mistakes) {
  Node* plant = document.find("plant");
  Node* tables = plant != nullptr ? plant->find("tables") : nullptr;
  if (tables == nullptr || tables->broken) return;
  for (Node& table : tables->children) {
    if (table.find("csv") == nullptr) continue;
    table.broken =
        !mistakes.attempt([&] { table = listed_table(Field(table, "plant.tables." + table.key)); });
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
    const auto items = list.items();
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
