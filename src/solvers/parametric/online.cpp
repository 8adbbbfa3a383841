#include "solvers/parametric/online.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "solvers/milp.hpp"

namespace schedctl::parametric {
namespace {

bool has_variables(const Programme& problem, const Linear& expression) {
  return std::ranges::any_of(expression.terms, [&](const Linear::Term& term) {
    return problem.columns[term.variable].kind != Programme::Kind::parameter;
  });
}

Matrix scaled(const Matrix& matrix, double factor) {
  Matrix product(matrix.rows(), matrix.columns());
  product.add_block(0, 0, matrix, factor);
  return product;
}

double weighted(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

Model linear_model_at(const Programme& problem, std::span<const double> parameters) {
  Model model;
  std::vector<Linear> columns;
  for (int given = 0; const auto& [kind, bounds] : problem.columns) {
    if (kind == Programme::Kind::parameter) {
      columns.emplace_back(parameters[given++]);
    } else {
      const bool integer = kind == Programme::Kind::integer;
      columns.emplace_back(model.add_variable({integer ? "choice" : "x", "", count_of(columns)},
                                              {.bounds = bounds, .integer = integer}));
    }
  }
  const auto in_model = [&](const Linear& expression) {
    Linear sum = expression.constant;
    for (const auto& [variable, coefficient] : expression.terms) sum += coefficient * columns[variable];
    return sum;
  };
  for (const int i : indices(problem.rows))
    model.require({"row", "", i}, {in_model(problem.rows[i].body), problem.rows[i].limits});
  for (const auto& product : problem.cost) {
    const Linear left = in_model(product.left), right = in_model(product.right);
    model.add_to_objective(right.terms.empty() ? -right.constant * left : -left.constant * right);
  }
  return model;
}

OnlineSolver::OnlineSolver(const Programme& problem)
    : problem_(problem), linear_(std::ranges::none_of(problem.cost, [&](const Programme::Product& product) {
        return has_variables(problem, product.left) && has_variables(problem, product.right);
      })) {
  if (linear_) return;
  for_each_subproblem(problem, [&](Subproblem sub) {
    const int n = sub.variables, tail = sub.cost.columns() - n;
    Matrix& rows = sub.inequalities;
    for (const Matrix& sides : {sub.equalities, scaled(sub.equalities, -1)}) {
      for (const int i : indices(sides.rows())) rows.add_row(sides.row(i));
    }
    auto qp = DenseQp::make(scaled(sub.cost.block(0, 0, n, n), 2), rows.block(0, 0, rows.rows(), n));
    if (!qp) throw std::invalid_argument("the online solver needs a linear or a strictly convex cost");
    // A point on the edge of the feasible set must not fall off it by rounding.
    for (const int i : indices(rows.rows()))
      rows(i, n) -= 1e-13 * std::abs(std::ranges::max(rows.row(i), {}, [](double a) { return std::abs(a); }));
    prepared_.push_back({std::move(*qp), scaled(sub.cost.block(0, n, n, tail), 2),
                         scaled(rows.block(0, n, rows.rows(), tail), -1), sub.cost.block(n, n, tail, tail)});
  });
}

std::optional<double> OnlineSolver::least_cost(std::span<const double> parameters) const {
  if (linear_) {
    const SolveResult result = solve_milp(linear_model_at(problem_, parameters),
                                          {.gap = 1e-9, .search = MilpOptions::Search::plain});
    return result.solution ? std::optional(-result.solution->objective) : std::nullopt;
  }
  Vector point{1};
  for (const int j : indices(parameters)) {
    const auto [low, high] = problem_.parameters[j].range;
    point.push_back(high > low ? (2 * parameters[j] - low - high) / (high - low) : 0);
  }
  std::optional<double> least;
  for (const Prepared& choice : prepared_) {
    const Vector gradient = choice.gradient * point;
    const auto optimum = choice.qp.solve(gradient, choice.limits * point);
    if (!optimum) continue;
    const double cost = weighted(optimum->x, choice.qp.hessian() * optimum->x) / 2 +
                        weighted(optimum->x, gradient) + weighted(point, choice.fixed_cost * point);
    least = std::min(cost, least.value_or(infinity));
  }
  return least;
}

}  // namespace schedctl::parametric
