#include <gmock/gmock.h>

#include "methods/explicit/chain.hpp"
#include "methods/explicit/explicit.hpp"
#include "solvers/parametric/online.hpp"
#include "solvers/staged/staged.hpp"
#include "support/cases.hpp"
#include "support/maps.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

// CBC starts too slowly for 10,000 points.
std::optional<double> least_cost_on_clp(const parametric::Programme& problem, const Vector& point) {
  Model model = parametric::linear_model_at(problem, point);
  const int variables = count_of(model.variables()), rows = count_of(model.rows());
  const double best = bound_staged(
      {std::move(model), std::vector(variables, StagedModel::saturation_rank), std::vector<bool>(rows)},
      {.gap = 0});
  return best == -infinity ? std::nullopt : std::optional(-best);
}

class ExplicitMaps : public testing::TestWithParam<const char*> {};

TEST_P(ExplicitMaps, CostWhatTheOnlineSolversFindAlsoInC) {
  const Case input = shipped_case(GetParam());
  const auto settings = chain::read_settings(input, read_options(input, explicit_method().options));
  const chain::Chain built = chain::build_chain(input, settings, {}, {});
  for (const chain::SolvedMap& solved : built.maps) {
    const parametric::Map& map = solved.map;
    SCOPED_TRACE(map.name);
    const bool is_linear = map.name == "scheduler";
    parametric::expect_online_costs(solved.problem, map, is_linear ? 100 : 10000);
    if (is_linear)
      parametric::expect_costs(
          map, [&](const Vector& point) { return least_cost_on_clp(solved.problem, point); }, 10000);
    // The second product's controller stands for the others, which are of the same kind, and slow to compile.
    if (&solved == &built.maps[3] || !map.name.starts_with("controller"))
      parametric::expect_same_in_c(map, 2000);
  }
}

INSTANTIATE_TEST_SUITE_P(SlowShipped, ExplicitMaps,
                         testing::Values("explicit/one-reactor.yaml", "explicit/two-reactors.yaml"));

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

  // A swap is needless, since staying would make the same two products with no changeover.
  std::map<std::string, std::vector<std::string>> made_by_line;
  const TextRows runs = rows("runs/run-1/schedule.csv");
  for (const auto& row : std::span(runs).subspan(1)) {
    auto& by_period = made_by_line[row[0]];
    by_period.resize(12);
    by_period[static_cast<int>((std::stod(row[3]) - 1) / 60)] = row[1];
  }
  const auto &one = made_by_line.begin()->second, &other = made_by_line.rbegin()->second;
  for (int n = 1; n < 12; ++n)
    EXPECT_FALSE(!one[n].empty() && !other[n].empty() && one[n] != other[n] && one[n] == other[n - 1] &&
                 other[n] == one[n - 1])
        << n;
}

TEST_F(Program, MapsAreReusedWhileTheirProblemsAreUnchangedAndCanBeLookedUp) {
  const std::string simulate =
      "simulate " + shipped_path("explicit/one-reactor.yaml").string() +
      " --set method.controller.control_steps=1 --set simulation.duration=10 --out runs ";
  const auto maps_reused_with = [&](const std::string& arguments) {
    EXPECT_TRUE(succeeds(simulate + arguments));
    return figure("runs/run-1", "/details/maps_reused");
  };
  EXPECT_EQ(maps_reused_with(""), 0);
  EXPECT_EQ(maps_reused_with(""), 10);
  EXPECT_EQ(maps_reused_with("--set method.scheduler.safety_stock=200"), 9);

  const std::string look_up = "lookup runs --map surrogate-P1 --at CP1=0.2,CP2=0,CP3=0,Q_scheduled=";
  EXPECT_THAT(run(look_up + "150").out, testing::HasSubstr("inside"));
  EXPECT_THAT(run(look_up + "1e6").err, testing::HasSubstr("Q_scheduled = 1e+06 is outside the map"));
  EXPECT_EQ(run(look_up + "many").code, 2);
}

INSTANTIATE_TEST_SUITE_P(SlowShipped, ExplicitCase,
                         testing::Values("explicit/one-reactor.yaml", "explicit/two-reactors.yaml"));

TEST_F(Program, AMapThatIsTooLargeStopsAtItsLimit) {
  const Ended ended =
      run("solve " + shipped_path("explicit/one-reactor.yaml").string() + " --set method.max_regions=20");
  EXPECT_EQ(ended.code, 4);
  EXPECT_THAT(ended.err, testing::HasSubstr("control_steps"));
}

using SlowExplicit = Program;

TEST_F(SlowExplicit, ShutsUnusedFeedsKeepsFlowingAndWarnsOfItsFit) {
  const Ended ended = run("solve " + shipped_path("explicit/one-reactor.yaml").string() + " --out out");
  ASSERT_EQ(ended.code, 0) << ended.err;
  EXPECT_THAT(ended.err, testing::HasSubstr("fits CP2 to only"));
  EXPECT_EQ(figure("out", "/breakdown/shortage"), 0);

  std::map<int, std::string> products;  // By hour.
  std::map<int, double> flows;          // By minute.
  const TextRows decisions = rows("out/decisions.csv"), path = rows("out/trajectory.csv");
  for (const auto& row : std::span(decisions).subspan(1)) {
    const int minute = std::stoi(row[0]);
    products[minute / 60] = row[2];
    if (row[4] == "Q") flows[minute] = std::stod(row[5]);
    EXPECT_TRUE(!row[4].ends_with("_setpoint") || std::stod(row[5]) >= 0) << minute;
  }
  for (const int hour : indices(12)) EXPECT_GE(flows[60 * hour + 54], 0.5 * flows[60 * hour + 48]) << hour;
  for (const auto& [feed, user] : {std::pair{"a2", "P2"}, {"a3", "P3"}}) {
    const auto column = std::ranges::find(path[0], feed) - path[0].begin();
    for (const int minute : indices(720))
      ASSERT_TRUE(products[minute / 60] == user || std::stod(path[minute + 1][column]) == 0) << minute;
  }
}

}  // namespace
}  // namespace schedctl
