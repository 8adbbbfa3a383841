// Tables, corners and implicit functions, against closed forms and finite differences.
#include <gmock/gmock.h>

#include <cmath>

#include "expr/corners.hpp"
#include "expr/derivatives.hpp"
#include "expr/implicit.hpp"
#include "expr/table.hpp"

namespace schedctl {
namespace {

const Expr first_variable = Expr::variable(0), second_variable = Expr::variable(1);
constexpr auto straight = LookupTable::Between::linear, smooth = LookupTable::Between::smooth;

Expr looked_up(const std::vector<Vector>& axes, const Vector& values, LookupTable::Between between) {
  return Expr::call(std::make_shared<LookupTable>("t", axes, values, between),
                    variables_from(0, count_of(axes)))
      .front();
}

void expect_slopes_match_differences(const Expr& function, const Vector& point, int orders = 2) {
  constexpr double h = 1e-5;
  for (const int v : indices(point)) {
    Vector above = point, below = point;
    above[v] += h;
    below[v] -= h;
    const double difference = (evaluate(function, above) - evaluate(function, below)) / (2 * h);
    const Expr slope = derivative(function, v);
    EXPECT_NEAR(evaluate(slope, point), difference, 1e-5 * (1 + std::abs(difference))) << "variable " << v;
    if (orders > 1) expect_slopes_match_differences(slope, point, orders - 1);
  }
}

TEST(LookupTable, IsStraightBetweenItsPointsAndBeyondThem) {
  const Expr line = looked_up({{0, 1, 3}}, {0, 2, 3}, straight);
  for (const auto& [at, value] : {std::pair{-1.0, -2.0}, {0.25, 0.5}, {1.0, 2.0}, {2.0, 2.5}, {5.0, 4.0}})
    EXPECT_DOUBLE_EQ(evaluate(line, Vector{at}), value);
  const Expr product = looked_up({{0, 1, 3}, {1, 2}}, {0, 0, 1, 2, 3, 6}, straight);
  EXPECT_DOUBLE_EQ(evaluate(product, Vector{2.5, 1.25}), 2.5 * 1.25);
  EXPECT_DOUBLE_EQ(evaluate(product, Vector{4, -1}), -4);
}

TEST(LookupTable, WhenSmoothDoesNotOvershootASuddenRise) {
  const Expr curve = looked_up({{0, 1, 1.2, 4}}, {0, 0.01, 1, 1}, smooth);
  const Expr surface = looked_up({{0, 1, 2}, {0, 1, 2}}, {0, 0, 90, 0, 1, 1, 90, 1, 1}, smooth);
  EXPECT_DOUBLE_EQ(evaluate(curve, Vector{1}), 0.01);
  for (const int n : indices(100)) {
    EXPECT_LE(evaluate(curve, Vector{0.04 * n}), evaluate(curve, Vector{0.04 * (n + 1)}) + 1e-15);
    const int row = n / 10;
    EXPECT_THAT(evaluate(surface, Vector{0.1 * row, 0.1 * (n % 10)}),
                testing::AllOf(testing::Ge(-1e-12), testing::Le(1)));
  }
}

TEST(LookupTable, HasTheSlopesOfItsValuesAndTheSameValuesWrittenOut) {
  for (const auto between : {straight, smooth}) {
    const Expr surface = looked_up({{0, 1, 3}, {0, 2, 3}}, {0, 1, 4, 2, 5, 6, 3, 9, 15}, between);
    const Expr rounded = round_corners({&surface, 1}, 3e-3, Vector{1, 1}, Vector{1, 1}).front();
    const Expr written = table_of(surface)->written_out(0, surface.operands());
    for (const Vector& point : {Vector{0.9, 2.1}, {1.1, 0.4}, {2.5, 2.6}, {-1, 3.5}}) {
      expect_slopes_match_differences(surface, point);
      expect_slopes_match_differences(rounded, point);
      EXPECT_NEAR(evaluate(written, point), evaluate(surface, point), 1e-12);
    }
  }
}

TEST(Corners, AreRoundedSmoothlyAndOnlyNearby) {
  const Expr corner = min(max(first_variable, second_variable), 3);
  const Expr rounded = round_corners({&corner, 1}, 1e-2, Vector{1, 1}, Vector{1, 1}).front();
  expect_slopes_match_differences(corner, {1, 2});
  expect_slopes_match_differences(rounded, {1, 1});
  EXPECT_NEAR(evaluate(rounded, Vector{1, 1}), 1.01, 1e-4);
  EXPECT_NEAR(evaluate(rounded, Vector{0, 2}), 2, 1e-4);
  EXPECT_EQ(evaluate(derivative(sqrt(max(0, first_variable)), 0), Vector{-1}), 0);
}

TEST(Corners, SplitIntoMaximaWithTheirSigns) {
  const Expr concave = looked_up({{0, 1, 3}}, {0, 2, 3}, straight);
  const Expr cost = second_variable * max(first_variable, 1) / 2 - 3 * concave + exp(min(first_variable, 0));
  const SumOfMaxima sum = split_maxima(cost, 2);
  ASSERT_EQ(sum.terms.size(), 2U);
  const Vector point{2, 5};
  double total = evaluate(sum.rest, point);
  for (const auto& term : sum.terms) {
    EXPECT_GT(evaluate(term.weight, point), 0);
    total += evaluate(term.weight, point) * std::ranges::max(Tape(term.pieces)(point));
  }
  EXPECT_DOUBLE_EQ(total, 5 - 7.5 + 1);
}

TEST(Corners, OfATableThatBendsBothWaysSplitIntoTwoMaxima) {
  const Expr table = looked_up({{0, 1, 2, 4, 5}}, {1, 2, 5, 6, 8}, straight);
  const SumOfMaxima sum = split_maxima(table, 8);
  ASSERT_EQ(sum.terms.size(), 2U);
  for (const auto& [at, value] : {std::pair{-1.0, 0.0}, {1.5, 3.5}, {3.0, 5.5}, {6.0, 10.0}})
    EXPECT_DOUBLE_EQ(evaluate(sum.rest + sum.terms[0].whole + sum.terms[1].whole, Vector{at}), value);
}

// The sum and the product of two numbers fix them.
TEST(ImplicitFunction, SolvesCoupledEquationsAndHasTheirSlopes) {
  const Expr large = Expr::variable(2), small = Expr::variable(3);
  const auto roots = std::make_shared<ImplicitFunction>(
      std::vector<ImplicitFunction::Unknown>{{"large", 2, 9}, {"small", 3, 0}},
      std::vector{1e-9 * (large + small - first_variable), large * small - second_variable});
  const auto results = Expr::call(roots, variables_from(0, 2));
  EXPECT_THAT(Tape(results)(Vector{5, 6}), testing::Pointwise(testing::DoubleNear(1e-13), Vector{3, 2}));
  expect_slopes_match_differences(results[0] * exp(results[1]), {5, 6});
  EXPECT_TRUE(std::isnan(evaluate(results[1], Vector{1, 6})));
  const std::vector<std::string> names{"s", "p"};
  EXPECT_THAT(explain_unsolved(results[1], Vector{1, 6}, names).value_or(""),
              testing::HasSubstr("for large, small have no solution that could be found where s = 1, p = 6"));
}

TEST(ImplicitFunction, ReachesFarFromItsGuess) {
  const Expr ph = second_variable;
  const auto water =
      std::make_shared<ImplicitFunction>(std::vector<ImplicitFunction::Unknown>{{"pH", 1, 7, 7}},
                                         std::vector{first_variable + pow(10, ph - 14) - pow(10, -ph)});
  const Expr solved = Expr::call(water, {&first_variable, 1}).front();
  EXPECT_NEAR(evaluate(solved, Vector{0.1}), 1, 1e-9);
  EXPECT_NEAR(evaluate(solved, Vector{-0.1}), 13, 1e-9);
  expect_slopes_match_differences(solved, {0.1});
}

}  // namespace
}  // namespace schedctl
