#include "solvers/ldl/sparse_ldl.hpp"

#include <gmock/gmock.h>

#include <random>

namespace schedctl {
namespace {

struct Triplets {
  std::vector<int> rows, columns;
  Vector values;

  void add(int row, int column, double value) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  }

  Vector times(const Vector& x) const {
    Vector product(x.size());
    for (const int e : indices(values)) {
      product[rows[e]] += values[e] * x[columns[e]];
      if (rows[e] != columns[e]) product[columns[e]] += values[e] * x[rows[e]];
    }
    return product;
  }
};

// [H J'; J 0]. J is dominant on the first variables, where H is zero, and H is diagonal and positive on the
// others. Such a matrix has one negative eigenvalue for each row of J, and needs 2x2 pivots.
TEST(SparseLdl, SolvesRandomSaddlePointSystemsAndCountsTheirInertia) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 60; ++trial) {
    const int equations = 1 + random() % (trial % 4 == 0 ? 300 : 60), variables = equations + random() % 30,
              size = variables + equations;
    Triplets matrix;
    for (int v = equations; v < variables; ++v) matrix.add(v, v, std::pow(10, 3 * uniform(random)));
    for (const int r : indices(equations)) {
      matrix.add(r, variables + r, 5);
      for (int entry = 0; entry < 4; ++entry)
        matrix.add(variables + r, random() % variables, uniform(random));
    }
    Vector expected(size);
    for (double& value : expected) value = uniform(random);

    SparseLdl ldl(size, matrix.rows, matrix.columns,
                  trial % 3 == 0 ? DenseKernels::portable() : DenseKernels::fastest());
    for (const double threshold : {size < 200 ? 1e-4 : 1e-2, 0.3}) {
      ASSERT_EQ(ldl.factor(matrix.values, threshold), equations);
      Vector x = matrix.times(expected);
      ldl.solve(x);
      ASSERT_THAT(x, testing::Pointwise(testing::DoubleNear(1e-6), expected));
    }
  }
}

#ifdef __x86_64__
// (1 + e)(1 - e) is 1 - e^2, which rounds to 1 unless the product and the subtraction are fused.
TEST(DenseKernels, AreTheFusedOnesWhereTheProcessorHasThem) {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) GTEST_SKIP();
  constexpr double e = 0x1p-30;
  const Vector entries(front_padding, 1 + e), multipliers(front_padding, 1 - e);
  Vector row(front_padding, 1);
  DenseKernels::fastest().update_row(row.data(), 0, 0,
                                     {entries.data(), multipliers.data(), 1, front_padding});
  EXPECT_THAT(row, testing::Each(e * e));
}
#endif

TEST(SparseLdl, TellsNegativeDefiniteFromSingular) {
  const std::vector rows{0, 1, 1}, columns{0, 0, 1};
  SparseLdl ldl(2, rows, columns);
  EXPECT_EQ(ldl.factor(Vector{-0.1, 1, -20}, 0.4), 2);
  EXPECT_EQ(ldl.factor(Vector{1, 2, 4}, 0.1), std::nullopt);
}

// A chain x[k] - x[k - 1] / 2 = 0, whose rows follow the variables and have no diagonal.
TEST(AssemblyTree, EliminatesEachConstraintWithItsLargestVariable) {
  constexpr int length = 200;
  std::vector<int> rows, columns;
  Vector values;
  const auto add = [&](int row, int column, double value) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  };
  for (const int k : indices(length)) {
    add(k, k, 1e-9);
    add(length + k, k, 1);
    if (k > 0) add(length + k, k - 1, -0.5);
  }
  const std::vector<Front> fronts = build_assembly_tree(2 * length, rows, columns, values);
  ASSERT_GT(fronts.size(), 10);
  for (const Front& front : fronts) {
    const auto pivots = std::span(front.variables).first(front.pivots);
    for (const int v : pivots) EXPECT_EQ(std::ranges::count(pivots, (v + length) % (2 * length)), 1) << v;
  }
}

}  // namespace
}  // namespace schedctl
