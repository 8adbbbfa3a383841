// Small dense matrices. Eigen does the work, and is kept out of this header because it compiles slowly.
#pragma once

#include <optional>
#include <span>

#include "base/numbers.hpp"

namespace schedctl {

class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int columns) : rows_(rows), columns_(columns), entries_(rows * columns) {}
  static Matrix identity(int size);

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  double& operator()(int i, int j) { return entries_[i * columns_ + j]; }
  double operator()(int i, int j) const { return entries_[i * columns_ + j]; }
  std::span<double> row(int i) { return std::span(entries_).subspan(i * columns_, columns_); }
  std::span<const double> row(int i) const { return std::span(entries_).subspan(i * columns_, columns_); }
  const Vector& entries() const { return entries_; }  // Row by row.
  void add_row(std::span<const double> entries);
  void resize_rows(int rows) { entries_.resize(static_cast<std::size_t>(rows_ = rows) * columns_); }

  Matrix block(int first_row, int first_column, int rows, int columns) const;
  // Adds weight * part to the block that starts at the given entry.
  void add_block(int first_row, int first_column, const Matrix& part, double weight = 1);
  Matrix transposed() const;
  Matrix exponential() const;
  // Of a symmetric matrix; empty unless it is safely positive definite.
  std::optional<Matrix> definite_inverse() const;

  Matrix operator*(const Matrix& other) const;
  bool operator==(const Matrix& other) const = default;

  // For numbers, or for anything else that can be scaled and added, such as a model's affine expressions.
  template <class T>
  std::vector<T> operator*(const std::vector<T>& column) const {
    std::vector<T> product(rows_);
    for (const int i : indices(rows_)) {
      for (const int j : indices(columns_)) {
        if ((*this)(i, j) != 0) product[i] += (*this)(i, j) * column[j];
      }
    }
    return product;
  }

 private:
  int rows_ = 0, columns_ = 0;
  Vector entries_;
};

// The parts one after another.
template <class T, class... Rest>
std::vector<T> stacked(std::vector<T> first, const Rest&... rest) {
  (first.insert(first.end(), rest.begin(), rest.end()), ...);
  return first;
}

}  // namespace schedctl
