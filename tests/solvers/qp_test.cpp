#include "solvers/qp.hpp"

#include <random>

#include <gtest/gtest.h>

namespace schedctl {
namespace {

Matrix random_matrix(int rows, int columns, std::mt19937& random) {
  Matrix matrix(rows, columns);
  for (const int i : indices(rows)) {
    for (double& entry : matrix.row(i)) entry = std::uniform_real_distribution(-1.0, 1.0)(random);
  }
  return matrix;
}

// For a convex problem the KKT conditions prove optimality.
TEST(DenseQp, MeetsTheKktConditionsOnRandomProblemsWithRepeatedRows) {
  std::mt19937 random(5);
  for (const int trial : indices(200)) {
    const int size = 1 + trial % 6;
    const Matrix root = random_matrix(size + 2, size, random);
    Matrix rows = random_matrix(3 * size, size, random);
    Vector limits = random_matrix(1, rows.rows(), random).entries();
    for (double& limit : limits) limit = trial % 2 == 0 ? std::abs(limit) : std::max(limit, 0.0);
    rows.add_row(rows.block(0, 0, 1, size).entries());
    limits.push_back(limits[0]);
    const Vector gradient = random_matrix(1, size, random).entries();
    const DenseQp qp = DenseQp::make(root.transposed() * root, rows).value();
    const auto [x, multipliers] = qp.solve(gradient, limits).value();
    const Vector curvature = qp.hessian() * x, push = rows.transposed() * multipliers, bodies = rows * x;
    for (const int j : indices(size)) EXPECT_NEAR(curvature[j] + gradient[j] + push[j], 0, 1e-7);
    for (const int r : indices(limits)) {
      EXPECT_GE(multipliers[r], -1e-9);
      EXPECT_LE(bodies[r], limits[r] + 1e-7);
      EXPECT_NEAR(multipliers[r] * (bodies[r] - limits[r]), 0, 1e-6);
    }
  }
}

TEST(DenseQp, ReportsInfeasibleRowsAndASingularHessian) {
  Matrix rows(2, 1);
  rows(0, 0) = 1;
  rows(1, 0) = -1;
  const DenseQp qp = DenseQp::make(Matrix::identity(1), rows).value();
  EXPECT_FALSE(qp.solve({0}, {1, -2}));
  EXPECT_DOUBLE_EQ(qp.solve({0}, {infinity, -2}).value().x[0], 2);
  EXPECT_FALSE(DenseQp::make(Matrix(1, 1), rows));
}

}  // namespace
}  // namespace schedctl
