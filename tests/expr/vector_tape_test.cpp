#include "expr/vector_tape.hpp"

#include <fstream>
#include <sstream>

#include <gtest/gtest.h>

#include "base/dice.hpp"
#include "expr/table.hpp"

namespace schedctl {
namespace {

TEST(VectorTape, UsesTheWidestInstructionsThatTheKernelLists) {
  std::ostringstream listed;
  listed << std::ifstream("/proc/cpuinfo").rdbuf();
  const auto has = [&](const char* flag) { return listed.str().find(flag) != std::string::npos; };
  const InstructionSet widest = has(" avx512dq")              ? InstructionSet::avx512
                                : has(" avx2") && has(" fma") ? InstructionSet::avx2
                                                              : InstructionSet::plain;
  EXPECT_EQ(VectorTape(std::vector{Expr::variable(0)}, 1).instructions(), widest);
}

// Half the points are outside the domain of the logarithm and the roots.
TEST(VectorTape, GivesTheLibrarysValuesInEveryLane) {
  const Expr x = Expr::variable(0), y = Expr::variable(1);
  const auto table = std::make_shared<LookupTable>("t", std::vector<Vector>{{-3, 0, 3}}, Vector{3, 0, 6},
                                                   LookupTable::Between::linear);
  const std::vector<Expr> outputs{exp(x) * y - x / y,
                                  log(x) + sqrt(x),
                                  pow(x, 3) + pow(y, 4),
                                  pow(x, y),
                                  min(x, y) - max(-x, y),
                                  sin(x) * cos(y) + tanh(y),
                                  2 * Expr::call(table, {&x, 1}).front() + y,
                                  y,
                                  7};
  for (const auto instructions : {InstructionSet::plain, InstructionSet::avx2, InstructionSet::avx512}) {
    if (instructions > widest_instruction_set()) continue;
    VectorTape tape(outputs, 3, instructions);
    Dice dice(1);
    for (const int v : {0, 1})
      std::ranges::generate(tape.variable(v), [&] { return 6 * dice.uniform() - 3; });
    tape.evaluate();
    for (const int lane : indices(VectorTape::lanes)) {
      const double a = tape.variable(0)[lane], b = tape.variable(1)[lane];
      const Vector expected{std::exp(a) * b - a / b,
                            std::log(a) + std::sqrt(a),
                            std::pow(a, 3) + std::pow(b, 4),
                            std::pow(a, b),
                            std::min(a, b) - std::max(-a, b),
                            std::sin(a) * std::cos(b) + std::tanh(b),
                            (a < 0 ? -2 * a : 4 * a) + b,
                            b,
                            7};
      for (const int o : indices(expected)) {
        if (std::isnan(expected[o])) {
          EXPECT_TRUE(std::isnan(tape.output(o)[lane])) << o;
        } else {
          EXPECT_NEAR(tape.output(o)[lane], expected[o], 1e-13 * (1 + std::abs(expected[o]))) << o;
        }
      }
    }
  }
}

}  // namespace
}  // namespace schedctl
