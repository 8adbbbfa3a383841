#include "plant/lag_model.hpp"

#include <random>
#include <utility>

#include <gtest/gtest.h>

namespace schedctl {
namespace {

// y(k + 1) = 1.6 y(k) - 0.64 y(k - 1) + 0.1 u(k) + 0.02 u(k - 1): a double pole at 0.8 and a gain of 3.
TEST(LagModel, RecoversASecondOrderPlantFromNoisyData) {
  std::mt19937 random(5);
  const auto draw = [&] { return random() / 2147483648.0 - 1; };
  Experiment run{.outputs = {{0}}};
  double y = 0, y_before = 0, u = 0, u_before = 0;
  for (const int k : indices(2000)) {
    if (k % 7 == 0) u = draw();
    y_before = std::exchange(y, 1.6 * y - 0.64 * y_before + 0.1 * u + 0.02 * u_before);
    u_before = u;
    run.inputs.push_back({u});
    run.outputs.push_back({y + 0.02 * draw()});
  }
  const LagModel model = fit_lag_model({run}, 2);
  EXPECT_NEAR(model.poles[0], 0.8, 2e-3);
  EXPECT_GT(model.fits[0], 0.97);
  Vector states = model.next(Vector(2), Vector{1});
  EXPECT_NEAR(states[0], 0.1, 3e-3);
  for (int k = 0; k < 200; ++k) states = model.next(states, Vector{1});
  EXPECT_NEAR(states[0], 3, 0.02);
  EXPECT_NEAR(model.state_ranges({{0, 1}})[0].high, 3, 0.02);
}

}  // namespace
}  // namespace schedctl
