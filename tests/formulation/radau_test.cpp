#include "formulation/radau.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace schedctl {
namespace {

TEST(Radau, ThreePointsAreTheKnownOnes) {
  const Radau radau(3);
  EXPECT_NEAR(radau.node(1), (4 - std::sqrt(6)) / 10, 1e-14);
  EXPECT_NEAR(radau.node(2), (4 + std::sqrt(6)) / 10, 1e-14);
  EXPECT_NEAR(radau.weight(3), 1.0 / 9, 1e-14);
}

TEST(Radau, IntegratesAndDifferentiatesPolynomialsExactly) {
  for (int points = 1; points <= 5; ++points) {
    const Radau radau(points);
    double integral = 0, slope_at_one = 0, value_at_half = 0;
    for (int k = 0; k <= points; ++k) {
      integral += radau.weight(k) * std::pow(radau.node(k), 2 * points - 2);
      slope_at_one += radau.slope(points, k) * std::pow(radau.node(k), points);
      value_at_half += radau.basis(k, 0.5) * std::pow(radau.node(k), points);
    }
    EXPECT_NEAR(integral, 1.0 / (2 * points - 1), 1e-12);
    EXPECT_NEAR(slope_at_one, points, 1e-11);
    EXPECT_NEAR(value_at_half, std::pow(0.5, points), 1e-12);
  }
}

}  // namespace
}  // namespace schedctl
