// What a newcomer's likely mistakes are answered with.
#include "support/program.hpp"

namespace schedctl {
namespace {

class Hints : public Program {
 protected:
  std::string said(const std::string& command, const std::string& plant) const {
    write("case.yaml", "include: [lag.yaml]\nplant: " + plant + "\n");
    return run(command + " case.yaml --jobs 1").err;
  }
};

TEST_F(Hints, AGuessThatLeadsOutsideTheLimitsIsNamed) {
  const std::string wrong = "{algebraics: {z: {initial: -1, min: 0, residual: z^2 - x - 1}}}";
  EXPECT_THAT(said("check", wrong), HasSubstr("case.yaml:2: plant.algebraics.z.initial: z starts at -1.41"));
  EXPECT_THAT(said("solve --time-limit 0.5", wrong), HasSubstr("this guess may lead to the wrong one"));
  EXPECT_THAT(said("check", "{algebraics: {z: {initial: 1, min: 0, residual: z^2 - x - 1}}}"),
              testing::Not(HasSubstr("warning")));
}

TEST_F(Hints, ATableReadOutsideItsDataAtTheStartIsNamed) {
  for (const char* command : {"check", "solve"}) {
    EXPECT_THAT(said(command, "{tables: {t: {x: [2, 3], y: [0, 1]}}, outputs: {y: {value: t(x)}}}"),
                HasSubstr("case.yaml:2: plant.tables.t: at the start this table is read at x = 1, outside"));
  }
}

TEST_F(Hints, OtherNotationsAreExplained) {
  EXPECT_THAT(said("check", "{algebraics: {z: {initial: 1, residual: z = x}}}"), HasSubstr("a = b as a - b"));
  EXPECT_THAT(said("check", "{algebraics: {z: {initial: 1, residual: z - x}}, equations: {z: 0}}"),
              HasSubstr("plant.equations.z: this is an algebraic"));
  EXPECT_THAT(said("check", "{parameters: {'p[i=1:3]': i}}"), HasSubstr("two dots"));
}

}  // namespace
}  // namespace schedctl
