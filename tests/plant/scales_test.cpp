#include "plant/scales.hpp"

#include <gmock/gmock.h>

#include "case/load.hpp"

namespace schedctl {
namespace {

using testing::AllOf;
using testing::Ge;
using testing::Le;

// One step at u = 0.8 / (1 - 1 / e) = 1.27 takes y from 0 to its band.
Scales scales_of_lag(const std::vector<std::string>& overrides) {
  return find_scales(parse_case(R"(
version: 1
time: {unit: h, step: 1, horizon: 12}
plant:
  states: {y: {initial: 0}}
  inputs: {u: {initial: 0, min: 0, max: 2}}
  equations: {y: u - y}
  throughput: 2
products: {A: {spec: {y: {target: 0.8, tolerance: 0.02}}, price: 10}}
orders: [{product: A, due: 12, amount: 6}]
costs: {feed: 0.5 * u}
)",
                                "lag.yaml", overrides));
}

TEST(Scales, AnInputsRangeIsItsScaleUnlessItStandsForNoLimit) {
  EXPECT_EQ(scales_of_lag({}).inputs[0], 2);
  for (const std::string limit : {"1e5", "1e8", "1e9"}) {
    for (const std::string initial : {"0", "0.5"}) {
      const Scales scales =
          scales_of_lag({"plant.inputs.u.max=" + limit, "plant.inputs.u.initial=" + initial});
      EXPECT_THAT(scales.inputs[0], AllOf(Ge(1.27), Le(12.7))) << limit;
      EXPECT_EQ(scales.money_rate, 10 * 2) << limit;
    }
  }
}

TEST(Scales, AWideRangeStaysWhereThePlantNeedsIt) {
  EXPECT_EQ(scales_of_lag({"plant.inputs.u.max=2e8", "plant.equations.y=1e-8 * u - y"}).inputs[0], 2e8);
}

TEST(Scales, PenaltiesThatNoPlanWouldPayAreNoPartOfTheMoney) {
  EXPECT_EQ(scales_of_lag({"products.A.shortage_cost=5"}).money_rate, (10 + 5) * 2);
  EXPECT_EQ(scales_of_lag({"products.A.shortage_cost=1e9"}).money_rate, 10 * 2);
  EXPECT_EQ(scales_of_lag({"costs.never=1e9 * u"}).money_rate, 10 * 2);
  EXPECT_EQ(scales_of_lag({"products.A.price=0", "products.A.shortage_cost=1e9"}).money_rate, 0.5 * 2);
  EXPECT_EQ(scales_of_lag({"products.A.price=0", "products.A.shortage_cost=7", "costs=null"}).money_rate,
            7 * 2);
}

}  // namespace
}  // namespace schedctl
