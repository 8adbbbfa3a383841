#include "solvers/complementary_pairs.hpp"

#include <random>

#include <gmock/gmock.h>

#include "solvers/nlp.hpp"

namespace schedctl {
namespace {

// maximise a'x + b'y  with  x, y in [0, 1], x_i y_i = 0  and  sum of x + y <= 2.5.  Each pair offers its
// dearer variable, and the best two and a half of those are taken.
TEST(ComplementaryPairs, ReachTheOptimumOfDrawnKnapsacks) {
  std::mt19937 random(1);
  for (int draw = 0; draw < 10; ++draw) {
    Model model;
    Linear total;
    Vector offers;
    for (const int i : indices(4)) {
      const Var x = model.add_variable({"x", "", i}, {{0, 1}}),
                y = model.add_variable({"y", "", i}, {{0, 1}});
      const auto a = static_cast<double>(1 + random() % 50), b = static_cast<double>(1 + random() % 50);
      model.add_to_objective(a * x + b * y);
      model.require_complementary({x, y, 100});
      total += x + y;
      offers.push_back(std::max(a, b));
    }
    model.require({"room"}, total <= 2.5);
    std::ranges::sort(offers, std::greater());
    const Solution solution = solve_nlp(model).solution.value();
    EXPECT_NEAR(solution.objective, offers[0] + offers[1] + offers[2] / 2, 1e-5);
    EXPECT_THAT(with_pairs_as_rows(model).violations(solution.values, 1e-5), testing::IsEmpty());
    EXPECT_THAT(with_pairs_as_rows(model).violations(Vector(8, 0.25), 1e-5), testing::SizeIs(4));
  }
}

}  // namespace
}  // namespace schedctl
