#include <fmt/format.h>

#include "case/fixtures.hpp"

namespace schedctl {
namespace {

TEST(Mistakes, AreShownTogetherEachWithItsCaret) {
  EXPECT_EQ(case_error(replaced(replaced(tank_case, "k * u", "k * uu"), "parameters", "paramters")),
            R"(tank.yaml:3:3: error: plant.paramters: unknown key 'paramters'; did you mean 'parameters'?
      paramters: {tau: 2, k: 3 * tau}
      ^
tank.yaml:9:13: error: plant.equations.x: unknown name 'uu'; did you mean 'u'?
        x: (k * uu - x) / tau
                ^)");
}

TEST(Mistakes, NameTheirCause) {
  const std::string pi = "{type: pi, output: x, input: u, gain: 1, integral_time: 1, setpoint: 1}";
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"time.horizon=4.5", "time.horizon: must be a whole number of steps"},
      {"time.step=0", "must be positive"},
      {"time.unit=hours", "the choices are s, min, h, d"},
      {"time.start=01/02/2024", "year-month-day"},
      {"time.timezone=Berlin", "did you mean 'Europe/Berlin'"},
      {"version=2", "version: must be at most 1"},
      {"plant.parameters.tau=k", "cycle"},
      {"plant.parameters.tau=x", "'x' is a state, but only numbers and parameters"},
      {"plant.parameters.tau=.inf", "finite"},
      {"plant.parameters.tau=1,5", "decimal point"},
      {"plant.parameters.tau=2024-03-29", "got a date"},
      {"plant.parameters.x=1", "'x' is already a parameter"},
      {"plant.define.x_setpoint=1", "reserved"},
      {"plant.define.flow rate=1", "cannot be used in expressions"},
      {"plant.define.d=time", "define a signal"},
      {"plant.inputs.u.min=7", "min (7) is above max (6)"},
      {"plant.states.y={initial: 0}", "no entry in plant.equations"},
      {"plant.states.x.initial=null", "'initial' is missing"},
      {"plant.outputs.y={min: 0}", "'value' is missing"},
      {"plant.throughput=null", "'throughput' is missing"},
      {"products.A.spec={u: {min: 1}}", "'u' is an input"},
      {"products.A.spec.x={target: 1}", "'tolerance' is missing"},
      {"products.A.price=x", "only parameters, signals and uncertain factors"},
      {"products={=1+1: {spec: {x: {min: 1}}}}", "a spreadsheet would run it"},
      {"lines={'@a': {}}", "a spreadsheet would run it"},
      {"orders=[{product: a, due: 1, amount: 1}]", "did you mean 'A'"},
      {"orders=[{product: A, due: 1, amount: 1,500}]", "no thousands marks"},
      {"orders=[{product: A, due: 1, amount: 1, firm: yes}]", "expected true or false"},
      {"orders=[{product: A, due: 1, amount: {levels: [1, 2], probabilities: [0.5, 0.4]}}]", "sum to 0.9"},
      {"orders[3].due=1", "the list has 0 items"},
      {"signals.p={steps: [[1, 5]]}", "does not cover time 0"},
      {"signals.p={steps: [[0, 5], [2, 1], [1, 1]]}", "times must rise"},
      {"signals.p={steps: [[0, 5]], until: 3}", "ends at 3 h, but is needed until 4 h"},
      {fmt::format("controllers={{a: {0}, b: {0}}}", pi), "'u' has two controllers"},
      {"simulation={horizon: shrinking, duration: 5}", "cannot last longer"},
      {"time.horizon", "expected KEY=VALUE"},
      {"time.horizon=", "the value is missing"},
  };
  for (const auto& [change, message] : mistakes)
    EXPECT_THAT(tank_error({change}), HasSubstr(message)) << change;
}

