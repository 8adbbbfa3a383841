#include "expr/implicit.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include <fmt/format.h>
#include <Eigen/LU>

#include "expr/corners.hpp"
#include "expr/derivatives.hpp"

namespace schedctl {
namespace {

bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

// Solves with a square matrix, given by rows. Its rows are scaled first, so that the units of the residuals
// do not make it look singular.
class NewtonMatrix {
 public:
  bool factor(const Vector& entries, int size) {
    constexpr double smallest_pivot = 1e-13;
    if (!all_finite(entries)) return false;
    if (size == 1) return (single_ = entries[0]) != 0;
    const Eigen::MatrixXd matrix = Eigen::Map<const Eigen::MatrixXd>(entries.data(), size, size).transpose();
    row_sizes_.assign(size, 0);
    Eigen::MatrixXd scaled = matrix;
    for (const int i : indices(size)) {
      for (const int j : indices(size)) row_sizes_[i] = std::max(row_sizes_[i], std::abs(matrix(i, j)));
      if (row_sizes_[i] == 0) return false;
      for (const int j : indices(size)) scaled(i, j) /= row_sizes_[i];
    }
    lu_.compute(scaled);
    return std::ranges::all_of(indices(size), [&](int j) {
      double largest = 0;
      for (const int i : indices(size)) largest = std::max(largest, std::abs(scaled(i, j)));
      return std::abs(lu_.matrixLU()(j, j)) > smallest_pivot * largest;
    });
  }

  void solve(Vector& side) const {
    if (side.size() == 1) {
      side[0] /= single_;
      return;
    }
    Eigen::VectorXd scaled(count_of(side));
    for (const int i : indices(side)) scaled[i] = side[i] / row_sizes_[i];
    const Eigen::VectorXd solution = lu_.solve(scaled);
    for (const int i : indices(side)) side[i] = solution[i];
  }

