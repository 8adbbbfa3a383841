// Seeded moves on plants that reach the edge of their equations' domain, against closed forms.
#include <cmath>
#include <random>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "case/load.hpp"
#include "plant/integrator.hpp"

namespace schedctl {
namespace {

class DrawnMoves : public testing::TestWithParam<unsigned> {
 protected:
  // The state x and the input u, beside a few or many states that must not matter.
  static Case plant(const std::string& state, const std::string& equation, const std::string& more = "") {
    return parse_case(fmt::format(R"(time: {{unit: h, step: 1, horizon: 1}}
plant:
  states: {{x: {}, "idle[1..{}]": {{initial: 1}}}}
  inputs: {{u: {{initial: 0, min: 0, max: 5}}}}
  equations: {{x: "{}", "idle[i=1..{}]": "u - idle[i]"}}
  {}
)",
                                  state, idle_states(), equation, idle_states(), more),
                      "drawn.yaml", {});
  }
  static int idle_states() { return GetParam() % 4 == 0 ? 40 : 1; }

  double draw(double low, double high) {
    return std::lerp(low, high, static_cast<double>(random_() % 1000) / 1000);
  }
  // Half of the moves shut the feed.
  double draw_feed() { return random_() % 2 == 0 ? 0 : draw(0.01, 2); }

  // `expected` gives x after a step, from x and u at its start.
  void follow(const Case& input, const std::function<double()>& move,
              const std::function<double(double, double)>& expected) {
    Vector state = input.initial_state();
    Integrator integrator(input, Vector(state.size(), 1));
    for (const int k : indices(12)) {
      const double u = move(), start = state[0];
      const Vector point = input.point(0, state, Vector{u});
      const auto path = k % 2 == 0 ? integrator.advance(point, 1) : integrator.trace(point, 1, 5);
      for (const Vector& sample : path.states) {
        for (const Output& output : input.plant.outputs)
          ASSERT_TRUE(std::isfinite(evaluate(output.value, input.point(0, sample, Vector{u})))) << sample[0];
      }
      state = path.states.back();
      ASSERT_NEAR(state[0], expected(start, u), 1e-6)
          << "step " << k << " from " << start << " with u = " << u;
    }
  }

 private:
  std::mt19937 random_{GetParam()};
};

// dh/dt = u - k sqrt(h). With r = sqrt(h) and s = u / k, the time from r0 to r is
// 2 / k * (r0 - r + s log((r0 - s) / (r - s))), which bisection inverts.
double tank_level(double start, double u, double k) {
  const double first = std::sqrt(std::max(start, 0.0)), steady = u / k;
  if (u == 0) return std::pow(std::max(0.0, first - k / 2), 2);
  double early = first, late = steady;
  for (int halving = 0; halving < 50; ++halving) {
    const double r = (early + late) / 2;
    (2 / k * (first - r + steady * std::log((first - steady) / (r - steady))) < 1 ? early : late) = r;
  }
  return early * early;
}

double lag_end(double start, double u, double rate) { return u + (start - u) * std::exp(-rate); }

TEST_P(DrawnMoves, ATankDrainsAndFillsAsItsClosedFormSays) {
  const double k = draw(0.5, 6);
  const std::string outflow = "outputs: {outflow: {value: sqrt(x)}}";
  for (const Case& input : {plant("{initial: 1, min: 0}", fmt::format("u - {} * sqrt(x)", k), outflow),
                            plant("{initial: 0}", fmt::format("u - {} * x^0.5", k), outflow),
                            plant("{initial: 1}", fmt::format("u - {} * sqrt(abs(x))", k)),
                            plant("{initial: 1}", fmt::format("u - {} * f", k),
                                  "algebraics: {f: {initial: 1, residual: f - sqrt(x)}}"),
                            plant("{initial: 1}", fmt::format("u - {} * f", k),
                                  "algebraics: {f: {initial: 1, residual: f * abs(f) - x}}")})
    follow(
        input, [&] { return draw_feed(); }, [&](double start, double u) { return tank_level(start, u, k); });
}

// Under dc/dt = -u c^n, the power c^(1 - n) moves at the rate (n - 1) u. Under order 1 the reactant is used
// up.
TEST_P(DrawnMoves, AReactantOfFractionalOrderIsUsedUp) {
  for (const double order : {draw(0.2, 0.9), draw(1.1, 1.9)}) {
    const auto left = [&](double start, double u) {
      return std::pow(std::max(0.0, std::pow(start, 1 - order) + (order - 1) * u), 1 / (1 - order));
    };
    follow(
        plant("{initial: 1}", fmt::format("-u * x^{}", order)), [&] { return draw(0, 5); }, left);
    follow(
        plant("{initial: 0}", fmt::format("u * (1 - x)^{}", order)), [&] { return draw(0, 5); },
        [&](double start, double u) { return 1 - left(1 - start, u); });
  }
}

// Each residual rises strictly in y, so it has one root. The last two have no slope, or an infinite one, at
// 0.
TEST_P(DrawnMoves, AnAlgebraicThatFeedsNoStateLeavesALagAsItIs) {
  const double rate = draw(0.4, 30);
  for (const std::string residual :
       {"y - 0.9 * x - 0.1 * u + 0.05 * (y^3 - x^3)", "0.01 * (1 - x) + 10^(y - 14) - 10^(-y)",
        "y^3 - (x - 1)", "4 * sqrt(y) + 2 * y - x"}) {
    SCOPED_TRACE(residual);
    follow(
        plant("{initial: 2, min: 0}", fmt::format("{} * (u - x)", rate),
              "algebraics: {y: {initial: 1, residual: " + residual + "}}"),
        [&] { return draw_feed(); }, [&](double start, double u) { return lag_end(start, u, rate); });
  }
}

INSTANTIATE_TEST_SUITE_P(Integrator, DrawnMoves, testing::Range(0U, 8U));

}  // namespace
}  // namespace schedctl
