// The format is that of Gay (2005), "Writing .nl Files".
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>
#include <unordered_map>

#include <fmt/format.h>

#include "expr/implicit.hpp"
#include "expr/table.hpp"
#include "solvers/export.hpp"

namespace schedctl {
namespace {

int nl_opcode(Op op) {
  static const std::map<Op, int> codes{{Op::add, 0},   {Op::subtract, 1}, {Op::multiply, 2}, {Op::divide, 3},
                                       {Op::power, 5}, {Op::negate, 16},  {Op::tanh, 37},    {Op::sqrt, 39},
                                       {Op::sin, 41},  {Op::log, 43},     {Op::exp, 44},     {Op::cos, 46}};
  if (!codes.contains(op)) throw std::invalid_argument("an NL file cannot hold a tabulated curve");
  return codes.at(op);
}

// No comment may follow: CasADi cannot read one in these segments.
std::string nl_limits(Interval limits) {
  const auto [low, high] = limits;
  if (low == high) return fmt::format("4 {}\n", low);
  if (std::isfinite(low) && std::isfinite(high)) return fmt::format("0 {} {}\n", low, high);
  if (std::isfinite(high)) return fmt::format("1 {}\n", high);
  return std::isfinite(low) ? fmt::format("2 {}\n", low) : "3\n";
}

std::string nl_name_line(const Name& name) {
  std::string line = name.text();
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' '; }, ' ');
  return line + "\n";
}

class NlWriter {
 public:
  explicit NlWriter(const Model& model) : model_(model), start_(model.start()) {
    for (const auto& row : model.rows()) bodies_.push_back({row.body});
    bodies_.push_back({model.objective()});
    for (const auto& call : model.calls()) add_call(call);
    order_rows_and_columns();
    define_shared_nodes();
  }

  NlFiles files() const {
    NlFiles written{.model = model_text()};
    for (const int r : rows_) written.row_names += nl_name_line(model_.rows()[r].name);
    written.row_names += "objective\n";
    for (const int v : columns_) written.column_names += nl_name_line(model_.variables()[v].name);
    return written;
  }

 private:
  struct Body {
    Linear linear;
    std::vector<Expr> nonlinear;
  };

  std::string model_text() const {
    std::string expressions, row_limits, bounds, starts, jacobian;
    std::vector<int> column_counts(columns_.size());
    for (const int i : indices(rows_)) {
      const auto& row = model_.rows()[rows_[i]];
      expressions += fmt::format("C{}\n{}", i, sum(bodies_[rows_[i]].nonlinear));
      row_limits += nl_limits(row.limits);
      const auto entries = linear_entries(bodies_[rows_[i]]);
      jacobian += linear_segment('J', i, entries);
      for (const auto& entry : entries) ++column_counts[entry.first];
    }
    for (const int j : indices(columns_)) {
      const auto& variable = model_.variables()[columns_[j]];
      bounds += nl_limits(variable.bounds);
      starts += fmt::format("{} {}\n", j, variable.start);
    }
    std::partial_sum(column_counts.begin(), column_counts.end(), column_counts.begin());
    std::string offsets = fmt::format("k{}\n", count_of(columns_) - 1);
    for (const int j : indices(count_of(columns_) - 1)) offsets += fmt::format("{}\n", column_counts[j]);
    std::vector<Expr> objective = bodies_.back().nonlinear;
    objective.emplace_back(model_.objective().constant);
    const auto gains = linear_entries(bodies_.back());
    return header(column_counts.empty() ? 0 : column_counts.back(), count_of(gains)) + definitions_ +
           expressions + "O0 1\n" + sum(objective) + fmt::format("x{}\n", columns_.size()) + starts + "r\n" +
           row_limits + "b\n" + bounds + offsets + jacobian + linear_segment('G', 0, gains);
  }

  // Tables are written out, and each algebraic becomes a variable and a row.
  std::vector<Expr> in_arithmetic(const std::vector<Expr>& expressions) {
    const auto without_tables = [](std::span<const Expr> parts) {
      return rewrite(parts, [](const Expr& node, std::span<const Expr> operands) {
        const LookupTable* table = table_of(node);
        return table != nullptr ? std::vector{table->written_out(node.index(), operands)}
                                : std::vector<Expr>();
      });
    };
    const Lifted lifted = lift_implicit(expressions, count_of(start_));
    for (const auto& [subject, size, value, residual] : lifted.unknowns) {
      const Name name{"algebraic", subject, count_of(start_)};
      const double start = evaluate(value, start_);
      start_.push_back(std::isfinite(start) ? start : size);
      model_.add_variable(name, {.start = start_.back()});
      model_.require(name, {0, {0, 0}});
      roots_.push_back(without_tables({&residual, 1}).front());
      bodies_.insert(bodies_.end() - 1, {0, {roots_.back()}});
    }
    return without_tables(lifted.expressions);
  }

  void add_call(const Call& call) {
    std::vector<Expr> arguments;
    for (const Linear& argument : call.arguments) {
      Expr& value = arguments.emplace_back(argument.constant);
      for (const auto& [v, coefficient] : argument.terms) value += coefficient * Expr::variable(v);
    }
    const auto outputs = in_arithmetic(substitute(call.kernel->outputs(), arguments));
    for (const int i : indices(outputs)) {
      const auto& [row, weight] = call.targets[i];
      if (weight == 0) continue;
      roots_.push_back(weight * outputs[i]);
      (row.index < 0 ? bodies_.back() : bodies_[row.index]).nonlinear.push_back(roots_.back());
    }
  }

