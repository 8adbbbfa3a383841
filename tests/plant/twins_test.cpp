// Plants with algebraics, ranges, tables, corners and soft limits, against plain twins and closed forms.
#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "plant/integrator.hpp"
#include "support/planning.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

const std::string plain_twin = R"(time: {unit: h, step: 0.5, horizon: 6}
plant:
  states: {c_1: {initial: 0.25}, c_2: {initial: 0.25}}
  inputs: {u: {initial: 0.5, min: 0.1, max: 2}}
  define: {rate: sqrt(c_1)}
  equations: {c_1: u - rate, c_2: 2 * (c_1 - c_2)}
  throughput: u
products:
  low: {spec: {c_2: {target: 0.25, tolerance: 0.05}}, price: 2}
  high: {spec: {c_2: {target: 1, tolerance: 0.1}}, price: 5}
costs: {feed: u^2}
)";

// A house that starts 1 K too cold. At full power it warms by 2 K an hour.
const std::string cold_house = R"(time: {unit: h, step: 0.2, horizon: 2}
plant:
  states: {T: {initial: 20, min: 21, violation_cost: 50}}
  inputs: {heat: {initial: 0, min: 0, max: 3}}
  equations: {T: heat - 1}
  throughput: 1
products: {warmth: {spec: {T: {min: 10}}, price: 0.001}}
costs: {power: heat}
)";

Case twin(const std::vector<std::string>& overrides = {}) {
  return parse_case(plain_twin, "twin.yaml", overrides);
}

const std::vector<std::string> with_algebraics{"plant.define=null",
                                               "plant.algebraics={rate: {initial: 1, residual: rate * other "
                                               "- c_1}, other: {initial: 1, residual: other^3 - rate^3}}"};

TEST(Twins, EarnWhatThePlainPlantDoes) {
  const double plain = solve_checked(twin()).profit();
  ASSERT_GT(plain, 5);
  EXPECT_NEAR(solve_checked(twin(with_algebraics)).profit(), plain, 1e-5 * plain);
  EXPECT_NEAR(solve_checked(twin({"plant.states={'c[1..2]': {initial: 0.25}}",
                                  "plant.equations={'c[1]': u - rate, 'c[i=2..2]': 'i * (c[i-1] - c[i])'}"}))
                  .profit(),
              plain, 1e-9 * plain);
  Vector x, y;
  for (const int n : indices(400)) y.push_back(std::sqrt(x.emplace_back(0.01 * (n + 1))));
  for (const char* between : {"linear", "smooth"}) {
    const std::string table = fmt::format("plant.tables.root={{x: [{}], y: [{}], between: {}}}",
                                          fmt::join(x, ","), fmt::join(y, ","), between);
    EXPECT_NEAR(solve_checked(twin({table, "plant.define.rate=root(c_1)"})).profit(), plain, 1e-3 * plain)
        << between;
  }
}

// dc/dt = -sqrt(c) gives sqrt(c) = 0.5 - t / 2.
TEST(Algebraics, AreIntegratedToTheClosedFormAndNotPastTheirSolutions) {
  const Case input = twin(with_algebraics);
  Integrator integrator(input, {1, 1}, {input.plant.outputs[0].value});
  const auto path = integrator.trace(Vector{0.25, 0.25, 0}, 0.5, 5);
  EXPECT_NEAR(path.states.back()[0], 0.0625, 1e-7);
  EXPECT_NEAR(path.integrals.at(0), 0.1875, 1e-7);
  EXPECT_THAT(
      [&] {
        integrator.advance(Vector{0.25, 0.25, -1}, 1);
      },
      testing::ThrowsMessage<IntegrationError>(HasSubstr("algebraic")));
}

// z^3 - 3 z = x has three solutions for |x| < 2. The guess leads to the upper one until x is past the fold.
TEST(Algebraics, ThatLeaveTheSolutionOfTheirGuessFailTheIntegration) {
  const Case input =
      tank({"plant.equations.x=u", "plant.algebraics.z={initial: 1.1, residual: z^3 - 3 * z - x}"});
  Integrator integrator(input, {1});
  EXPECT_NEAR(integrator.advance(Vector{0, 1}, 1).states.back()[0], 1, 1e-8);
  EXPECT_THROW(integrator.advance(Vector{0, -3}, 1), IntegrationError);
}

