#include "solvers/proof.hpp"

#include <gtest/gtest.h>

namespace schedctl {
namespace {

TEST(Proof, OptimalMeansWithinTheGap) {
  EXPECT_TRUE(judge_bound(100.9, 100, 0.01, 1e-6).is_optimal);
  EXPECT_TRUE(judge_bound(-99.1, -100, 0.01, 1e-6).is_optimal);
  const Proof short_of_it = judge_bound(101.01, 100, 0.01, 1e-6);
  EXPECT_FALSE(short_of_it.is_optimal);
  EXPECT_EQ(short_of_it.bound, 101.01);
  EXPECT_FALSE(judge_bound(std::nullopt, 100, 0.01, 1e-6).is_optimal);
}

TEST(Proof, ABoundMovesOnlyByRounding) {
  EXPECT_EQ(judge_bound(100 - 1e-6, 100, 0.01, 1e-6).bound, 100);
  EXPECT_EQ(judge_bound(1e-7, 0, 0.01, 1e-6).bound, 0);
  const Proof refuted = judge_bound(99.99, 100, 0.01, 1e-6);
  EXPECT_TRUE(refuted.is_refuted);
  EXPECT_FALSE(refuted.is_optimal);
  EXPECT_FALSE(refuted.bound);
}

}  // namespace
}  // namespace schedctl
