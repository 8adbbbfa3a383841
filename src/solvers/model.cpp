#include "solvers/model.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "expr/corners.hpp"

namespace schedctl {

std::string Name::text() const {
  std::string inside = subject;
  for (const int index : {i, j, k}) {
    if (index >= 0) inside += (inside.empty() ? "" : ",") + std::to_string(index);
  }
  return inside.empty() ? family : family + "[" + inside + "]";
}

Var Model::add_variable(Name name, const Variable& variable) {
  variables_.push_back({variable, std::move(name)});
  return {count_of(variables_) - 1};
}

Row Model::require(Name name, Constraint constraint, double scale) {
  auto& [body, limits] = constraint;
  body.compact();
  limits = {limits.low - body.constant, limits.high - body.constant};
  body.constant = 0;
  rows_.push_back({std::move(constraint), std::move(name), scale});
  return {count_of(rows_) - 1};
}

void Model::add_call(SharedKernel kernel, std::vector<Linear> arguments, std::vector<Target> targets) {
  if (count_of(arguments) != kernel->argument_count() || targets.size() != kernel->outputs().size()) {
    throw std::logic_error("a call does not fit its kernel");
  }
  for (const int a : indices(arguments)) {
    arguments[a].compact();
    if (a >= kernel->varying_count() && !arguments[a].terms.empty()) {
      throw std::logic_error("a call passes a variable where its kernel takes a constant");
    }
  }
  calls_.push_back({std::move(kernel), std::move(arguments), std::move(targets)});
}

void Model::tighten(Var variable, Interval limits) {
  Interval& bounds = (*this)[variable].bounds;
  bounds = {std::max(bounds.low, limits.low), std::min(bounds.high, limits.high)};
}

Vector Model::start() const {
  Vector values;
  for (const auto& variable : variables_) values.push_back(variable.start);
  return values;
}

double Model::start_of(const Linear& expression) const {
  double value = expression.constant;
  for (const auto& [variable, coefficient] : expression.terms)
    value += coefficient * variables_[variable].start;
  return value;
}

double Model::size_of(const Linear& expression) const {
  double size = 0;
  for (const auto& [variable, coefficient] : expression.terms)
    size += std::abs(coefficient) * variables_[variable].scale;
  return size;
}

bool Model::has_corners() const {
  return std::ranges::any_of(calls_, [](const Call& call) { return call.kernel->has_corners(); });
}

Model Model::rounded(double share) const {
  Model smooth = *this;
  std::map<const Kernel*, std::vector<Call*>> users;
  for (Call& call : smooth.calls_) {
    if (call.kernel->has_corners()) users[call.kernel.get()].push_back(&call);
  }
  for (const auto& [kernel, calls] : users) {
    Vector point, sizes(kernel->argument_count());
    for (const Linear& argument : calls[calls.size() / 2]->arguments) point.push_back(start_of(argument));
    for (const Call* call : calls) {
      for (const int a : indices(sizes)) sizes[a] = std::max(sizes[a], size_of(call->arguments[a]));
    }
    const auto stand_in =
        std::make_shared<const Kernel>(round_corners(kernel->outputs(), share, point, sizes),
                                       kernel->argument_count(), kernel->varying_count());
    for (Call* call : calls) call->kernel = stand_in;
  }
  return smooth;
}

Interval Model::range(Linear expression) const {
  expression.compact();
  Interval range{expression.constant, expression.constant};
  for (const auto& [variable, coefficient] : expression.terms) {
    const auto& [low, high] = variables_[variable].bounds;
    range.low += coefficient * (coefficient > 0 ? low : high);
    range.high += coefficient * (coefficient > 0 ? high : low);
  }
  return range;
}

Vector Model::bodies_at(std::span<const double> values) const {
  Vector bodies;
  for (const auto& row : rows_) bodies.push_back(row.body.at(values));
  bodies.push_back(objective_.at(values));
  Vector arguments, outputs;
  for (const auto& call : calls_) {
    arguments.clear();
    for (const auto& argument : call.arguments) arguments.push_back(argument.at(values));
    outputs.resize(call.targets.size());
    call.kernel->values().evaluate(arguments, outputs);
    for (const int i : indices(outputs)) {
      const auto& [row, weight] = call.targets[i];
      if (weight != 0) (row.index < 0 ? bodies.back() : bodies[row.index]) += weight * outputs[i];
    }
  }
  return bodies;
}

double Model::objective_at(std::span<const double> values) const { return bodies_at(values).back(); }

std::vector<Violation> Model::violations(std::span<const double> values, double tolerance) const {
  std::vector<Violation> found;
  const auto note = [&](const Name& name, double value, Interval limits, double scale) {
    const double amount =
        std::isfinite(value) ? std::max(limits.low - value, value - limits.high) / scale : infinity;
    if (amount > tolerance) found.push_back({name.text(), amount});
  };
  const Vector bodies = bodies_at(values);
  for (const int r : indices(rows_)) note(rows_[r].name, bodies[r], rows_[r].limits, rows_[r].scale);
  for (const int v : indices(variables_)) {
    const auto& variable = variables_[v];
    note(variable.name, values[v], variable.bounds, variable.scale);
    if (variable.integer) note(variable.name, values[v] - std::round(values[v]), {0, 0}, 1);
  }
  std::ranges::stable_sort(found, std::greater(), &Violation::amount);
  return found;
}

}  // namespace schedctl
