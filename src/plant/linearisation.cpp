#include "plant/linearisation.hpp"

#include <algorithm>

#include "case/document.hpp"
#include "expr/derivatives.hpp"

namespace schedctl {
namespace {

std::vector<Expr> linear_coefficients(const std::vector<Expr>& expressions, int columns) {
  std::vector<Expr> coefficients;
  for (const Expr& expression : expressions) {
    std::vector<Expr> row(columns);
    for (const auto& [variable, slope] : gradient(expression)) {
      if (variable < columns - 1) row[variable] = slope;
    }
    row.back() = expression;
    coefficients.insert(coefficients.end(), row.begin(), row.end());
  }
  return coefficients;
}

std::vector<int> jumping_states(const Problem& input, const std::vector<int>& frozen) {
  std::vector<int> jumping;
  for (const int i : indices(input.plant.states)) {
    if (input.plant.states[i].next && std::ranges::count(frozen, i) == 0) jumping.push_back(i);
  }
  return jumping;
}

LinearMap tangent_slopes(const Problem& input, const SteadyState& at, const std::vector<int>& frozen) {
  std::vector<Expr> slopes;
  for (const State& state : input.plant.states) slopes.push_back(linearised(state.slope, input.layout(), at));
  for (const int i : frozen) slopes[i] = 0;
  return {slopes, input.layout()};
}

LinearMap tangent_jumps(const Problem& input, const SteadyState& at, const std::vector<int>& jumping) {
  std::vector<Expr> jumps;
  for (const int i : jumping)
    jumps.push_back(linearised(input.plant.states[i].next.value(), input.layout(), at));
  return {jumps, input.layout()};
}

}  // namespace

bool is_linear(const Expr& expression, const Layout& layout) {
  return is_affine_in(expression, 0, layout.states + layout.inputs);
}

std::set<int> variables_behind(const Problem& input, const Expr& expression) {
  std::set<int> found;
  for (std::vector<Expr> pending{expression}; !pending.empty();) {
    const std::vector<int> used = variables_in(pending.back());
    pending.pop_back();
    for (const int i : used) {
      if (!found.insert(i).second || i >= count_of(input.plant.states)) continue;
      pending.push_back(input.plant.states[i].next.value_or(input.plant.states[i].slope));
    }
  }
  return found;
}

std::vector<Expr> constants_at(const SteadyState& at) {
  const Vector values = stacked(at.states, at.inputs);
  return {values.begin(), values.end()};
}

Expr value_at(const Expr& expression, const SteadyState& at) {
  return substitute(expression, constants_at(at));
}

Expr linearised(const Expr& expression, const Layout& layout, const SteadyState& at) {
  return linearised_about(expression, layout, constants_at(at));
}

Expr linearised_about(const Expr& expression, const Layout& layout, const std::vector<Expr>& at) {
  if (is_linear(expression, layout)) return expression;
  Expr tangent = substitute(expression, at);
  for (const auto& [variable, slope] : gradient(expression)) {
    if (variable < count_of(at)) tangent += substitute(slope, at) * (Expr::variable(variable) - at[variable]);
  }
  return tangent;
}

SteadyState operating_point(const Problem& input, const std::optional<SteadyPoint>& wanted,
                            std::string_view key) {
  if (!wanted) return {input.initial_state(), input.initial_inputs()};
  const Scales scales = find_scales(input);
  const SteadyQuery query{.at = *wanted};
  if (auto steady = find_steady_state(input, scales, query)) return std::move(*steady);
  reject(input, key,
         "there is no steady state to linearise at: " + explain_no_steady_state(input, scales, query));
}

LinearMap::LinearMap(const std::vector<Expr>& expressions, const Layout& layout)
    : rows_(count_of(expressions)),
      columns_(layout.states + layout.inputs + 1),
      coefficients_(linear_coefficients(expressions, columns_)) {}

Matrix LinearMap::at(Vector point) const {
  std::fill_n(point.begin(), columns_ - 1, 0.0);
  const Vector entries = coefficients_(point);
  Matrix matrix(0, columns_);
  for (const int i : indices(rows_)) matrix.add_row(std::span(entries).subspan(i * columns_, columns_));
  return matrix;
}

LinearPlant::LinearPlant(const Problem& input, const SteadyState& at, const std::vector<int>& frozen)
    : duration_(input.time.step),
      jumping_(jumping_states(input, frozen)),
      slopes_(tangent_slopes(input, at, frozen)),
      jumps_(tangent_jumps(input, at, jumping_)) {}

// For dx/dt = A x + b with b constant (Van Loan 1978), the top block row of exp([A t, I, 0; 0, 0, I; 0, 0,
// 0]) is [E, F, G], where  x(t) = E x(0) + t F b  and the mean of x over [0, t] is  F x(0) + t G b.
StepResponse LinearPlant::flow(const Vector& point, double duration) const {
  const Matrix slopes = slopes_.at(point);
  const int n = slopes.rows(), others = slopes.columns() - n;
  Matrix generator(3 * n, 3 * n), forcing(n, others + n);
  generator.add_block(0, 0, slopes.block(0, 0, n, n), duration);
  generator.add_block(0, n, Matrix::identity(2 * n));
  forcing.add_block(0, 0, slopes.block(0, n, n, others), duration);
  forcing.add_block(0, others, Matrix::identity(n), duration);
  const Matrix blocks = generator.exponential();
  const auto response = [&](int first) {
    Matrix matrix(n, 2 * n + others);
    matrix.add_block(0, 0, blocks.block(0, first, n, n));
    matrix.add_block(0, n, blocks.block(0, first + n, n, n) * forcing);
    return matrix;
  };
  return {response(0), response(n)};
}

StepResponse LinearPlant::step(const Vector& point) const {
  StepResponse response = flow(point, duration_);
  const Matrix jumps = jumps_.at(point);
  for (const int j : indices(jumping_)) {
    std::ranges::fill(response.end.row(jumping_[j]), 0.0);
    std::ranges::copy(jumps.row(j), response.end.row(jumping_[j]).begin());
    response.end(jumping_[j], jumps.columns() + jumping_[j]) = duration_;
  }
  return response;
}

Matrix LinearPlant::mean_between(const Vector& point, double from, double to) const {
  const Matrix later = flow(point, to * duration_).mean;
  Matrix mean(later.rows(), later.columns());
  mean.add_block(0, 0, later, to / (to - from));
  mean.add_block(0, 0, flow(point, from * duration_).mean, -from / (to - from));
  return mean;
}

Matrix LinearPlant::within_step(const Vector& point, double share) const {
  return flow(point, share * duration_).end;
}

}  // namespace schedctl
