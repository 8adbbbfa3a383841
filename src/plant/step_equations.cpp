#include "plant/step_equations.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "plant/integrator.hpp"

namespace schedctl {

StepEquations::StepEquations(const Problem& input, Vector state_sizes, const std::vector<Expr>& integrands)
    : names_(input.variable_names()), sizes_(std::move(state_sizes)) {
  std::vector<Expr> limits;
  for (const int i : indices(input.plant.states)) {
    const State& state = input.plant.states[i];
    rates_.push_back(state.slope);
    if (state.next) jumps_.emplace_back(i, *state.next);
    limits.insert(limits.end(), {state.limits.min, state.limits.max});
  }
  limits_ = Tape(limits);
  rates_.insert(rates_.end(), integrands.begin(), integrands.end());
  if (rates_.empty()) rates_.emplace_back();  // CVODES needs something to integrate.

  // The outputs are no equations, but their roots too need a value at every state that is returned.
  std::vector<Expr> expressions = rates_;
  for (const Output& output : input.plant.outputs) expressions.push_back(output.value);
  if (std::ranges::any_of(input.plant.outputs, &Output::is_algebraic)) lift_algebraics(expressions);

  columns_.assign(names_.size() + algebraics_.size(), -1);
  Vector resolutions(columns_.size());
  for (const int i : indices(sizes_)) {
    columns_[i] = i;
    resolutions[i] = integration_tolerance * sizes_[i];
  }
  for (const int a : indices(algebraics_)) {
    columns_[names_.size() + a] = rate_count() + a;
    // An algebraic starts on the true root, so the whole chord must lie within its tolerance.
    resolutions[names_.size() + a] = algebraic_tolerance / chord_tolerances * algebraics_[a].size;
  }
  roots_ = Roots(expressions, std::move(resolutions), count_of(names_));
  expressions_ = roots_.tolerant_expressions();
  expressions_.resize(rates_.size() + algebraics_.size());
  tape_ = Tape(expressions_);
}

// Makes each algebraic a variable, and puts its residual after the rates.
void StepEquations::lift_algebraics(std::vector<Expr>& expressions) {
  Lifted lifted = lift_implicit(expressions, count_of(names_));
  algebraics_ = std::move(lifted.unknowns);
  std::vector<Expr> residuals, solved;
  for (const auto& algebraic : algebraics_) {
    residuals.push_back(algebraic.residual);
    solved.push_back(algebraic.value);
  }
  solutions_ = Tape(solved);
  expressions = std::move(lifted.expressions);
  expressions.insert(expressions.begin() + rate_count(), residuals.begin(), residuals.end());
}

void StepEquations::solve_algebraics(Vector& point) const {
  std::ranges::copy(solutions_(point), point.begin() + count_of(names_));
}

Vector StepEquations::starting_point(std::span<const double> layout) const {
  Vector point(layout.begin(), layout.end());
  point.resize(columns_.size(), std::nan(""));
  cut_to_domain(point);
  solve_algebraics(point);
  return point;
}

Vector StepEquations::unknowns_at(const Vector& point) const {
  Vector unknowns(point.begin(), point.begin() + state_count());
  unknowns.resize(rates_.size());
  unknowns.insert(unknowns.end(), point.end() - algebraic_count(), point.end());
  return unknowns;
}

void StepEquations::copy_unknowns(std::span<const double> unknowns, Vector& point) const {
  std::ranges::copy(unknowns.first(sizes_.size()), point.begin());
  std::ranges::copy(unknowns.last(algebraics_.size()), point.end() - algebraic_count());
}

Vector StepEquations::tolerances(const Vector& start, double duration) const {
  // An integrand that starts at 0 takes its size from a point close by.
  Vector nearby = start;
  for (const int i : indices(sizes_)) nearby[i] += 1e-2 * sizes_[i];
  solve_algebraics(nearby);
  const Vector here = tape_(start), there = tape_(nearby);
  Vector found;
  for (const int i : indices(rates_)) {
    const double rate = std::fmax(std::abs(here[i]), std::isfinite(there[i]) ? std::abs(there[i]) : 0);
    const double size = i < state_count() ? sizes_[i] : rate * duration;
    found.push_back(integration_tolerance * (size > 0 ? size : 1));
  }
  for (const auto& algebraic : algebraics_) found.push_back(algebraic_tolerance * algebraic.size);
  return found;
}

void StepEquations::cut_to_domain(Vector& point) const {
  const Vector limits = limits_(point);
  for (const int i : indices(sizes_)) {
    const double cut = std::min(std::max(point[i], limits[2 * i]), limits[2 * i + 1]);
    if (std::abs(cut - point[i]) <= edge_tolerances * integration_tolerance * sizes_[i]) point[i] = cut;
  }
  roots_.move_into_domain(point);
}

void StepEquations::nudge_algebraics(Vector& point) const {
  for (const int a : indices(algebraics_)) {
    double& value = point[names_.size() + a];
    const double tolerance = algebraic_tolerance * algebraics_[a].size;
    value += value < -tolerance / 2 ? -tolerance : tolerance;
  }
}

void StepEquations::jump(std::span<const double> start, Vector& end_states) const {
  for (const auto& [i, next] : jumps_) {
    // Its drift, if it has any, adds to the jump.
    end_states[i] = schedctl::evaluate(next, start) + (end_states[i] - start[i]);
    if (!std::isfinite(end_states[i]))
      throw IntegrationError(no_value_text("the next value of " + names_[i], next, start));
  }
}

// IDAS follows one solution through time. Plans and results take the one that is found from the guess.
void StepEquations::require_same_solution(const Vector& point) const {
  constexpr double same_solution = 1e-3;  // Of an algebraic's size.
  const Vector found = solutions_(point);
  for (const int a : indices(algebraics_)) {
    const double followed = point[names_.size() + a];
    if (std::abs(followed - found[a]) <= same_solution * (algebraics_[a].size + std::abs(followed))) continue;
    throw IntegrationError(explain_unsolved(algebraics_[a].value, point, names_)
                               .value_or(fmt::format("the algebraic equations have several solutions: {0} "
                                                     "moves to {1:.6g}, but its guess leads to {2:.6g}; "
                                                     "give {0} an `initial` nearer the one that is meant",
                                                     algebraics_[a].name, followed, found[a])));
  }
}

void StepEquations::fail(const Vector& reached, const Vector& undefined) const {
  for (const auto& algebraic : algebraics_) {
    if (const auto unsolved =
            explain_unsolved(algebraic.value, undefined.empty() ? reached : undefined, names_))
      throw IntegrationError(*unsolved);
  }
  const Vector rates = undefined.empty() ? Vector() : Tape(rates_)(undefined);
  for (const int i : indices(rates)) {
    if (std::isfinite(rates[i])) continue;
    throw IntegrationError(no_value_text(
        i < state_count() ? "the equation of " + names_[i] : "a cost or throughput", rates_[i], undefined));
  }
  std::vector<std::string> values;
  for (const int i : indices(sizes_)) values.push_back(fmt::format("{} = {:.6g}", names_[i], reached[i]));
  for (const int a : indices(algebraics_))
    values.push_back(fmt::format("{} = {:.6g}", algebraics_[a].name, reached[names_.size() + a]));
  throw IntegrationError(
      fmt::format("the equations change too fast{} beyond {}",
                  algebraics_.empty() ? " to be integrated" : ", or the algebraic ones lose their solution,",
                  fmt::join(values, ", ")));
}

std::string StepEquations::no_value_text(const std::string& what, const Expr& expression,
                                         std::span<const double> at) const {
  std::string text = what + " has no finite value";
  const char* separator = " at ";
  for (const int v : variables_in(expression)) {
    text += fmt::format("{}{} = {:.6g}", separator, names_[v], at[v]);
    separator = ", ";
  }
  return text;
}

}  // namespace schedctl