// Two steps at full power leave 0.2 K. The third reaches the limit after 0.1 h at best, and later ones coast.
TEST(ViolationCost, IsPaidOnTheExactAreaInEachMethod) {
  for (const std::string method : {"discrete-nlp", "linear-mpcc", "slot-minlp", "drto-milp"}) {
    const Solved solved = solve_checked(parse_case(cold_house, "house.yaml", {"method.type=" + method}));
    EXPECT_NEAR(solved.accounts[Account::violations], 50 * 0.25, 0.15) << method;
    EXPECT_NEAR(solved.profit(), -15.5, 0.15) << method;
    if (!solved.plan.bound) continue;
    EXPECT_NEAR(solved.plan.objective, solved.profit(), 1e-6);
    EXPECT_GE(*solved.plan.bound, solved.profit() - 1e-6);
  }
  EXPECT_THAT(planning_error(parse_case(cold_house, "house.yaml", {"method.type=explicit"})),
              HasSubstr("cannot keep violation_cost"));
}

// Each unit of input earns 6 up to 1, and 2 beyond; past 1.5 it costs 1 + 3, and before that 1.
TEST(Corners, HoldTheOptimumExactlyInBothKindsOfSolver) {
  for (const std::string method : {"discrete-nlp", "drto-milp"}) {
    for (const auto& [toll, profit] : {std::pair{3, 7 - 1.5}, {0, 8 - 2.0}}) {
      const Solved solved = solve_checked(
          tank({"method.type=" + method, "plant.tables.yield={x: [0, 1, 2], y: [0, 3, 4]}",
                "plant.throughput=yield(u)", "plant.inputs.u.max=2", "products.A.spec.x={min: 0.1}",
                fmt::format("costs.power=u + {} * max(0, u - 1.5)", toll)}));
      EXPECT_NEAR(solved.profit(), 4 * profit, 1e-3) << method;
      EXPECT_FALSE(solved.plan.approximation) << method;
    }
  }
}

class PlantResults : public Program {
 protected:
  void expect_sound(const std::string& command) const {
    ASSERT_TRUE(succeeds(command + " --jobs 1 --out plan"));
    EXPECT_TRUE(succeeds("verify plan"));
    EXPECT_EQ(replay_faults(folder / "plan"), "") << command;
  }
};
using SlowPlantResults = PlantResults;

const std::string rich_twin = R"(include: twin.yaml
plant:
  define: null
  tables: {gain: {x: [0, 0.5, 1], y: [0, 0.6, 1], between: smooth}, grid: {x: [0, 2], x2: [0, 3], y: [[0, 0], [2, 1.9]]}}
  algebraics: {rate: {initial: 1, residual: rate^3 + rate - 2 * gain(c_1), max: 0.9, violation_cost: 1}}
  throughput: grid(u, abs(c_2))
)";

TEST_F(SlowPlantResults, AreVerifiedAndReplayedInEachCommand) {
  write("twin.yaml", plain_twin);
  write("rich.yaml", rich_twin);
  expect_sound("solve rich.yaml");
  EXPECT_GT(figure("plan", "/breakdown/violations"), 0);
  EXPECT_THAT(read("plan/summary.json"), HasSubstr("the table gain is read at x = 1."));
  EXPECT_TRUE(follows_schema({"plan"}));
  expect_sound("solve rich.yaml --set method.type=drto-milp");
  expect_sound("simulate rich.yaml --set 'simulation={horizon: shrinking, replan_every: 3}'");
  ASSERT_TRUE(succeeds("export rich.yaml --format nl --out model.nl"));
  EXPECT_THAT(read("model.row"), HasSubstr("algebraic[rate,"));
}

TEST_F(SlowPlantResults, OfThePhTankPassTheReplay) {
  expect_sound("solve '" + shipped_path("grade-changes/ph-tank.yaml").string() + "'");
  EXPECT_GT(figure("plan", "/profit"), 327);
}

}  // namespace
}  // namespace schedctl
