#include "search/forward/forward_dp.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "search/forward/thinning.hpp"
#include "search/forward/vector_integrator.hpp"
#include "support/cases.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

struct Task {
  explicit Task(const std::string& text) : input(parse_case(text, "task.yaml")) {}

  const Case input;
  const Situation now = Situation::at_start(input);
  const Scales scales = find_scales(input);
  const Setting setting{input, now, scales};
};

// y = 1 / (1 + u t) is slow; x follows it a million times faster than a step; z has no value past a root of
// 0.
TEST(VectorIntegrator, FollowsAStiffPlantFromEachStart) {
  const Task task(R"(
time: {unit: h, step: 1, horizon: 1}
plant:
  states: {x: {initial: 0}, y: {initial: 1}, z: {initial: 1}, count: {initial: 0}}
  inputs: {u: {initial: 0, min: 0, max: 5}}
  equations: {x: 1e6 * (y - x), y: -u * y^2, z: sqrt(4.95 - u)}
  next: {count: count + y}
costs: {area: y}
)");
  VectorIntegrator integrator(task.setting, {task.input.cost_rate()}, variables_from(0, 4), 3e-4);
  Matrix starts(0, 5), results(0, integrator.columns());
  for (int row = 1; row <= 50; ++row) starts.add_row(Vector{0, 1, 1, 2, 0.1 * row});
  integrator.advance(0, starts, results);
  for (const int row : indices(49)) {
    const double u = starts(row, 4);
    EXPECT_NEAR(results(row, 0), 1 / (1 + u), 5e-4);
    EXPECT_NEAR(results(row, 3), 3, 1e-12);
    EXPECT_NEAR(results(row, integrator.integral(0)), std::log(1 + u) / u, 2e-3);
    EXPECT_EQ(results(row, integrator.highest(1)), 1);
    EXPECT_EQ(results(row, integrator.lowest(0)), 0);
  }
  EXPECT_TRUE(std::isnan(results(49, integrator.integral(0))));
}

// x = v t - t^2 peaks at v^2 / 4. The method is exact for it, and so takes the step at once.
TEST(VectorIntegrator, SeesAPeakInsideASubstep) {
  const Task task(R"(
time: {unit: h, step: 1, horizon: 1}
plant:
  states: {x: {initial: 0}, v: {initial: 1}}
  inputs: {u: {initial: -2, min: -2, max: 0}}
  equations: {x: v, v: u}
)");
  VectorIntegrator integrator(task.setting, {Expr(0)}, variables_from(0, 1), 3e-4);
  Matrix starts(0, 3), results(0, integrator.columns());
  for (const double speed : {0.5, 1.0, 1.5}) starts.add_row(Vector{0, speed, -2});
  integrator.advance(0, starts, results);
  for (const int row : indices(3))
    EXPECT_NEAR(results(row, integrator.highest(0)), starts(row, 1) * starts(row, 1) / 4, 1e-9);
}

TEST(Thinning, KeepsAPoorNodeThatIsAloneInItsRegionOrItsState) {
  Matrix nodes(0, 2);
  std::vector<Contender> contenders;
  for (const int n : indices(102)) {
    nodes.add_row(Vector{n == 100 ? 1 : 0.001 * n, 5});
    contenders.push_back({n, n < 100 ? 1.0 * n : -1e6, n == 101 ? 1U : 0U});
  }
  EXPECT_THAT(Thinning({0, 1}).survivors(nodes, contenders, 3, {}),
              testing::UnorderedElementsAre(99, 100, 101));
}

