#include "base/least_squares.hpp"

#include <gmock/gmock.h>

namespace schedctl {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

Matrix with_rows(const std::vector<Vector>& rows) {
  Matrix matrix(0, count_of(rows[0]));
  for (const Vector& row : rows) matrix.add_row(row);
  return matrix;
}

TEST(LeastSquares, FitsALineThroughThreePoints) {
  EXPECT_THAT(least_squares(with_rows({{1, 0}, {1, 1}, {1, 2}}), {6, 0, 0}),
              Pointwise(DoubleNear(1e-12), Vector{5, -3}));
}

TEST(LeastSquares, SharesEquallyAmongColumnsThatDifferOnlyInTheirUnits) {
  EXPECT_THAT(least_squares(with_rows({{1, 1000, 0}, {2, 2000, 0}}), {2, 4}),
              Pointwise(DoubleNear(1e-12), Vector{1, 1e-3, 0}));
}

}  // namespace
}  // namespace schedctl
