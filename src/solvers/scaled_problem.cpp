#include "solvers/scaled_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/format.h>

namespace schedctl {
namespace {

using Position = ScaledProblem::Position;

// Fills `distinct` with the sorted distinct positions, and returns where each given one is among them.
std::vector<int> merge_positions(const std::vector<Position>& positions, int row_count,
                                 std::vector<Position>& distinct) {
  std::vector<int> starts(row_count + 1);
  for (const auto& position : positions) ++starts[position.row + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::pair<int, int>> by_row(positions.size());  // Column, and index in `positions`.
  auto next = starts;
  for (const int i : indices(positions)) by_row[next[positions[i].row]++] = {positions[i].column, i};

  std::vector<int> places(positions.size());
  for (const int row : indices(row_count)) {
    std::sort(by_row.begin() + starts[row], by_row.begin() + starts[row + 1]);
    for (int at = starts[row]; at < starts[row + 1]; ++at) {
      const Position position{row, by_row[at].first};
      if (distinct.empty() || distinct.back() != position) distinct.push_back(position);
      places[by_row[at].second] = count_of(distinct) - 1;
    }
  }
  return places;
}

// Users know the subject of a row or a variable, and nothing else of its name.
std::string in_plain_words(const Name& name) {
  return name.subject.empty() ? "an expression" : "an expression for " + name.subject;
}

int first_non_finite(std::span<const double> values) {
  const auto found = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  return found == values.end() ? -1 : static_cast<int>(found - values.begin());
}

}  // namespace

void ScaledProblem::LinearList::add(const Linear& expression) {
  for (const auto& [variable, coefficient] : expression.terms)
    terms_.push_back({variable, count_of(constants_), coefficient});
  constants_.push_back(expression.constant);
}

void ScaledProblem::LinearList::evaluate(std::span<const double> point, Vector& values) const {
  values = constants_;
  for (const auto& [from, to, factor] : terms_) values[to] += factor * point[from];
}

ScaledProblem::ScaledProblem(const Model& model) : model_(model), point_(model.variables().size()) {
  for (const auto& row : model.rows()) row_factors_.push_back(1 / row.scale);
  row_factors_.push_back(-1 / model.objective_scale());
  for (const auto& row : model.rows()) linear_parts_.add(row.body);
  linear_parts_.add(model.objective());
  for (const auto& call : model.calls()) {
    for (const Linear& argument : call.arguments) argument_list_.add(argument);
    targets_.insert(targets_.end(), call.targets.begin(), call.targets.end());
  }
  lay_out_first_derivatives();
  lay_out_hessian();
}

void ScaledProblem::lay_out_first_derivatives() {
  const int row_count = count_of(model_.rows());
  const auto& variables = model_.variables();
  std::vector<Position> positions;
  std::vector<Scatter> all;  // `to` indexes `positions`, or is -1 - variable for the objective.
  const auto add = [&](int from, int slot, double weight, const Linear& expression) {
    for (const auto& [variable, coefficient] : expression.terms) {
      const double factor = weight * row_factors_[slot] * coefficient * variables[variable].scale;
      all.push_back({from, slot == row_count ? -1 - variable : count_of(positions), factor});
      if (slot < row_count) positions.push_back({slot, variable});
    }
  };
  constexpr int constant = -1;
  for (const int r : indices(row_count)) add(constant, r, 1, model_.rows()[r].body);
  add(constant, row_count, 1, model_.objective());
  int from = 0;
  for (const auto& call : model_.calls()) {
    for (const auto& [output, argument] : call.kernel->jacobian_entries()) {
      const auto& [row, weight] = call.targets[output];
      if (weight != 0) add(from, slot_of(row), weight, call.arguments[argument]);
      ++from;
    }
  }

  const auto places = merge_positions(positions, row_count, jacobian_positions_);
  linear_first_.resize(jacobian_positions_.size() + variables.size());
  for (Scatter scatter : all) {
    scatter.to = scatter.to < 0 ? count_of(jacobian_positions_) - 1 - scatter.to : places[scatter.to];
    if (scatter.from == constant) {
      linear_first_[scatter.to] += scatter.factor;
    } else {
      first_scatter_.push_back(scatter);
    }
  }
}

// With arguments a = A z, the Hessian in z is A' H A; an entry of H below its diagonal stands for two.
void ScaledProblem::lay_out_hessian() {
  const auto& variables = model_.variables();
  std::vector<Position> positions;
  int from = 0;
  for (const auto& call : model_.calls()) {
    for (const auto& [a, b] : call.kernel->hessian_entries()) {
      for (const auto& [i, by_i] : call.arguments[a].terms) {
        for (const auto& [j, by_j] : call.arguments[b].terms) {
          if (a == b && j > i) continue;
          const double factor =
              (a != b && i == j ? 2 : 1) * by_i * by_j * variables[i].scale * variables[j].scale;
          hessian_scatter_.push_back({from, count_of(positions), factor});
          positions.push_back({std::max(i, j), std::min(i, j)});
        }
      }
      ++from;
    }
  }
  const auto places = merge_positions(positions, count_of(variables), hessian_positions_);
  for (auto& scatter : hessian_scatter_) scatter.to = places[scatter.to];
}

void ScaledProblem::move_to(std::span<const double> z) {
  for (const int v : indices(z)) point_[v] = z[v] * model_.variables()[v].scale;
  argument_list_.evaluate(point_, arguments_);
  values_current_ = first_current_ = false;
}

void ScaledProblem::note_undefined(int slot) {
  last_undefined_ = slot < count_of(model_.rows()) ? in_plain_words(model_.rows()[slot].name) : "a cost";
  const auto feeds_slot = [&](const Target& target) {
    return target.weight != 0 && slot_of(target.row) == slot;
  };
  const auto feeds = [&](const Call& call) { return std::ranges::any_of(call.targets, feeds_slot); };
  if (std::ranges::count_if(model_.calls(), feeds) != 1) return;
  const char* separator = " at ";
  for (const Linear& argument : std::ranges::find_if(model_.calls(), feeds)->arguments) {
    if (argument.terms.size() != 1) continue;
    const int variable = argument.terms.front().variable;
    if (model_.variables()[variable].name.subject.empty()) continue;
    last_undefined_ += fmt::format("{}{} = {:.6g}", std::exchange(separator, ", "),
                                   model_.variables()[variable].name.subject, point_[variable]);
  }
}

bool ScaledProblem::update_values() {
  if (values_current_) return true;
  linear_parts_.evaluate(point_, values_);
  tape_outputs_.resize(targets_.size());
  std::span<const double> arguments = arguments_;
  for (std::span<double> outputs = tape_outputs_; const auto& call : model_.calls()) {
    call.kernel->values().evaluate(arguments, outputs);
    arguments = arguments.subspan(call.arguments.size());
    outputs = outputs.subspan(call.targets.size());
  }
  for (const int i : indices(targets_)) {
    if (const auto& [row, weight] = targets_[i]; weight != 0)
      values_[slot_of(row)] += weight * tape_outputs_[i];
  }
  for (const int slot : indices(values_)) values_[slot] *= row_factors_[slot];
  const int undefined = first_non_finite(values_);
  if (undefined >= 0) note_undefined(undefined);
  return values_current_ = undefined < 0;
}

bool ScaledProblem::update_first_derivatives() {
  if (first_current_) return true;
  tape_outputs_.clear();
  std::span<const double> arguments = arguments_;
  for (const auto& call : model_.calls()) {
    const Tape& tape = call.kernel->jacobian();
    tape_outputs_.resize(tape_outputs_.size() + tape.output_count());
    tape.evaluate(arguments, std::span(tape_outputs_).last(tape.output_count()));
    arguments = arguments.subspan(call.arguments.size());
  }
  first_ = linear_first_;
  for (const auto& [from, to, factor] : first_scatter_) first_[to] += factor * tape_outputs_[from];
  const int undefined = first_non_finite(first_);
  if (undefined >= 0) {
    note_undefined(undefined < count_of(jacobian_positions_) ? jacobian_positions_[undefined].row
                                                             : slot_of(objective_row));
  }
  return first_current_ = undefined < 0;
}

bool ScaledProblem::objective(double& f) {
  if (!update_values()) return false;
  f = values_.back();
  return true;
}

bool ScaledProblem::rows(std::span<double> g) {
  if (!update_values()) return false;
  std::copy_n(values_.begin(), g.size(), g.begin());
  return true;
}

bool ScaledProblem::objective_gradient(std::span<double> gradient) {
  if (!update_first_derivatives()) return false;
  std::ranges::copy(std::span(first_).last(gradient.size()), gradient.begin());
  return true;
}

bool ScaledProblem::jacobian(std::span<double> entries) {
  if (!update_first_derivatives()) return false;
  std::copy_n(first_.begin(), entries.size(), entries.begin());
  return true;
}

bool ScaledProblem::hessian(double objective_factor, std::span<const double> multipliers,
                            std::span<double> entries) {
  tape_outputs_.clear();
  Vector inputs;
  auto arguments = arguments_.begin();
  for (auto target = targets_.begin(); const auto& call : model_.calls()) {
    inputs.assign(arguments, arguments + count_of(call.arguments));
    arguments += count_of(call.arguments);
    for (const auto end = target + count_of(call.targets); target != end; ++target) {
      const auto& [row, weight] = *target;
      inputs.push_back(weight * row_factors_[slot_of(row)] *
                       (row.index < 0 ? objective_factor : multipliers[row.index]));
    }
    const Tape& tape = call.kernel->hessian();
    tape_outputs_.resize(tape_outputs_.size() + tape.output_count());
    tape.evaluate(inputs, std::span(tape_outputs_).last(tape.output_count()));
  }
  std::ranges::fill(entries, 0);
  for (const auto& [from, to, factor] : hessian_scatter_) entries[to] += factor * tape_outputs_[from];
  const int undefined = first_non_finite(entries);
  if (undefined >= 0) {
    last_undefined_ = "a second derivative of " +
                      in_plain_words(model_.variables()[hessian_positions_[undefined].row].name);
  }
  return undefined < 0;
}

}  // namespace schedctl
