#include <gmock/gmock.h>

#include <algorithm>

#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

TEST(DemandResponse, Static) {
  EXPECT_GE(solve_checked(shipped_case("demand-response/static.yaml")).profit(), 3495);
}

TEST(DemandResponse, DiurnalCooling) {
  EXPECT_GE(solve_checked(shipped_case("demand-response/diurnal-cooling.yaml")).profit(), 4123);
}

TEST(DemandResponse, DiurnalPrice) {
  EXPECT_GE(solve_checked(shipped_case("demand-response/diurnal-price.yaml")).profit(), 3556);
}

TEST(DemandResponse, Diurnal) {
  EXPECT_GE(solve_checked(shipped_case("demand-response/diurnal.yaml")).profit(), 4108);
}

// The ten include richer grades than the three, so spreading over several must pay.
TEST(SlowDemandResponse, TenProducts) {
  const Solved solved = solve_checked(shipped_case("demand-response/ten-products.yaml"));
  EXPECT_GE(std::ranges::count_if(solved.accounts.produced, [](double amount) { return amount > 400; }), 5);
}

// P1 alone, up to its limit, would cost more in power over the two days than it earns.
TEST(DemandResponse, MarketPrices) {
  EXPECT_GT(solve_checked(shipped_case("demand-response/market-prices.yaml")).profit(), 0);
}

class SlowEveryVariant : public testing::TestWithParam<const char*> {};

// Each earns more than the 1920 of P1 that the plant could make without moving, at 2.4 each and 180 an hour
// for 16 hours.
TEST_P(SlowEveryVariant, GivesACheckedPlanThatChangesProduct) {
  const Solved solved =
      solve_checked(shipped_case("demand-response/diurnal.yaml", {GetParam(), "method.improve=false"}));
  EXPECT_GT(solved.profit(), 1920 * 2.4 - 180 * 16);
  // The starting schedule would earn as much, so the variant must not have fallen back on it.
  EXPECT_THAT(solved.plan.warnings, testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(DemandResponse, SlowEveryVariant,
                         testing::Values("method.linking=absolute", "method.linking=quadratic",
                                         "method.linking=complementarity", "method.linking=pseudo-binary",
                                         "method.linking=sigmoid", "method.initializer=none",
                                         "method.transitions=feedback-linearization"));

TEST(GradeChanges, PolyethyleneMeetsBothOrdersWithTwoQualitiesEach) {
  const Solved solved = solve_checked(shipped_case("grade-changes/polyethylene.yaml"));
  EXPECT_NEAR(solved.accounts.produced[1], 300, 0.01);
  EXPECT_NEAR(solved.accounts.produced[3], 350, 0.01);
}

TEST(SlowGradeChanges, TheEvaporatorEndsAsItBegan) {
  const Solved solved = solve_checked(shipped_case("grade-changes/evaporator.yaml"));
  EXPECT_NEAR(solved.trajectory().states.back()[0], 0.32, 1e-5);
  EXPECT_GE(solved.accounts.produced[2], 3000 - 0.01);
}

}  // namespace
}  // namespace schedctl