// A heater of three levels, with a start cost and shortest spells, keeps a curved plant warm. Each level has
// the closed form x' = 0.7 x + level - 0.05 x^2 as its step, so all 3^9 plans can be listed.
TEST(ForwardDp, FindsWhatEnumerationFinds) {
  constexpr int steps = 9;
  for (const unsigned seed : {1, 2, 3, 4, 5}) {
    Dice dice(seed);
    Vector prices;
    std::string signal;
    for (const int k : indices(steps))
      signal += fmt::format("[{}, {}], ", k, prices.emplace_back(1 + dice.below(9)));
    const Task task(fmt::format(R"(
time: {{unit: h, step: 1, horizon: {}}}
signals: {{spot: {{steps: [{}]}}}}
plant:
  states: {{x: {{initial: 2, min: 0.5, max: 4}}}}
  inputs: {{u: {{initial: 0, levels: [0, 1, 2], idle: 0, start_cost: 3, min_on_steps: 2, min_off_steps: 2}}}}
  next: {{x: 0.7 * x + u - 0.05 * x^2}}
  throughput: x
products: {{P: {{spec: {{x: {{min: 2}}}}, price: 3}}}}
costs: {{power: spot * u}}
)",
                                steps, signal));
    const auto best_from = [&](const auto& self, int k, double x, bool was_on, int spell) -> double {
      double best = k == steps ? 0 : -infinity;
      for (int u = 0; u <= 2 && k < steps; ++u) {
        const double next = 0.7 * x + u - 0.05 * x * x;
        const bool is_on = u > 0;
        if (next < 0.5 || next > 4 || (is_on != was_on && spell < 2)) continue;
        const double gain = (std::min(x, next) >= 2 ? 3 * x : 0) - prices[k] * u - (is_on && !was_on ? 3 : 0);
        best = std::max(best, gain + self(self, k + 1, next, is_on, is_on == was_on ? spell + 1 : 1));
      }
      return best;
    };
    const double best = best_from(best_from, 0, 2, false, 2);
    const ForwardPath path = search_forward(task.setting, {}, {.work = 0.02}, {}).front();
    EXPECT_EQ(path.breach, 0);
    EXPECT_NEAR(path.profit, best, 1e-9) << seed;
    EXPECT_NEAR(solve_checked(task.input).profit(), best, 1e-6) << seed;
  }
}

// The relaxed pump runs at half speed and holds the level at 1. The real one must alternate, or break a
// limit.
TEST(ForwardDp, NearARelaxedGuideStillFollowsThePlant) {
  const Task task(R"(
time: {unit: h, step: 1, horizon: 6}
plant:
  states: {level: {initial: 1, min: 0.9, max: 2.1}}
  inputs: {pump: {initial: 0, levels: [0, 2], idle: 0}}
  equations: {level: pump - 1}
costs: {holding: level}
)");
  const Trajectory relaxed{.states = std::vector(7, Vector{1}), .inputs = std::vector(6, Vector{1})};
  const ForwardPath path =
      search_forward(task.setting, {},
                     {.moves = {.guide = &relaxed}, .is_guide_a_path = false, .work = 0.002}, {})
          .front();
  EXPECT_EQ(path.breach, 0);
  for (const int k : indices(7)) EXPECT_NEAR(path.trajectory.states[k][0], 1 + k % 2, 1e-9);
  EXPECT_NEAR(path.profit, -1.5 * 6, 1e-6);
}

// No level of a lattice lands in so narrow a band.
TEST(ForwardDp, AimsAtANarrowBand) {
  const Task task(R"(
time: {unit: h, step: 1, horizon: 4}
plant:
  states: {x: {initial: 0}}
  inputs: {u: {initial: 0, min: -1, max: 1}}
  equations: {x: u}
  throughput: 1
products: {P: {spec: {x: {target: 0.3217, tolerance: 1e-7}}, price: 1}}
)");
  EXPECT_NEAR(search_forward(task.setting, {}, {.work = 0.002}, {}).front().profit, 3, 1e-9);
}

// The band moves with the rate, so each change of rate needs a move that is aimed at it. Running in the cheap
// hours alone earns 6 in each.
TEST(ForwardDp, AimsAtTheBandInEveryModeOfAnotherInput) {
  const Task task(R"(
time: {unit: h, step: 1, horizon: 6}
signals: {spot: {steps: [[0, 1], [1, 5]], repeat_every: 2}}
plant:
  inputs: {dose: {initial: 0, min: 0, max: 9}, rate: {initial: 0, levels: [0, 1, 2, 3]}}
  outputs: {excess: {value: dose - 0.37 * rate}}
  throughput: rate
products: {P: {spec: {excess: {target: 1.234, tolerance: 1e-6}}, price: 3}}
costs: {power: spot * rate}
)");
  for (const int phase : {0, 1}) {
    Situation now = task.now;
    now.first_step = phase;
    now.steps = 4;
    EXPECT_NEAR(search_forward(Setting(task.input, now, task.scales), {}, {.work = 0.002}, {}).front().profit,
                12, 1e-9);
  }
}

}  // namespace
}  // namespace schedctl
