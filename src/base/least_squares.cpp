#include "base/least_squares.hpp"

#include <Eigen/QR>

namespace schedctl {

Vector least_squares(const Matrix& a, const Vector& b) {
  Vector x(a.columns());
  if (a.entries().empty()) return x;
  Eigen::MatrixXd scaled =
      Eigen::Map<const Eigen::MatrixXd>(a.entries().data(), a.columns(), a.rows()).transpose();
  Vector lengths;
  for (const int j : indices(x)) {
    const double length = scaled.col(j).norm();
    scaled.col(j) /= lengths.emplace_back(length > 0 ? length : 1);
  }
  const Eigen::VectorXd target = Eigen::Map<const Eigen::VectorXd>(b.data(), a.rows());
  const Eigen::VectorXd solution = scaled.completeOrthogonalDecomposition().solve(target);
  for (const int j : indices(x)) x[j] = solution[j] / lengths[j];
  return x;
}

}  // namespace schedctl