  // Nonlinear rows come first. Columns run: nonlinear, nonlinear integer, linear, linear integer.
  void order_rows_and_columns() {
    for (const int r : indices(model_.rows())) rows_.push_back(r);
    std::ranges::stable_partition(rows_, [&](int r) { return !bodies_[r].nonlinear.empty(); });
    for (const auto& variable : model_.variables()) kinds_.push_back(variable.integer ? 3 : 2);
    for (const Expr& node : nodes_in_order(roots_)) {
      if (node.op() == Op::variable) kinds_[node.index()] %= 2;
    }
    for (const int v : indices(kinds_)) columns_.push_back(v);
    std::ranges::stable_sort(columns_, {}, [&](int v) { return kinds_[v]; });
    position_.resize(columns_.size());
    for (const int j : indices(columns_)) position_[columns_[j]] = j;
  }

  // Written out as trees, expressions with shared parts could grow exponentially.
  void define_shared_nodes() {
    const auto nodes = nodes_in_order(roots_);
    std::unordered_map<const void*, int> uses;
    for (const Expr& node : nodes) {
      for (const Expr& operand : node.operands()) ++uses[operand.id()];
    }
    for (const Expr& node : nodes) {
      if (node.operands().empty() || uses[node.id()] < 2) continue;
      const int number = count_of(columns_) + count_of(defined_);
      definitions_ += fmt::format("V{} 0 0\n", number);
      write(node, definitions_);
      defined_[node.id()] = number;
    }
  }

  void write(const Expr& node, std::string& text) const {
    if (node.is_constant()) {
      text += fmt::format("n{}\n", node.value());
    } else if (node.op() == Op::variable) {
      text += fmt::format("v{}\n", position_[node.index()]);
    } else if (defined_.contains(node.id())) {
      text += fmt::format("v{}\n", defined_.at(node.id()));
    } else if (node.op() == Op::running) {
      text += "o35\no30\n";  // if (input != idle) then 1 else 0
      for (const Expr& operand : node.operands()) write(operand, text);
      text += "n1\nn0\n";
    } else if (node.op() == Op::if_negative || node.op() == Op::unless_negative) {
      text += node.op() == Op::if_negative ? "o35\no22\n" : "o35\no28\n";  // if (right < 0), or >= 0
      write(node.operands()[1], text);
      text += "n0\n";
      write(node.operands()[0], text);
      text += "n0\n";
    } else if (node.op() == Op::min || node.op() == Op::max) {
      text += node.op() == Op::min ? "o11\n2\n" : "o12\n2\n";
      for (const Expr& operand : node.operands()) write(operand, text);
    } else {
      text += fmt::format("o{}\n", nl_opcode(node.op()));
      for (const Expr& operand : node.operands()) write(operand, text);
    }
  }

  std::string sum(const std::vector<Expr>& parts) const {
    if (parts.empty()) return "n0\n";
    std::string text = parts.size() > 2    ? fmt::format("o54\n{}\n", parts.size())
                       : parts.size() == 2 ? "o0\n"
                                           : "";
    for (const Expr& part : parts) write(part, text);
    return text;
  }

  // Every column of the body, with 0 for one that enters only nonlinearly.
  std::map<int, double> linear_entries(const Body& body) const {
    std::map<int, double> entries;
    for (const auto& [v, coefficient] : body.linear.terms) entries[position_[v]] += coefficient;
    for (const Expr& node : nodes_in_order(body.nonlinear)) {
      if (node.op() == Op::variable) entries.try_emplace(position_[node.index()]);
    }
    return entries;
  }

  static std::string linear_segment(char kind, int number, const std::map<int, double>& entries) {
    std::string text = entries.empty() ? "" : fmt::format("{}{} {}\n", kind, number, entries.size());
    for (const auto& [column, coefficient] : entries) text += fmt::format("{} {}\n", column, coefficient);
    return text;
  }

  std::string header(int jacobian_entries, int gradient_entries) const {
    const auto of_kind = [&](int kind) { return std::ranges::count(kinds_, kind); };
    const auto is_equality = [](const auto& row) { return row.limits.low == row.limits.high; };
    const auto is_range = [&](const auto& row) {
      return std::isfinite(row.limits.high - row.limits.low) && !is_equality(row);
    };
    return fmt::format(
        "g3 1 1 0\n {0} {1} 1 {2} {3}\n {4} {5}\n 0 0\n {6} {6} {6}\n 0 0 0 1\n 0 {7} {8} 0 0\n {9} {10}\n 0 "
        "0\n"
        " {11} 0 0 0 0\n",
        columns_.size(), rows_.size(), std::ranges::count_if(model_.rows(), is_range),
        std::ranges::count_if(model_.rows(), is_equality),
        std::ranges::count_if(rows_, [&](int r) { return !bodies_[r].nonlinear.empty(); }),
        roots_.empty() ? 0 : 1, of_kind(0) + of_kind(1), of_kind(3), of_kind(1), jacobian_entries,
        gradient_entries, defined_.size());
  }

  Model model_;
  Vector start_;
  std::vector<Body> bodies_;  // By row, then the objective.
  std::vector<Expr> roots_;
  std::vector<int> rows_, columns_;    // In the file's order.
  std::vector<int> kinds_, position_;  // By variable.
  std::unordered_map<const void*, int> defined_;
  std::string definitions_;
};

}  // namespace

NlFiles to_nl(const Model& model) { return NlWriter(model).files(); }

}  // namespace schedctl
