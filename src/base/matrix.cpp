#include "base/matrix.hpp"

#include <cmath>

#include <Eigen/Cholesky>
#include <unsupported/Eigen/MatrixFunctions>

namespace schedctl {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::MatrixXd to_eigen(const Matrix& matrix) {
  return Eigen::Map<const RowMajor>(matrix.entries().data(), matrix.rows(), matrix.columns());
}

Matrix from_eigen(const Eigen::MatrixXd& source) {
  Matrix matrix(source.rows(), source.cols());
  for (const int i : indices(matrix.rows())) {
    for (const int j : indices(matrix.columns())) matrix(i, j) = source(i, j);
  }
  return matrix;
}

}  // namespace

Matrix Matrix::identity(int size) {
  Matrix matrix(size, size);
  for (const int i : indices(size)) matrix(i, i) = 1;
  return matrix;
}

void Matrix::add_row(std::span<const double> entries) {
  entries_.insert(entries_.end(), entries.begin(), entries.end());
  ++rows_;
}

Matrix Matrix::block(int first_row, int first_column, int rows, int columns) const {
  Matrix part(0, columns);
  for (const int i : indices(rows)) part.add_row(row(first_row + i).subspan(first_column, columns));
  return part;
}

void Matrix::add_block(int first_row, int first_column, const Matrix& part, double weight) {
  for (const int i : indices(part.rows())) {
    for (const int j : indices(part.columns()))
      (*this)(first_row + i, first_column + j) += weight * part(i, j);
  }
}

Matrix Matrix::transposed() const { return from_eigen(to_eigen(*this).transpose()); }

Matrix Matrix::operator*(const Matrix& other) const { return from_eigen(to_eigen(*this) * to_eigen(other)); }

Matrix Matrix::exponential() const { return from_eigen(to_eigen(*this).exp()); }

std::optional<Matrix> Matrix::definite_inverse() const {
  // A unit diagonal makes the test of the condition number independent of units.
  const Eigen::MatrixXd matrix = to_eigen(*this);
  if (rows_ == 0) return *this;
  if (!(matrix.diagonal().minCoeff() > 0)) return std::nullopt;
  const Eigen::MatrixXd scale = matrix.diagonal().cwiseSqrt().cwiseInverse().asDiagonal();
  const Eigen::LLT<Eigen::MatrixXd> factors(scale * matrix * scale);
  if (factors.info() != Eigen::Success || !(factors.rcond() > 1e-13)) return std::nullopt;
  return from_eigen(scale * factors.solve(scale));
}

}  // namespace schedctl
