#include <cmath>

#include "case/fixtures.hpp"
#include "plant/integrator.hpp"

namespace schedctl {
namespace {

Case linear_plant(const std::string& models, double initial_input = 0) {
  return parse_case(
      "time: {unit: s, step: 0.5, horizon: 10}\nplant:\n  parameters: {K: 2}\n  inputs: {u: {initial: " +
      std::to_string(initial_input) + ", min: -9, max: 400}, v: {initial: 0, min: 0, max: 1}}\n  " +
      replaced(models, "\n", "\n  "));
}

// y at each grid time after 0, with the inputs held.
Vector response_of(const Case& written, const Vector& inputs) {
  const Case input = parse_case(to_yaml(written));
  Expr y =
      Expr::variable(std::ranges::find(input.plant.states, "y", &State::name) - input.plant.states.begin());
  if (!input.plant.outputs.empty()) y = input.plant.outputs.back().value;
  Vector state = input.initial_state(), values;
  Integrator integrator(input, Vector(state.size(), 1));
  for (const int k : indices(input.time.steps)) {
    state = integrator.advance(input.point(k, state, inputs), input.time.step).states.back();
    values.push_back(evaluate(y, input.point(k, state, inputs)));
  }
  return values;
}

void expect_response(const Case& input, const Vector& inputs, const std::function<double(double)>& exact) {
  const Vector values = response_of(input, inputs);
  for (const int k : indices(values))
    EXPECT_NEAR(values[k], exact(input.time.at(k + 1)), 1e-6) << "step " << k;
}

TEST(TransferFunction, DeadTimeIsExact) {
  const Case input =
      linear_plant("transfer_functions: {y: {u: {gain: K, time_constants: [3], dead_time: 1}}}");
  EXPECT_THAT(input.variable_names(), ElementsAre("u_delay_1", "u_delay_2", "y", "u", "v"));
  expect_response(input, {1, 0}, [](double t) { return t < 1 ? 0 : 2 * (1 - std::exp(-(t - 1) / 3)); });
  expect_response(with_parameters(input, {{"K", 5}}), {1, 0},
                  [](double t) { return t < 1 ? 0 : 5 * (1 - std::exp(-(t - 1) / 3)); });
}

TEST(TransferFunction, SecondOrderMatchesItsClosedForm) {
  const double decay = 0.1, frequency = std::sqrt(1.0 / 75 - decay * decay);
  expect_response(linear_plant("transfer_functions: {y: {u: {numerator: [1], denominator: [75, 15, 1]}}}"),
                  {1, 0}, [&](double t) {
                    return 1 - std::exp(-decay * t) *
                                   (std::cos(frequency * t) + decay / frequency * std::sin(frequency * t));
                  });
}

TEST(TransferFunction, LeadLagAndIntegratorAddUp) {
  expect_response(linear_plant("transfer_functions: {y: {u: {numerator: [4, 1], time_constants: [K]}, v: "
                               "{gain: 3, denominator: [1, 0]}}}"),
                  {1, 1}, [](double t) { return 1 + std::exp(-t / 2) + 3 * t; });
}

TEST(TransferFunction, StartsAtRestAroundTheOperatingPoint) {
  for (const std::string path :
       {"numerator: [1, 5, 2], denominator: [8, 9, 4, 1]", "numerator: [3, 1, 2], denominator: [1, 1, 1]",
        "numerator: [1, 2], denominator: [2, 1, 1], time_constants: [1, 2], dead_time: 1",
        "numerator: [0.5, 0.5], denominator: [1, -0.7, 0.2], variable: z, sample_time: 0.5"}) {
    expect_response(
        linear_plant("operating_point: {y: 10, u: 1}\ntransfer_functions: {y: {u: {" + path + "}}}", 4),
        {4, 0}, [](double) { return 16; });
  }
}

TEST(TransferFunction, InZFollowsItsDifferenceEquation) {
  const Case input = linear_plant(R"(operating_point: {y: 0.1, u: 300}
states: {y: {min: 0, unit: mol/L}}
transfer_functions: {y: {u: {numerator: [0, -7.165e-5], denominator: [1, -1.90189, 0.917488], variable: z^-1, sample_time: 0.5}}})",
                                  300);
  Vector deviation{0, 0}, expected;
  for (const int k : indices(20)) {
    deviation.push_back(1.90189 * deviation[k + 1] - 0.917488 * deviation[k] - 7.165e-5 * -10);
    expected.push_back(0.1 + deviation.back());
  }
  EXPECT_THAT(response_of(input, {290, 0}), Pointwise(DoubleNear(1e-12), expected));
  EXPECT_EQ(input.plant.states[0].unit, "mol/L");
}

TEST(TransferFunction, StepResponseIsReproduced) {
  expect_response(
      linear_plant("transfer_functions: {y: {u: {step_response: [0, 0.4, 1.1, 1], sample_time: 0.5}}}"),
      {1, 0}, [](double t) {
        return t < 1 ? 0 : t == 1 ? 0.4 : t == 1.5 ? 1.1 : 1;
      });
}

TEST(StateSpace, MatchesItsClosedForm) {
  const Case input = linear_plant(R"(states: {a: {initial: 1}}
state_space: {states: [a, b], inputs: [u, v], outputs: [y], dead_time: {v: 2},
  A: [[0, 1], [-1, 0]], B: [[0, 0], [0, 1]], C: [[K, 0]], D: [[3, 0]]})");
  expect_response(input, {1, 1},
                  [](double t) { return 3 + 2 * (std::cos(t) + (t < 2 ? 0 : 1 - std::cos(t - 2))); });
}

TEST(LinearModels, RefuseWhatCannotBeExact) {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"transfer_functions: {y: {u: {gain: 1, dead_time: 0.7}}}",
       "y.u.dead_time: must be a whole number of steps"},
      {"transfer_functions: {y: {u: {numerator: [1, 0, 0], denominator: [1, 1]}}}", "degree"},
      {"transfer_functions: {y: {U: {gain: 1}}}", "did you mean 'u'"},
      {"transfer_functions: {y: {u: {step_response: [1], sample_time: 1}}}", "must equal time.step"},
      {"transfer_functions: {y: {u: {gain: 1, time_constants: [1]}}}\nequations: {y: 0}",
       "defined elsewhere"},
      {"transfer_functions: {y: {u: {gain: 1, time_constants: [1]}}}\noperating_point: {z: 1}",
       "operating_point.z"},
      {"state_space: {states: [a], inputs: [u], A: [[1, 2]], B: [[1]]}",
       "A[0]: needs one entry for each state (1), got 2"},
  };
  for (const auto& mistake : mistakes)
    EXPECT_THAT(input_error_of([&] { linear_plant(mistake.first); }), HasSubstr(mistake.second));
}

}  // namespace
}  // namespace schedctl
