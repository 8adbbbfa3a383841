#include "output/report.hpp"

#include "case/fixtures.hpp"
#include "output/chart_axes.hpp"
#include "output/name_ranges.hpp"
#include "output/text.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

Chart chart_over_time(const Vector& values) {
  return {.time = TimeAxis{{"h", 1}, 0, count_of(values) - 1},
          .series = {{"y", values}},
          .may_be_logarithmic = true};
}

TEST(ChartAxes, FollowTheDataAndNotAWideBand) {
  Chart chart = chart_over_time({1, 2, 3});
  chart.areas = {{{}, {-50, 100}}, {{}, {2.9, 3.2}}};
  const ChartAxis axis = y_axis(chart);
  EXPECT_THAT(axis.range.low, DoubleNear(0.9, 0.1));
  EXPECT_THAT(axis.range.high, DoubleNear(3.3, 0.1));
}

TEST(ChartAxes, TurnLogarithmicOverTwoDecades) {
  const ChartAxis axis = y_axis(chart_over_time({0.1, 1000}));
  EXPECT_NEAR(axis.share(10), 0.5, 1e-12);
  EXPECT_FALSE(y_axis(chart_over_time({1, 30})).is_logarithmic);
  EXPECT_FALSE(y_axis(chart_over_time({1e-9, 90})).is_logarithmic);
}

TEST(NameRanges, JoinNamesThatDifferInTheirNumber) {
  EXPECT_EQ(group_ranges({"x_1", "T", "x_2", "x_3", "x_10", "y_1", "y_2", "z4"}),
            (std::vector<std::vector<int>>{{0, 2, 3, 4}, {1}, {5}, {6}, {7}}));
}

TEST(Report, OpensWithTheRunsAndTheMoneyAndShowsWhatIsUnsold) {
  const Result result = checked_result(lag_case({"time.start=2024-03-29 22:00"}),
                                       {.scenarios = {lag_scenario({1, 1, 2, 2, 2}, "A--B")},
                                        .binding_limits = {{"plant.inputs.u.max", 50, 1}}});
  const std::string html = result_report(result);
  EXPECT_LT(html.find("<h2>Runs"), html.find("<h2>Profit"));
  EXPECT_LT(html.find("<h2>Profit"), html.find("<svg"));
  EXPECT_THAT(html, AllOf(HasSubstr("about 20 made and not sold, from 2024-03-29 23:00 to 2024-03-30 01:00"),
                          HasSubstr(">03-30 00:00</text>")));
  EXPECT_THAT(binding_limit_rows(result)[1], ElementsAre("plant.inputs.u.max", "50", "2", "1"));  // 1 % of 4.
}

TEST(StepsSignal, TakesDates) {
  const Case input =
      tank({"time.start=2024-03-31 00:00", "time.timezone=Europe/Berlin",
            "signals.p={steps: [[2024-03-30 12:00, 1], [2024-03-31 03:00, 5]], until: 2024-04-01}"});
  EXPECT_THAT(signal_values(input), ElementsAre(1, 1, 5, 5));  // Clocks skip from 02:00 to 03:00.
  EXPECT_THAT(tank_error({"signals.p={steps: [[2024-03-30 12:00, 1]]}"}),
              HasSubstr("a date needs time.start"));
}

}  // namespace
}  // namespace schedctl
