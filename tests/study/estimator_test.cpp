#include "study/estimator.hpp"

#include <cmath>

#include "study/draw.hpp"
#include "support/program.hpp"

namespace schedctl {
namespace {

// Two tanks in series, at rest where both levels are u.
const std::string tanks_in_series = R"(time: {unit: h, step: 0.5, horizon: 10}
plant:
  states: {upper: {initial: 1}, lower: {initial: 1}}
  inputs: {u: {initial: 1, min: 0, max: 2}}
  outputs: {outflow: {value: 3 * lower}}
  equations: {upper: u - upper, lower: upper - lower}
  throughput: 1
products: {A: {spec: {lower: {min: 0.9, max: 1.1}}, price: 5}}
costs: {feed: u}
)";

Case tanks_with(const std::string& simulation) {
  return parse_case(tanks_in_series + "simulation: " + simulation);
}

// The estimates of a plant that rests with these levels, under u = 1.
std::vector<Situation> estimates_at_rest(const Case& input, const Vector& levels, int steps) {
  StateEstimator filter(input, {1, 1});
  Draw draw = draw_run(input, 1, 1);
  std::vector<Situation> estimates{Situation::at_start(input)};
  for (const int k : indices(steps)) {
    Situation after = estimates[k];
    filter.update(estimates[k], measure(input, {levels[0], levels[1], 3 * levels[1]}, draw.noise), after);
    estimates.push_back(after);
  }
  return estimates;
}

// An inflow of 0.2 to the lower tank holds it at 1.2.
TEST(StateEstimator, FindsAnOffsetThroughAnOutput) {
  const Situation last = estimates_at_rest(tanks_with("{measured: [outflow]}"), {1, 1.2}, 40).back();
  EXPECT_THAT(last.state, Pointwise(DoubleNear(1e-4), Vector{1, 1.2}));
  EXPECT_THAT(last.drift, Pointwise(DoubleNear(1e-4), Vector{0, 0.2}));
}

TEST(StateEstimator, IsCloserToTheTruthThanItsSensor) {
  const auto estimates =
      estimates_at_rest(tanks_with("{measured: [lower], noise: {lower: 0.05}}"), {1, 1.2}, 1000);
  double square = 0, drift = 0;
  for (const Situation& estimate : std::span(estimates).last(900)) {
    square += std::pow(estimate.state[1] - 1.2, 2) / 900;
    drift += estimate.drift[1] / 900;
  }
  EXPECT_LT(std::sqrt(square), 0.7 * 0.05);
  EXPECT_NEAR(drift, 0.2, 0.01);
}

TEST(StateEstimator, WarnsOfAStateThatNoSensorReveals) {
  EXPECT_THAT(unobservable_warning(tanks_with("{measured: [upper]}")).value().text(),
              HasSubstr("cannot reveal lower:"));
  EXPECT_FALSE(unobservable_warning(tanks_with("{measured: [outflow]}")));
  // Both act on the sensor, but in the same way.
  const Case twins =
      with_overrides(tanks_with("{measured: [outflow]}"),
                     {"plant.equations.lower=u - lower", "plant.outputs.outflow.value=upper + lower"});
  EXPECT_THAT(unobservable_warning(twins).value().text(), HasSubstr("cannot reveal upper, lower:"));
}

TEST(StateEstimator, NoiseNeedsASensor) {
  EXPECT_THAT(input_error_of([] { tanks_with("{measured: [lower], noise: {upper: 1}}"); }),
              HasSubstr("no sensor"));
  EXPECT_THAT(input_error_of([] { tanks_with("{noise: {outflow: 1}}"); }), HasSubstr("no sensor"));
}

using EstimatedRun = Program;

// The planner takes the disturbance of the upper tank for one of the lower, which comes to the same for A.
TEST_F(EstimatedRun, HoldsTruthAndEstimateAndThePlannerSeesOnlyTheLatter) {
  write("tanks.yaml",
        tanks_in_series + "simulation: {measured: [lower], disturbances: {upper: 0.1}, replan_every: 2}");
  ASSERT_TRUE(succeeds("simulate tanks.yaml --jobs 1 --out out"));
  EXPECT_TRUE(succeeds("verify out"));
  EXPECT_TRUE(follows_schema({"out", "out/run-1"}));
  const TextRows table = rows("out/run-1/trajectory.csv");
  ASSERT_THAT(table[0], ElementsAre("time", "upper", "lower", "outflow", "u", "product", "amount",
                                    "upper_estimate", "lower_estimate"));
  EXPECT_NEAR(std::stod(table.back()[8]), std::stod(table.back()[2]), 1e-4);
  EXPECT_NEAR(std::stod(table.back()[7]), std::stod(table.back()[1]) - 0.1, 0.02);
}

}  // namespace
}  // namespace schedctl
