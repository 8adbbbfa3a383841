// Ranges, sums, tables and algebraics, as they are read.
#include "case/fixtures.hpp"
#include "plant/defined.hpp"

namespace schedctl {
namespace {

const std::string cascade_case = R"(time: {unit: h, step: 1, horizon: 4}
plant:
  parameters:
    N: 3
    k[1..N]: [2, 3, 2 * N]
  states:
    x[i=1..N]: {initial: 10 * i, max: [40, 50, 60]}
    x[2]: {max: 55}
  inputs:
    u: {initial: 1, min: 0, max: 2}
  equations:
    x[1]: u - x[1]
    x[i=2..N]: k[i] * (x[i-1] - x[i])
  outputs:
    total:
      value: sum(i=1..N, sum(j=i..N, x[j]))
  throughput: u
products:
  A[1]: {spec: {"x[N]": {min: 1}}}
)";

double first_output_at_start(const Case& input) {
  return evaluate(input.plant.outputs.at(0).value,
                  input.point(0, input.initial_state(), input.initial_inputs()));
}

TEST(Ranges, DeclareEachElement) {
  const Case input = parse_case(cascade_case, "cascade.yaml");
  EXPECT_THAT(input.variable_names(), ElementsAre("x_1", "x_2", "x_3", "u"));
  EXPECT_THAT(input.initial_state(), ElementsAre(10, 20, 30));
  EXPECT_EQ(input.plant.states[1].limits.max.value(), 55);
  EXPECT_EQ(input.plant.states[2].limits.max.value(), 60);
  EXPECT_EQ(evaluate(input.plant.states[2].slope, input.point(0, input.initial_state())), -60);
  EXPECT_EQ(first_output_at_start(input), 10 + 2 * 20 + 3 * 30);
  EXPECT_EQ(input.products[0].name, "A[1]");
  EXPECT_EQ(to_yaml(parse_case(to_yaml(input), "again.yaml")), to_yaml(input));
}

TEST(Ranges, MayShareANameThatOnlyTheirSubscriptsUse) {
  const Case input = tank(
      {"plant.parameters={tau: 2, k: 5, 'a[n=1..2]': n}", "plant.outputs.y.value=k * sum(k=1..2, a[k])"});
  EXPECT_EQ(first_output_at_start(input), 15);
}

TEST(Ranges, TakeOverridesInEitherSpelling) {
  const Case input = parse_case(
      cascade_case, "cascade.yaml",
      {"plant.states.x[i=1..N].initial=i", "plant.states.x[3].initial=7", "plant.states.x_1.initial=8"});
  EXPECT_THAT(input.initial_state(), ElementsAre(8, 2, 7));
}

TEST(Ranges, NameTheElementAndTheLineOfTheirMistakes) {
  const std::vector<std::array<std::string, 3>> mistakes{
      {"x[i-1] - x[i]", "x[i+1] - x[i]", ":13:16: error: plant.equations.x_3: unknown name 'x_4'"},
      {"x[1]: u", "x[1..2]: u", "x[2] is in the range x[1..2] too (tank.yaml:12)"},
      {"x[i=1..N]: {", "x[i=1..1e8]: {", "100000000 elements, which passes the limit of 2000 states"},
      {"[40, 50, 60]", "[40, 50]", "the list of max has 2 items, but its range has 3 elements"},
      {"x[i=2..N]", "x[2..N]", "'i' is no parameter, and no index of this range"},
      {"x[i-1]", "x[i/2]", "an index must be a whole number"},
      {"N: 3", "N: N + 1", "depends on itself"},
      {"sum(j=i..N, x[j])", "sum(i=1..N, x[i])", "the index 'i' is in use already"},
      {"sum(j=i..N, x[j])", "sum(j=1..3000, sum(l=1..3000, 1))", "the ranges and sums pass the limit"},
      {"sum(j=i..N, x[j])", "sum(u=i..N, u * x[u])", "u may be the index or plant.inputs.u"},
      {"N: 3", "N: 3\n    i: 0.1", "i may be the index or plant.parameters.i"},
      {"{max: 55}", "{max: min(55, 60)}",
       "a comma ends a value inside {...}; put the whole expression in quotes"},
      {"\"x[N]\"", "x[N]", "needs quotes"}};
  for (const auto& [old, with, message] : mistakes)
    EXPECT_THAT(case_error(replaced(cascade_case, old, with)), HasSubstr(message));
}

TEST(Functions, LeaveTheirNamesFreeForVariables) {
  const Case input =
      tank({"plant.define={min: 2, sum: 3, abs: -4, t: 0.5}", "plant.tables.t={x: [0, 1], y: [0, tau]}",
            "plant.outputs.y.value=min(min, sum, 5) + abs(abs) + sum(i=1..2, sum) + t(t)"});
  EXPECT_EQ(first_output_at_start(input), 2 + 4 + 6 + 1);
}

using TableFiles = CaseFiles;

TEST_F(TableFiles, AreReadIntoTheCase) {
  const auto file = write("tank.yaml", replaced(tank_case, "  throughput:",
                                                "  tables: {t: {csv: map.csv, x: speed, x2: flow, y: "
                                                "head}}\n  outputs: {y: {value: 't(x, u)'}}\n  throughput:"));
  write("map.csv", "speed;flow;head\n0;0;0\n0;2;1,5\n1;0;2\n1;2;4,5\n");
  const Case input = load_case(file);
  EXPECT_DOUBLE_EQ(first_output_at_start(input), 2);
  EXPECT_DOUBLE_EQ(first_output_at_start(parse_case(to_yaml(input), "elsewhere.yaml")), 2);
  write("map.csv", "speed;flow;head\n1;2;4,5\n0;2;1,5\n1;0;2\n0;0;0\n");
  EXPECT_EQ(to_yaml(load_case(file)), to_yaml(input));
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"1,0,0\n1,2,1\n1,0,2\n0,2,4\n", "map.csv:4:1"},
      {"0,0,0\n0,2,1\n1,0,2\n1,3,4\n", "map.csv:5:3"},
      {"0,0,0\n0,2,1\n1,0,2\n", "map.csv:3:3"},
      {"0,0,0\n0,2,\n1,0,2\n1,2,4\n", "map.csv:3:"}};
  for (const auto& [rows, place] : mistakes) {
    write("map.csv", "speed,flow,head\n" + rows);
    EXPECT_THAT(input_error_of([&] { load_case(file); }), HasSubstr(place));
  }
}

