#include <gmock/gmock.h>

#include "methods/explicit/chain.hpp"
#include "methods/explicit/explicit.hpp"
#include "support/cases.hpp"
#include "support/maps.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

// CBC answers a linear map's points far more slowly than the active-set method does a quadratic one's.
TEST(ExplicitMaps, OfOneReactorCostWhatTheOnlineSolverFindsAlsoInC) {
  const Case input = shipped_case("explicit/one-reactor.yaml");
  const auto settings = chain::read_settings(input, read_options(input, explicit_method().options));
  const chain::Chain built = chain::build_chain(input, settings, {}, {});
  for (const auto& [problem, map] : built.maps) {
    SCOPED_TRACE(map.name);
    parametric::expect_online_costs(problem, map, map.name == "scheduler" ? 200 : 10000);
    if (map.region_count() < 250) parametric::expect_same_in_c(map, 500);
  }
}

class ExplicitCase : public Program, public testing::WithParamInterface<const char*> {};

// verify holds every stored step to the purity of 90 %.
TEST_P(ExplicitCase, KeepsItsStocksForTwelveHoursOfRandomDemand) {
  ASSERT_TRUE(succeeds("simulate " + shipped_path(GetParam()).string() + " --jobs 1 --out runs"));
  EXPECT_TRUE(succeeds("verify runs"));
  const TextRows stocks = rows("runs/run-1/inventory.csv");
  ASSERT_EQ(stocks.size(), 1 + 3 * 721);
  for (const auto& row : std::span(stocks).subspan(1)) {
    ASSERT_LE(std::stod(row[2]), 3000) << row[0];
    ASSERT_EQ(std::stod(row[4]), 0) << row[0];
  }
  EXPECT_THAT(run("lookup runs").out, testing::HasSubstr("scheduler"));
}

INSTANTIATE_TEST_SUITE_P(Shipped, ExplicitCase,
                         testing::Values("explicit/one-reactor.yaml", "explicit/two-reactors.yaml"));

TEST_F(Program, AMapThatIsTooLargeStopsAtItsLimit) {
  const Ended ended =
      run("solve " + shipped_path("explicit/one-reactor.yaml").string() + " --set method.max_regions=50");
  EXPECT_EQ(ended.code, 4);
  EXPECT_THAT(ended.err, testing::HasSubstr("control_steps"));
}

}  // namespace
}  // namespace schedctl
