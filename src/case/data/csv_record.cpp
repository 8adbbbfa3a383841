#include "case/data/csv_record.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/data/table.hpp"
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

}  // namespace

Node read_csv_record(const Field& root, const Field& file) {
  const std::vector<std::string> names = recorded_names(root);
  const CsvTable table =
      read_table(path_from(file.location(), file.text()), {.headers = names}, file.location(), file.path());
  const auto column = [&](const std::string& name) {
    return table.numbers(table.column(name, file.location(), file.path()));
  };
  const double step = root["time"]["step"].number();
  const Vector times = table.has_column("time") ? column("time") : Vector();
  for (int k = 1; k < count_of(times); ++k) {
    if (std::abs(times[k] - times[k - 1] - step) <= 1e-3 * step) continue;
    table.fail(table.row(k)[table.column("time")], table.column("time"),
               fmt::format("the rows must be one time.step ({:g}) apart", step));
  }
  Node record = Node::empty(Node::Kind::map, file.location());
  for (const std::string& name : names) {
    Node& series = record.set(name, Node::empty(Node::Kind::list, file.location()));
    for (const double value : column(name))
      series.children.push_back(Node::of_number(value, file.location()));
  }
  return record;
}

}  // namespace schedctl
