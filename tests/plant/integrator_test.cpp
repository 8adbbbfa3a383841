#include "plant/integrator.hpp"

#include <gmock/gmock.h>

#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

TEST(Integrator, MatchesTheClosedFormOfALagAndOfItsIntegral) {
  const Case input = lag_case();
  Integrator integrator(input, {1}, {Expr::variable(0)});
  const auto path = integrator.advance(input.point(0, Vector{1}, Vector{3}), 1, 5);
  for (const int i : indices(5)) EXPECT_NEAR(path.states[i][0], 3 - 2 * std::exp(-0.5 * i), 1e-7);
  EXPECT_NEAR(path.integrals[0], 3 - (1 - lag_decay), 1e-7);
}

TEST(Integrator, AddsTheDriftAndCopesWithAStiffPlant) {
  const Case input = lag_case({"plant.parameters.tau=1e-7"});
  const auto path = Integrator(input, {1}).advance(input.point(0, Vector{1}, Vector{2}), 1, 2, Vector{5e6});
  EXPECT_NEAR(path.states[1][0], 2.5, 1e-7);
}

TEST(Integrator, JumpsAtTheEndToAValueFromTheStart) {
  Case input = lag_case({"plant.states.held={initial: 7}", "plant.equations.held=0"});
  input.plant.states[1].next = Expr::variable(0);
  const auto path = Integrator(input, {1, 1}).advance(input.point(0, Vector{1, 7}, Vector{3}), 1, 3);
  EXPECT_DOUBLE_EQ(path.states[1][1], 7);
  EXPECT_DOUBLE_EQ(path.states[2][1], 1);
}

TEST(Integrator, NamesTheEquationAndTheValuesThatGiveNaN) {
  const Case input = lag_case({"plant.equations.x=sqrt(u - 2) - x"});
  EXPECT_THAT(
      [&] { Integrator(input, {1}).advance(input.point(0, Vector{1}, Vector{1.5}), 1); },
      testing::ThrowsMessage<IntegrationError>("the equation of x has no finite value at x = 1, u = 1.5"));
}

TEST(Integrator, ReportsAPathThatReallyLeavesTheDomainOfARoot) {
  const Case input = lag_case({"plant.equations.x=-0.01 - 3 * sqrt(x)"});
  EXPECT_THAT([&] { Integrator(input, {1}).advance(input.point(0, Vector{1}, Vector{1}), 1); },
              testing::ThrowsMessage<IntegrationError>(
                  testing::StartsWith("the equation of x has no finite value at x = -")));
}

// The difference d of the levels follows  dd/dt = -2 sqrt(d),  and is 0 from time 1 on. No limit describes
// that edge.
TEST(Integrator, LetsTwoTanksLevelOut) {
  const Case input =
      lag_case({"plant.states.y={initial: 1}", "plant.equations={x: -sqrt(x - y), y: sqrt(x - y)}"});
  const auto path = Integrator(input, {1, 1}).trace(input.point(0, Vector{2, 1}, Vector{1}), 3, 7);
  for (const int n : indices(path.times)) {
    const double difference = path.states[n][0] - path.states[n][1];
    EXPECT_GE(difference, 0);
    EXPECT_NEAR(difference, std::pow(std::max(0.0, 1 - path.times[n]), 2), 1e-6);
  }
}

TEST(Integrator, ReportsASolutionThatEscapes) {
  const Case input = lag_case({"plant.equations.x=x^2"});
  EXPECT_THROW(Integrator(input, {1}).advance(input.point(0, Vector{2}, Vector{1}), 1), IntegrationError);
}

}  // namespace
}  // namespace schedctl
