#pragma once

#include "base/matrix.hpp"

namespace schedctl {

// The x that minimises |a x - b|. If the columns of `a` are dependent, it is the shortest such x once each
// column is scaled to length 1, so that units do not matter.
Vector least_squares(const Matrix& a, const Vector& b);

}  // namespace schedctl