TEST(Mistakes, ThatYamlCppLetsThroughAreCaught) {
  const std::vector<std::pair<std::string, std::string>> endings{
      {"time: {}", "tank.yaml:13:1: error: time: duplicate key; the first is on line 1"},
      {"costs: {<<: {a: 1}}", "no '<<' merge key"},
      {"name: &a [*a]", "inside the value that it stands for"},
      {"---\nname: b", "a second YAML document"},
      {"name: \"open\ncosts: {a: 1}\n", "not closed"},
      {"costs: {a: 1\nname: b", "tank.yaml:13:8: error: this bracket is not closed"},
      {"costs:\n\ta: 1", "indented with a tab"},
      {"costs:\n\u00a0 a: 1", "non-breaking space"},
      {"costs:\n  a:\n  null_cost: 1", "costs.a: expected a number or an expression, got no value"},
      {"rules: {max_runs:1}", "put a space after the colon"},
      {std::string("name: a\0b", 9), "control character"},
      {"name: \xC3\xA9\xFF", "save the file as UTF-8"},
      {"name: \xEB \xC3\xA9", "save the file as UTF-8"},
      {"name: \xD0\xE5\xE0\xEA\xF2\xEE\xF0", "save the file as UTF-8"},
      {"name:\u00a0a\nrules: {}", "a non-breaking space follows this colon"},
      {"orders: [{product: A\u0301, due: 1, amount: 1}]", "an accent stored apart"},
  };
  for (const auto& [ending, message] : endings)
    EXPECT_THAT(case_error(tank_case + ending), HasSubstr(message)) << ending;
  EXPECT_THAT(case_error(","), HasSubstr("stray comma"));
  EXPECT_THAT(case_error("# nothing\n"), HasSubstr("the file is empty"));
}

TEST(SavedForms, GiveTheSameCase) {
  const std::string expected = to_yaml(tank());
  for (const auto& text : {"\xEF\xBB\xBF" + tank_case, as_utf16(tank_case), as_utf16(tank_case, true),
                           as_utf16(tank_case).substr(2), replaced(tank_case, "\n", "\r\n"),
                           replaced(tank_case, "\n", "\r"), replaced(tank_case, "\n", "  \n\n"),
                           "---\n" + tank_case + "...\n", tank_case + "---\n", tank_case + "# 20 \xB0\n"}) {
    EXPECT_EQ(to_yaml(parse_case(text)), expected);
  }
  EXPECT_EQ(parse_case(tank_case + "name: 5 \x80").name, "5 €");
  EXPECT_EQ(parse_case(tank_case + "  NULL: {spec: {x: {min: 010}}}").products[1].name, "NULL");
}

TEST(StatedLimits, AreRefusedByName) {
  std::string aliases = "a0: &a0 [x, x, x, x, x, x, x, x]\n";
  for (const int i : indices(9))
    aliases += fmt::format("a{0}: &a{0} [{1}x]\n", i + 1, repeated(fmt::format("*a{}, ", i), 9));
  EXPECT_THAT(case_error(aliases), HasSubstr("with aliases written out"));
  EXPECT_THAT(case_error("a: " + repeated("[", 1000) + repeated("]", 1000)), HasSubstr("limit of 50 levels"));
  EXPECT_THAT(case_error("a: " + std::string(4'100'000, 'x')), HasSubstr("passes the limit of 4 MB"));
  EXPECT_THAT(tank_error({"plant.define={'" + std::string(194, 'p') + "[1e08]': 1}"}),
              HasSubstr("200 characters in a key"));
  EXPECT_THAT(tank_error({"time.horizon=1e12"}), HasSubstr("the limit is 200000"));
  EXPECT_THAT(tank_error({"costs.a=" + repeated("(", 300) + "1" + repeated(")", 300)}),
              HasSubstr("nests more than"));
}

TEST(StatedLimits, AllowALongChainOfDefinitions) {
  std::string text = replaced(tank_case, "  throughput: u\n", "  throughput: d0\n  define:\n@    d4000: u\n"),
              chain;
  for (const int i : indices(4000)) chain += fmt::format("    d{}: d{}\n", i, i + 1);
  EXPECT_EQ(parse_case(replaced(text, "@", chain)).lines[0].recipes[0].value().throughput.index(), 1);
}

TEST_F(CaseFiles, MistakesPointIntoTheFileThatHoldsThem) {
  const auto error_of = [&](const std::string& text) {
    return input_error_of([&] { load_case(write("top.yaml", text)); });
  };
  write("tank.yaml", replaced(tank_case, "price: 2", "price: two"));
  EXPECT_THAT(error_of("include: [tank.yaml]\nrules: {finish: no}"),
              AllOf(HasSubstr("tank.yaml:12:"), HasSubstr("top.yaml:2:17:")));
  EXPECT_THAT(error_of("include: [Tank.yaml]"),
              AllOf(HasSubstr("top.yaml:1:11:"), HasSubstr("did you mean 'tank.yaml'")));
  EXPECT_THAT(error_of("include: [top.yaml]"), HasSubstr("cycle"));
  EXPECT_THAT(error_of("include: [.]"), HasSubstr("Is a directory"));
}

}  // namespace
}  // namespace schedctl
