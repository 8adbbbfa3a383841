#include "case/data/csv_record.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/data_rows.hpp"
#include "case/data/time_numbers.hpp"
#include "case/text.hpp"

namespace schedctl {
namespace {

std::vector<std::string> recorded_names(const Field& root) {
  std::vector<std::string> names;
  const auto add_keys = [&](const Node* section) {
    for (const int i : indices(section ? count_of(section->children) : 0)) {
      if (std::ranges::count(names, section->children[i].key) == 0) names.push_back(section->children[i].key);
    }
  };
  add_keys(root["plant"].node().find("inputs"));
  if (const Node* products = root.node().find("products")) {
    for (const Node& product : products->children) add_keys(product.find("spec"));
  }
  return names;
}

void require_even_steps(const CsvTable& table, const std::vector<int>& rows, int column, const Field& time) {
  const double step = time["step"].number();
  const Vector times = in_case_unit(table, column, table.complete_numbers(rows, column), Clock(time), {});
  for (int k = 1; k < count_of(times); ++k) {
    if (std::abs(times[k] - times[k - 1] - step) <= 1e-3 * step) continue;
    table.fail(table.cell(rows[k], column), column,
               fmt::format("the rows must be one time.step ({:g}) apart", step));
  }
}

}  // namespace

Node read_csv_record(const Field& root, const Field& file, const FileContext& context) {
  const std::vector<std::string> names = recorded_names(root);
  const CsvTable table =
      read_table(path_from(file.location(), file.text()),
                 {.headers = names, .context = {context.deadline, context.warnings, file.path()}},
                 file.location(), file.path());
  std::vector<int> columns;
  for (const std::string& name : names) columns.push_back(table.column(name, file.location(), file.path()));
  const bool has_times = table.has_column("time");
  const int key = has_times ? table.column("time") : columns.empty() ? 0 : columns.front();
  const std::vector<int> rows = data_rows(table, {key, columns}, table.all_rows());
  if (has_times) require_even_steps(table, rows, key, root["time"]);
  Node record = Node::empty(Node::Kind::map, file.location());
  for (const int j : indices(names)) {
    Node& series = record.set(names[j], Node::empty(Node::Kind::list, file.location()));
    for (const double value : table.complete_numbers(rows, columns[j]))
      series.children.push_back(Node::of_number(value, file.location()));
  }
  return record;
}

}  // namespace schedctl
