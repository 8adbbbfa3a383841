#include <cmath>
#include <numbers>
#include <random>

#include "case/field.hpp"
#include "case/fixtures.hpp"
#include "case/options.hpp"

namespace schedctl {
namespace {

TEST(LoadCase, FoldsParametersAndNumbersTheVariables) {
  const Case input = tank({"signals.p=7", "uncertain.f={levels: [1, 3]}", "costs.c=p * f * later",
                           "plant.define={later: first + 1, first: 2 * u}"});
  EXPECT_THAT(input.variable_names(), ElementsAre("x", "u", "p", "f"));
  EXPECT_THAT(input.initial_state(), ElementsAre(0.5));
  const Vector point = input.point(0, Vector{4}, Vector{5});
  EXPECT_EQ(evaluate(input.plant.states[0].slope, point), (6 * 5 - 4) / 2.0);
  EXPECT_EQ(evaluate(input.cost_rate(), point), 7 * 2 * 11);
  EXPECT_EQ(input.method, "discrete-nlp");
}

TEST(LoadCase, EveryShippedCaseReadsBackFromItsOwnText) {
  int count = 0;
  for (const auto& file : std::filesystem::recursive_directory_iterator(shipped_path(""))) {
    if (file.path().extension() != ".yaml" || file.path().parent_path().filename() == "plants") continue;
    const std::string text = to_yaml(load_case(file));
    EXPECT_EQ(to_yaml(parse_case(text)), text) << file;
    ++count;
  }
  EXPECT_GE(count, 5);
}

TEST(LoadCase, WritesWhatYaml11ReadsTheSameWay) {
  const std::string text =
      to_yaml(tank({"products.NO={spec: {x: {min: 1e-5}}}", R"(products.a,"b"={spec: {x: {max: 1e22}}})",
                    "orders=[{product: NO, due: tau, amount: {levels: [1, 2]}}]"}));
  EXPECT_THAT(
      text,
      AllOf(HasSubstr(R"("NO": {spec: {"x": {min: 1.0e-05}})"), HasSubstr("1.0e+22"), HasSubstr(R"("k": 6)"),
            HasSubstr(R"({product: "NO", due: 2, amount: {levels: [1, 2], probabilities: [0.5, 0.5]}})")));
  EXPECT_EQ(parse_case(text).products[2].name, R"(a,"b")");
}

TEST(LoadCase, TrueParametersChangeEquationsButNotConstants) {
  const Case model = parse_case(to_yaml(tank({"simulation.true_parameters.tau=4"})));
  const Case truth = with_parameters(model, model.simulation.true_parameters);
  EXPECT_EQ(evaluate(truth.plant.states[0].slope, Vector{0, 1}), 12 / 4.0);
  EXPECT_EQ(truth.plant.parameters.at("k"), 12);
  EXPECT_EQ(truth.plant.states[0].initial, 0.5);
  EXPECT_EQ(truth.plant.inputs[0].limits.max.value(), 6);
  EXPECT_THAT(tank_error({"plant.parameters.idle=1", "simulation.true_parameters.idle=2"}),
              HasSubstr("no equation uses this parameter"));
}

TEST(LoadCase, StartAtGivesWayToInitialValues) {
  const Case input = tank({"plant.start_at={product: A, inputs: {u: 2}}", "plant.states.x.initial=null"});
  EXPECT_EQ(input.plant.start_at.value().inputs.at(0), 2);
  const Case started = parse_case(to_yaml(with_initial(input, Vector{1.0 / 3}, Vector{2})));
  EXPECT_FALSE(started.plant.start_at);
  EXPECT_EQ(started.plant.states[0].initial, 1.0 / 3);
}

TEST(LoadCase, LinesMapQualitiesToTheirOwnVariables) {
  const Case input =
      tank({"plant.outputs={a: {value: 2 * x}, b: {value: 3 * x}}",
            "products.B={spec: {y: {min: 1}}, throughput: y}",
            "lines={L1: {qualities: {y: a}}, L2: {qualities: {y: b}, throughput: 9}, L3: {}}"});
  EXPECT_EQ(input.lines[1].recipes[1].value().bands[0].variable, "b");
  EXPECT_EQ(evaluate(input.lines[1].recipes[1].value().throughput, Vector{5, 0}), 15);
  EXPECT_TRUE(input.lines[1].recipes[0].value().throughput.is(9));
  EXPECT_FALSE(input.lines[2].recipes[1]);
}

TEST(LoadCase, DistributionsBecomeLevels) {
  const Case input =
      tank({"uncertain={f: {uniform: {min: 0, max: 6}, known_at: 2}, g: {normal: {mean: 5, sd: 2}}}",
            "orders=[{product: A, due: 2.9, amount: {normal: {mean: 1, sd: 2}}}]"});
  EXPECT_THAT(input.uncertain.factors[0].levels, Pointwise(DoubleNear(1e-12), Vector{1, 3, 5}));
  EXPECT_THAT(input.uncertain.factors[1].levels, ElementsAre(3, 5, 7));
  EXPECT_NEAR(input.uncertain.factors[1].probabilities[0], 0.158655254, 1e-9);  // Phi(-1).
  EXPECT_TRUE(input.orders[0].levels[0].amount.is(0));
  EXPECT_EQ(input.orders[0].due_step, 2);
}

TEST(LoadCase, JointScenariosGiveEachFactorItsLevels) {
  const Case input =
      tank({"uncertain={g: {known_at: 1}, scenarios: [{probability: 0.25, values: {f: 1, g: 8}}, "
            "{probability: 0.75, values: {g: 8, f: 5}}]}"});
  EXPECT_THAT(input.uncertain.joint[1].factors, ElementsAre(8, 5));
  EXPECT_THAT(input.expected_factors(), ElementsAre(8, 4));
}

TEST(Signals, SineIsItsAverageOverEachStep) {
  const double swing = 4 / std::numbers::pi;
  EXPECT_THAT(signal_values(tank({"signals.p={sine: {mean: 5, amplitude: 2, period: 4, peak_at: 1}}"})),
              Pointwise(DoubleNear(1e-12), Vector{5 + swing, 5 + swing, 5 - swing, 5 - swing}));
}

TEST(Signals, RepeatingStepsMatchASumOverQuarters) {
  const Signal signal =
      tank({"signals.p={steps: [[0, 1], [0.5, -2], [1.25, 7]], repeat_every: 1.5}"}).signals[0];
  const Vector quarters{1, 1, -2, -2, -2, 7};
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const int first = random() % 50, count = 1 + random() % 30;
    double sum = 0;
    for (const int i : indices(count)) sum += quarters[(first + i) % 6];
    EXPECT_NEAR(signal.mean(first / 4.0, (first + count) / 4.0), sum / count, 1e-12);
  }
}

TEST(Overrides, ReachIntoListsAndNamesWithDots) {
  const Case input =
      tank({"products.'B.1'={spec: {x: {min: 2}}}", "products.B.1.price=tau", "plant.parameters.tau=8",
            "orders=[{product: A, due: 1, amount: 1}, {product: A, due: 2, amount: 2}]", "orders[1].amount=5",
            "orders[0]=null"});
  EXPECT_TRUE(input.products[1].price.is(8));
  ASSERT_EQ(input.orders.size(), 1);
  EXPECT_TRUE(input.orders[0].levels[0].amount.is(5));
}

TEST_F(CaseFiles, IncludesMergeInOrder) {
  write("parts/tank.yaml", tank_case);
  write("parts/market.yaml",
        "include: tank.yaml\nsignals: {p: {steps: [[0, 1]]}}\nmethod: {type: one, gap: 1}\ncosts: {a: 1, b: "
        "2}");
  write("drop.yaml", "costs: {a: null}");
  const Case input = load_case(write("top.yaml", R"(include: [parts\market.yaml, drop.yaml]
signals: {p: {sine: {mean: 3, amplitude: 0, period: 1}}}
products: {A: {spec: {x: {min: 0.5}}}}
method: {type: two})"));
  EXPECT_THAT(names_of(input.costs), ElementsAre("b"));
  EXPECT_EQ(signal_values(input)[0], 3);
  EXPECT_EQ(input.lines[0].recipes[0].value().bands[0].limits.high, infinity);
  EXPECT_TRUE(input.products[0].price.is(2));
  EXPECT_FALSE(method_field(input, "gap"));
}

TEST(MethodOptions, AreCheckedAgainstTheirDeclarations) {
  const std::vector<OptionSpec> specs{{"gap", OptionSpec::Number{0.1, {0, 1}}},
                                      {"points", OptionSpec::Number{{}, {1, 9}, true}},
                                      {"sees", OptionSpec::Choice{{"all", "none"}, true}}};
  const Options options = read_options(tank({"method.points=tau + 1", "method.sees=[tau, 7]"}), specs);
  EXPECT_EQ(options.number("gap"), 0.1);
  EXPECT_EQ(options.integer("points"), 3);
  EXPECT_THAT(*options.names("sees"), ElementsAre("tau", "7"));
  EXPECT_THAT(input_error_of([&] { read_options(tank({"method={gap: 2, point: 1, sees: al}"}), specs); }),
              AllOf(HasSubstr("method.gap: must be at most 1"), HasSubstr("did you mean 'points'"),
                    HasSubstr("did you mean 'all'")));
}

TEST(MethodOptions, OfAnotherMethodAreDroppedUnlessSetToo) {
  const Case input = shipped_case("uncertain-demand/three-tanks.yaml", {"method.own=1", "method.type=other"});
  EXPECT_FALSE(method_field(input, "prediction"));
  EXPECT_TRUE(method_field(input, "own"));
}

TEST(CaseText, AMethodKeyWithoutAValueReadsBackTheSame) {
  const std::string written =
      to_yaml(parse_case("time: {unit: h, step: 1, horizon: 1}\nplant: {states: {x: {initial: 0}}, "
                         "equations: {x: 1}}\nmethod: {gap:x}"));
  EXPECT_EQ(to_yaml(parse_case(written)), written);
}

}  // namespace
}  // namespace schedctl