TEST(Tables, RefuseUnsortedRepeatedAndRaggedData) {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"{x: [0, 2, 1], y: [0, 1, 2]}", "plant.tables.t.x[2]: 1 comes after 2"},
      {"{x: [0, 1, 1], y: [0, 1, 2]}", "plant.tables.t.x[2]: 1 is repeated"},
      {"{x: [0, 1], y: [0, 1, 2]}", "this has 3 items, but x has 2 points"},
      {"{x: [0, 1], x2: [0, 1], y: [[0, 1], [2]]}", "plant.tables.t.y[1]: this has 1 items, but x2 has 2"},
      {"{x: [0], y: [0]}", "two points or more"},
      {"{x: [0, 1], y: [0, t(1)]}", "depend on the table itself"},
      {"{x: [0, 1], x2: [0, 1], y: [[0, 1], [2, 3]]}", "takes two arguments, got 1"}};
  for (const auto& [table, message] : mistakes)
    EXPECT_THAT(tank_error({"plant.tables.t=" + table, "costs.c=t(u)"}), HasSubstr(message));
}

TEST(Algebraics, AreSolvedInAnyOrderAndByAnyResidual) {
  const Case input = tank({"plant.define.twice=2 * c",
                           "plant.algebraics={a: {initial: 1, residual: c^3 - 8 * u}, b: {initial: 1, "
                           "residual: a * b - twice}, c: {initial: 1, residual: a - b - 3}}"});
  EXPECT_NEAR(evaluate(input.plant.outputs[2].value, Vector{0, 1}), 2, 1e-12);
  const double a = first_output_at_start(input);
  EXPECT_NEAR(a * (a - 3), 4, 1e-12);
}

TEST(Algebraics, ThatAreNotFixedOrHaveNoSolutionAreNamed) {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"{a: {initial: 1, residual: x - u}}",
       "plant.algebraics.a.residual: the residuals do not fix the algebraics"},
      {"{a: {initial: 1, residual: a - u}, b: {initial: 1, residual: a - x}}",
       "uses only a, which the others fix"},
      {"{a: {initial: 1, residual: a + b - x}, b: {initial: 1, residual: 2 * (a + b - x)}}",
       "for a, b do not fix their variables (their Jacobian is singular) where x = 0.5"},
      {"{a: {initial: 1, residual: a^2 + x}}", "for a have no solution that could be found where x = 0.5"},
      {"{a: {initial: 1, residual: a^2 + 1}}", "no value of a was found"}};
  for (const auto& [entries, message] : mistakes) {
    const std::string setting = "plant.algebraics=" + entries;
    EXPECT_THAT(input_error_of([&] { require_defined_at_start(tank({setting})); }), HasSubstr(message));
  }
  EXPECT_THAT(tank_error({"plant.define={a: b + x, b: a / 2}"}), HasSubstr("declare it in plant.algebraics"));
}

}  // namespace
}  // namespace schedctl