 private:
  double single_ = 1;
  Vector row_sizes_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
};

}  // namespace

ImplicitFunction::ImplicitFunction(std::vector<Unknown> unknowns, std::span<const Expr> residuals)
    : unknowns_(std::move(unknowns)) {
  const int n = count_of(unknowns_);
  std::map<int, int> places;
  for (const Expr& node : nodes_in_order(residuals)) {
    if (node.op() == Op::variable) places[node.index()] = -1;
  }
  for (const int i : indices(n)) places[std::exchange(unknowns_[i].variable, i)] = i;
  std::vector<Expr> renumbered(places.rbegin()->first + 1);
  for (const auto& [variable, place] : places) {
    renumbered[variable] = Expr::variable(place >= 0 ? place : n + count_of(argument_variables_));
    if (place < 0) argument_variables_.push_back(variable);
  }
  residuals_ = substitute(residuals, renumbered);
  std::vector<Expr> slopes;
  for (const int r : indices(n)) {
    for (const auto& [variable, value] : gradient(residuals_[r])) {
      (variable < n ? by_unknown_ : by_argument_).push_back({r, variable, value});
      if (variable < n) slopes.push_back(value);
    }
  }
  values_ = Tape(residuals_);
  jacobian_ = Tape(slopes);
  is_linear_ = std::ranges::none_of(nodes_in_order(slopes), [&](const Expr& node) {
    return node.op() == Op::variable && node.index() < n;
  });
}

std::string ImplicitFunction::name() const {
  std::string text;
  for (const Unknown& unknown : unknowns_) text += (text.empty() ? "" : ", ") + unknown.name;
  return text;
}

std::vector<Expr> ImplicitFunction::arguments_among(std::span<const Expr> values) const {
  std::vector<Expr> arguments;
  for (const int variable : argument_variables_) arguments.push_back(values[variable]);
  return arguments;
}

// A step is halved until the next Newton step, with the same matrix, would be shorter. That test does not
// depend on the units of the residuals.
ImplicitFunction::Outcome ImplicitFunction::newton(Vector& point) const {
  constexpr int most_steps = 200, most_halvings = 60;
  constexpr double converged = 1e-9;  // Of the value; the step after it would be lost in rounding.
  const int n = result_count();
  Vector step(n), next(n), slopes(by_unknown_.size()), entries, trial = point;
  const auto length = [&](const Vector& move, double floor) {
    double squares = 0;
    for (const int i : indices(n)) {
      const double share = move[i] / (std::abs(point[i]) + floor * unknowns_[i].size);
      squares += share * share;
    }
    return std::sqrt(squares);
  };
  NewtonMatrix matrix;
  values_.evaluate(point, step);
  if (!all_finite(step)) return Outcome::undefined;
  for (const int iteration : indices(most_steps)) {
    jacobian_.evaluate(point, slopes);
    entries.assign(static_cast<std::size_t>(n) * n, 0);
    for (const int e : indices(slopes))
      entries[by_unknown_[e].residual * n + by_unknown_[e].variable] = slopes[e];
    if (!matrix.factor(entries, n)) {
      if (iteration == 0) return Outcome::singular;
      // A solution may lie just where a slope is 0 or infinite, as that of sqrt(z) = 0 does.
      return std::ranges::count(step, 0.0) == n ? Outcome::solved : Outcome::no_solution;
    }
    matrix.solve(step);
    if (is_linear_ || length(step, converged) <= converged) {
      for (const int i : indices(n)) trial[i] = point[i] - step[i];
      // There the last step may also leave the residuals' domain.
      if (!is_linear_) values_.evaluate(trial, step);
      if (is_linear_ || all_finite(step)) point = trial;
      return Outcome::solved;
    }
    const double full = length(step, 1);
    Vector residuals(n);
    for (int halvings = 0;; ++halvings) {
      if (halvings == most_halvings) return full <= converged ? Outcome::solved : Outcome::no_solution;
      const double share = std::ldexp(1.0, -halvings);
      for (const int i : indices(n)) trial[i] = point[i] - share * step[i];
      values_.evaluate(trial, residuals);
      matrix.solve(next = residuals);
      if (length(next, 1) < (1 - share / 4) * full) break;
    }
    point = trial;
    step = std::move(residuals);
  }
  return Outcome::no_solution;
}

ImplicitFunction::Outcome ImplicitFunction::solve(std::span<const double> arguments,
                                                  std::span<double> results) const {
  constexpr double nudge = 0.01;  // Of its size: a guess or a step may land just where a slope vanishes.
  Outcome outcome = Outcome::undefined;
  Vector point(results.size());
  point.insert(point.end(), arguments.begin(), arguments.end());
  for (const double offset : {0.0, nudge}) {
    for (const int i : indices(results))
      point[i] = unknowns_[i].guess + offset * (1 + i % 3) * unknowns_[i].size;
    outcome = newton(point);
    if (outcome == Outcome::solved) break;
  }
  for (const int i : indices(results)) results[i] = outcome == Outcome::solved ? point[i] : std::nan("");
  return outcome;
}

void ImplicitFunction::evaluate(int /*order*/, std::span<const double> arguments,
                                std::span<double> results) const {
  constexpr int slot_bits = 11;
  std::uint64_t hash = 0;
  for (const double argument : arguments)
    hash = (std::rotl(hash, 23) ^ std::bit_cast<std::uint64_t>(argument)) * 0x9E3779B97F4A7C15;
  recent_.resize(1 << slot_bits);
  Vector& known = recent_[hash >> (64 - slot_bits)];
  if (known.empty() || !std::ranges::equal(std::span(known).subspan(results.size()), arguments)) {
    known.resize(results.size());
    solve(arguments, known);
    known.insert(known.end(), arguments.begin(), arguments.end());
  }
  std::copy_n(known.begin(), results.size(), results.begin());
}

// The multipliers m with  (dg/dz)' m = seeds. Its variables are z and p, then the seeds, then m.
const std::shared_ptr<const ImplicitFunction>& ImplicitFunction::adjoint() const {
  if (adjoint_) return adjoint_;
  const int n = result_count(), first_seed = n + count_of(argument_variables_);
  std::vector<Unknown> multipliers;
  std::vector<Expr> residuals;
  for (const int i : indices(n)) {
    multipliers.push_back({unknowns_[i].name, first_seed + n + i});
    residuals.push_back(-Expr::variable(first_seed + i));
  }
  for (const auto& [residual, variable, value] : by_unknown_)
    residuals[variable] += value * Expr::variable(first_seed + n + residual);
  return adjoint_ = std::make_shared<ImplicitFunction>(std::move(multipliers), residuals);
}

// The implicit function theorem:  seeds' dz/dp = -m' dg/dp.
std::vector<Expr> ImplicitFunction::chain(const Expr& call, std::span<const Expr> seeds) const {
  const int n = result_count();
  std::vector<Expr> values, slopes;
  for (const int i : indices(n)) values.push_back(call.result(i));
  values.insert(values.end(), call.operands().begin(), call.operands().end());
  for (const Slope& slope : by_argument_) slopes.push_back(slope.value);
  if (n == 1) slopes.push_back(by_unknown_.empty() ? 0 : by_unknown_[0].value);
  slopes = substitute(slopes, values);
  values.insert(values.end(), seeds.begin(), seeds.end());
  const auto multipliers = n == 1 ? std::vector{seeds[0] / slopes.back()}
                                  : Expr::call(adjoint(), adjoint()->arguments_among(values));
  std::vector<Expr> parts(call.operands().size());
  for (const int e : indices(by_argument_))
    parts[by_argument_[e].variable - n] += -(multipliers[by_argument_[e].residual] * slopes[e]);
  return parts;
}

bool ImplicitFunction::has_corners() const { return any_corners(residuals_); }

std::shared_ptr<const Function> ImplicitFunction::rounded(double share,
                                                          std::span<const double> typical) const {
  Vector point, sizes;
  for (const Unknown& unknown : unknowns_) {
    point.push_back(unknown.guess);
    sizes.push_back(unknown.size);
  }
  for (const double value : typical) {
    point.push_back(value);
    sizes.push_back(std::abs(value));
  }
  return std::make_shared<ImplicitFunction>(unknowns_, round_corners(residuals_, share, point, sizes));
}

const ImplicitFunction* implicit_of(const Expr& node) {
  return node.op() == Op::call ? dynamic_cast<const ImplicitFunction*>(node.function().get()) : nullptr;
}

Lifted lift_implicit(std::span<const Expr> expressions, int first) {
  Lifted lifted;
  lifted.expressions = rewrite(expressions, [&](const Expr& node, std::span<const Expr> operands) {
    const ImplicitFunction* function = implicit_of(node);
    if (function == nullptr) return std::vector<Expr>();
    auto results = variables_from(first + count_of(lifted.unknowns), function->result_count());
    auto values = results;
    values.insert(values.end(), operands.begin(), operands.end());
    const auto residuals = substitute(function->residuals(), values);
    for (const int i : indices(results)) {
      const auto& unknown = function->unknowns()[i];
      lifted.unknowns.push_back({unknown.name, unknown.size, node.result(i), residuals[i]});
    }
    return results;
  });
  return lifted;
}

std::optional<std::string> explain_unsolved(const Expr& expression, std::span<const double> point,
                                            std::span<const std::string> names) {
  using Outcome = ImplicitFunction::Outcome;
  for (const Expr& node : nodes_in_order({&expression, 1})) {
    const ImplicitFunction* function = implicit_of(node);
    if (function == nullptr) continue;
    Vector results(function->result_count());
    const Outcome outcome = function->solve(Tape(node.operands())(point), results);
    if (outcome == Outcome::solved) continue;
    std::string guesses, values;
    for (const auto& unknown : function->unknowns())
      guesses += fmt::format("{}{} = {:.7g}", guesses.empty() ? "" : ", ", unknown.name, unknown.guess);
    for (const int v : variables_in(node))
      values += fmt::format("{}{} = {:.7g}", values.empty() ? " where " : ", ", names[v], point[v]);
    const char* fault = outcome == Outcome::undefined ? "have no finite value"
                        : outcome == Outcome::singular
                            ? "do not fix their variables (their Jacobian is singular)"
                            : "have no solution that could be found";
    return fmt::format("the algebraic equations for {} {}{}, from the guess {}", function->name(), fault,
                       values, guesses);
  }
  return std::nullopt;
}

}  // namespace schedctl
