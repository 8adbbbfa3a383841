#include <cmath>
#include <set>
#include <stdexcept>

#include <fmt/format.h>

#include "solvers/export.hpp"

namespace schedctl {
namespace {

// Hands out names that both formats accept, each once.
class FileNames {
 public:
  std::string of(const Name& name) {
    constexpr std::size_t longest = 80;
    std::string text = name.text().substr(0, longest);
    for (char& c : text) {
      const bool plain =
          (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == ',';
      if (!plain) c = c == '[' ? '(' : c == ']' ? ')' : '_';
    }
    if (!taken_.insert(text).second) taken_.insert(text += fmt::format("#{}", taken_.size()));
    return text;
  }

 private:
  std::set<std::string> taken_;
};

// What both formats can hold: rows with one limit each, and the objective's constant on a column fixed at 1.
struct FlatModel {
  struct Column : Variable {
    std::string name;
  };
  struct OneSidedRow {
    std::string name;
    const Linear* body;
    char sense;  // E, L or G.
    double limit;
  };
  std::vector<Column> columns;
  std::vector<OneSidedRow> rows;
  Linear objective;
};

FlatModel flatten(const Model& model) {
  if (!model.calls().empty()) throw std::invalid_argument("MPS and LP files cannot hold a nonlinear model");
  FileNames names;
  FlatModel flat{.objective = model.objective()};
  names.of({"objective"});
  for (const auto& variable : model.variables()) flat.columns.push_back({variable, names.of(variable.name)});
  flat.objective.terms.push_back({count_of(flat.columns), flat.objective.constant});
  flat.objective.compact();
  flat.columns.push_back({{.bounds = {1, 1}}, names.of({"one"})});
  for (const auto& row : model.rows()) {
    const auto [low, high] = row.limits;
    if (std::isfinite(low))
      flat.rows.push_back({names.of(row.name), &row.body, low == high ? 'E' : 'G', low});
    if (std::isfinite(high) && low != high) flat.rows.push_back({names.of(row.name), &row.body, 'L', high});
  }
  return flat;
}

std::string mps_columns(const FlatModel& flat) {
  Vector costs(flat.columns.size());
  for (const auto& [v, gain] : flat.objective.terms) costs[v] = -gain;
  std::vector<std::string> entries;
  for (const int v : indices(costs))
    entries.push_back(fmt::format(" {} objective {}\n", flat.columns[v].name, costs[v]));
  for (const auto& row : flat.rows) {
    for (const auto& [v, coefficient] : row.body->terms) {
      entries[v] += fmt::format(" {} {} {}\n", flat.columns[v].name, row.name, coefficient);
    }
  }
  std::string text;
  for (const int v : indices(entries)) {
    text += flat.columns[v].integer
                ? " MARKER 'MARKER' 'INTORG'\n" + entries[v] + " MARKER 'MARKER' 'INTEND'\n"
                : entries[v];
  }
  return text;
}

std::string lp_sum(const FlatModel& flat, const Linear& sum) {
  if (sum.terms.empty()) return " 0 " + flat.columns.back().name;
  std::string text;
  for (const int t : indices(sum.terms)) {
    const auto [v, coefficient] = sum.terms[t];
    if (t > 0 && t % 2 == 0) text += "\n  ";  // Some readers cut lines at 255 characters.
    text +=
        fmt::format(" {} {} {}", coefficient < 0 ? '-' : '+', std::abs(coefficient), flat.columns[v].name);
  }
  return text;
}

}  // namespace

std::string to_mps(const Model& model) {
  const FlatModel flat = flatten(model);
  std::string text = "* Minimises the negated objective.\nNAME schedctl FREE\nROWS\n N objective\n";
  for (const auto& row : flat.rows) text += fmt::format(" {} {}\n", row.sense, row.name);
  text += "COLUMNS\n" + mps_columns(flat) + "RHS\n";
  for (const auto& row : flat.rows) {
    if (row.limit != 0) text += fmt::format(" RHS {} {}\n", row.name, row.limit);
  }
  text += "BOUNDS\n";
  for (const auto& column : flat.columns) {
    const auto [low, high] = column.bounds;
    text += std::isfinite(low) ? fmt::format(" LO BOUND {} {}\n", column.name, low)
                               : fmt::format(" MI BOUND {}\n", column.name);
    text += std::isfinite(high) ? fmt::format(" UP BOUND {} {}\n", column.name, high)
                                : fmt::format(" PL BOUND {}\n", column.name);
  }
  return text + "ENDATA\n";
}

std::string to_lp(const Model& model) {
  const FlatModel flat = flatten(model);
  std::string text = "Maximize\n objective:" + lp_sum(flat, flat.objective) + "\nSubject To\n";
  for (const auto& row : flat.rows) {
    const char* relation = row.sense == 'E' ? "=" : row.sense == 'L' ? "<=" : ">=";
    text += fmt::format(" {}:{} {} {}\n", row.name, lp_sum(flat, *row.body), relation, row.limit);
  }
  text += "Bounds\n";
  std::string integers;
  for (const auto& column : flat.columns) {
    text += fmt::format(" {} <= {} <= {:+}\n", column.bounds.low, column.name, column.bounds.high);
    if (column.integer) integers += " " + column.name + "\n";
  }
  return text + (integers.empty() ? "" : "Generals\n" + integers) + "End\n";
}

}  // namespace schedctl
