#include "solvers/export.hpp"

#include <gmock/gmock.h>

#include "support/cbc_program.hpp"

namespace schedctl {
namespace {

using testing::HasSubstr;

// The best point is n = 3, x = -2.5, y = 4, which gives 20.5.
Model awkward_model() {
  Model model;
  const Var n = model.add_variable({"n", "a \"b\""}, {.bounds = {0, infinity}, .integer = true});
  const Var x = model.add_variable({"n", "a <b>"}, {});
  const Var y = model.add_variable({"y", "", 1, 2}, {.bounds = {-infinity, 4}});
  model.add_variable({"unused"}, {.bounds = {1, 2}});
  model.require({"range"}, {2 * n, {1, 7}});
  model.require({"link"}, x + n == 0.5);
  model.require({"empty"}, Linear() <= 1);
  model.add_to_objective(2 * n - x + y + 8);
  return model;
}

TEST(Export, TheCbcProgramFindsTheKnownOptimumInBothFormats) {
  EXPECT_NEAR(optimum_by_cbc_program(to_mps(awkward_model()), "mps"), -20.5, 1e-9);
  EXPECT_NEAR(optimum_by_cbc_program(to_lp(awkward_model()), "lp"), 20.5, 1e-9);
}

TEST(Export, NlPutsNonlinearRowsAndColumnsFirstAndWritesSharedPartsOnce) {
  Model model;
  const Var x = model.add_variable({"x"}, {.bounds = {0, 5}});
  const Var y = model.add_variable({"y"}, {.start = 2});
  model.require({"plain"}, x + y <= 4);
  const Row curved = model.require({"curved"}, 3 * x >= 1);
  const Expr growth = exp(Expr::variable(0));
  model.add_call(std::make_shared<Kernel>(std::vector{growth * growth}, 1, 1), {y}, {{curved}});
  model.add_to_objective(x);
  const auto [text, row_names, column_names] = to_nl(model);
  EXPECT_THAT(text, HasSubstr("V2 0 0\no44\nv0\nC0\no2\nv2\nv2\nC1\nn0\nO0 1\n"));
  EXPECT_THAT(text, HasSubstr("r\n2 1\n1 4\nb\n3\n0 0 5\nk1\n2\nJ0 2\n0 0\n1 3\n"));
  EXPECT_EQ(row_names, "curved\nplain\nobjective\n");
  EXPECT_EQ(column_names, "y\nx\n");
  EXPECT_THROW(to_mps(model), std::invalid_argument);
}

}  // namespace
}  // namespace schedctl
