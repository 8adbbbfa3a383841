#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "expr/derivatives.hpp"
#include "expr/parse.hpp"
#include "expr/tape.hpp"

namespace schedctl {
namespace {

const std::vector<std::string> xyz{"x", "y", "z"};

Expr parse_xyz(std::string_view text) {
  return parse_expression(text, [](std::string_view name, std::size_t offset) {
    if (name.size() != 1 || name[0] < 'x') throw ParseError(offset, "unknown name");
    return Expr::variable(name[0] - 'x');
  });
}

// Smooth everywhere: logarithms, roots, divisors and bases of powers are kept positive.
Expr random_expression(std::mt19937& random, int depth) {
  if (depth == 0) return random() % 4 == 0 ? Expr(0.25 * (random() % 12) - 1) : Expr::variable(random() % 3);
  const Expr a = random_expression(random, depth - 1);
  const Expr b = random_expression(random, random() % depth);
  switch (random() % 12) {
    case 0:
      return a + b;
    case 1:
      return a - b;
    case 2:
      return a * b;
    case 3:
      return a / (1 + b * b);
    case 4:
      return pow(1.5 + sin(a), tanh(b));
    case 5:
      return -pow(tanh(a), 3);
    case 6:
      return exp(cos(a));
    case 7:
      return log(1 + a * a);
    case 8:
      return sqrt(2 + sin(a));
    case 9:
      return sin(a) * b;
    case 10:
      return cos(a * b);
    default:
      return tanh(a) - b;
  }
}

double central_difference(const Expr& expression, Vector point, int variable) {
  constexpr double step = 1e-5;
  point[variable] += step;
  const double above = evaluate(expression, point);
  point[variable] -= 2 * step;
  return (above - evaluate(expression, point)) / (2 * step);
}

TEST(Derivatives, FirstAndSecondMatchFiniteDifferencesOnRandomExpressions) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 200; ++trial) {
    const Expr expression = random_expression(random, 4);
    const Vector point{uniform(random), uniform(random), uniform(random)};
    for (const int i : indices(3)) {
      const Expr first = derivative(expression, i);
      ASSERT_NEAR(evaluate(first, point), central_difference(expression, point, i), 1e-5)
          << to_text(expression, xyz);
      for (const int j : indices(3)) {
        ASSERT_NEAR(evaluate(derivative(first, j), point), central_difference(first, point, j), 1e-4);
      }
    }
  }
}

TEST(Derivatives, AreSparseAndTellAffineFromNot) {
  EXPECT_EQ(gradient(parse_xyz("x * z + 0 * y")).size(), 2);
  EXPECT_TRUE(is_affine_in(parse_xyz("exp(z) * x + y"), 0, 2));
  EXPECT_FALSE(is_affine_in(parse_xyz("x * y"), 0, 2));
}

TEST(Curve, ReproducesAStraightLineAndHasExactDerivatives) {
  EXPECT_NEAR(Curve(10, 2, {0, 1, 2, 3, 4}).derivative(0, 13), 1.5, 1e-12);
  const Expr bumpy =
      Expr::on_curve(std::make_shared<Curve>(0, 0.5, Vector{3, -1, 4, 1, -5}), Expr::variable(0));
  for (const double at : {-3.0, -0.2, 0.3, 1.1, 2.2}) {
    EXPECT_NEAR(evaluate(derivative(bumpy, 0), Vector{at}), central_difference(bumpy, {at}, 0), 1e-6);
    EXPECT_NEAR(evaluate(derivative(derivative(bumpy, 0), 0), Vector{at}),
                central_difference(derivative(bumpy, 0), {at}, 0), 1e-6);
  }
}

TEST(Parser, FollowsTheDocumentedPrecedence) {
  const std::vector<std::pair<const char*, double>> known{
      {"2^3^2", 512},    {"-2^2", -4},    {"2**-1", 0.5},       {"8/4/2", 1}, {"1-2-3", -4},
      {"log10(1e3)", 3}, {"cos(pi)", -1}, {" 2 * (3 + .5)", 7}, {"2*-3", -6}, {"010", 10}};
  for (const auto& [text, value] : known) EXPECT_DOUBLE_EQ(parse_xyz(text).value(), value) << text;
}

TEST(Parser, PointsAtTheMistake) {
  const std::vector<std::tuple<std::string, std::size_t, const char*>> mistakes{
      {"2 x", 2, "write * to multiply"},
      {"1,5", 1, "decimal point"},
      {"ln(x)", 0, "unknown function 'ln'"},
      {"(x + 1", 6, "expected ')'"},
      {"x / (2 - 2)", 2, "division by zero"},
      {"x + log(0)", 4, "no finite number"},
      {"1e999", 0, "out of range"},
      {"", 0, "the expression ends"},
      {std::string(999, '('), 200, "nests more than"}};
  for (const auto& [text, offset, message] : mistakes) {
    try {
      parse_xyz(text);
      ADD_FAILURE() << text;
    } catch (const ParseError& error) {
      EXPECT_EQ(error.offset(), offset) << text;
      EXPECT_THAT(error.what(), testing::HasSubstr(message));
    }
  }
}

TEST(Parser, ReadsBackWhatToTextWrites) {
  std::mt19937 random(2);
  const Vector point{0.3, -0.7, 0.9};
  for (int trial = 0; trial < 200; ++trial) {
    const Expr expression = random_expression(random, 4);
    const std::string text = to_text(expression, xyz);
    EXPECT_DOUBLE_EQ(Tape(std::vector{parse_xyz(text)})(point)[0], evaluate(expression, point)) << text;
  }
}

TEST(Expr, SharedNodesAreVisitedOnce) {
  Expr doubled = Expr::variable(0);
  for (int i = 0; i < 100; ++i) doubled = doubled + doubled;
  EXPECT_EQ(evaluate(doubled, Vector{1}), std::ldexp(1, 100));
  EXPECT_EQ(derivative(doubled, 0).value(), std::ldexp(1, 100));
  EXPECT_EQ(substitute(doubled, std::vector<Expr>{2}).value(), std::ldexp(1, 101));
}

}  // namespace
}  // namespace schedctl
