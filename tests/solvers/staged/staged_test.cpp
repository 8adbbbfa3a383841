#include "solvers/staged/staged.hpp"

#include <gtest/gtest.h>

#include <random>

#include "formulation/bounded_model.hpp"
#include "solvers/milp.hpp"
#include "solvers/staged/blocks.hpp"

namespace schedctl {
namespace {

// Lags with saturating inputs that share their first move. A step pays if its state is within a random band.
// Whether it does is the schedule.
StagedModel random_lags(int seed, int lags) {
  std::mt19937 random(seed);
  const auto draw = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  BoundedModel milp;
  for (const int lag : indices(lags)) {
    Linear x = draw(0, 1), input = 0.5;
    for (const int k : indices(5)) {
      const Var setpoint = milp.decide({"setpoint", "", k, k == 0 ? -1 : lag}, {0, 1});
      input = milp.saturate({"input", "", k, lag}, input + draw(0.5, 2) * (setpoint - x), {0, 1}, 1);
      x = milp.define({"x", "", k, lag}, 0.6 * x + 0.4 * input, 1);
      const Var paid = milp.choose({"paid", "", k, lag}, Choice::storage);
      const double low = draw(0, 0.9);
      milp.require({"low", "", k, lag}, x >= low * paid);
      milp.require({"high", "", k, lag}, x <= 1 - (0.9 - low) * paid);
      milp.model.add_to_objective(draw(1, 3) * paid - draw(0, 1) * input + draw(-1, 1) * setpoint);
    }
  }
  StagedModel staged{milp.model, std::vector<int>(milp.model.variables().size()),
                     std::vector<bool>(milp.model.rows().size())};
  for (const auto& [v, kind] : milp.choices())
    staged.ranks[v] = kind == Choice::storage ? 0 : StagedModel::saturation_rank;
  return staged;
}

double optimum_by_cbc(const Model& model) {
  return solve_milp(model, {.gap = 1e-9}).solution.value().objective;
}

TEST(SlowStagedSearch, MatchesCbcOnRandomModels) {
  for (const int seed : indices(25)) {
    const StagedModel staged = random_lags(seed, 2);
    const double best = optimum_by_cbc(staged.model);
    const StagedResult result = solve_staged(staged, {.gap = 1e-9});
    ASSERT_EQ(result.termination, Termination::optimal) << seed;
    ASSERT_FALSE(result.fell_back) << seed;
    EXPECT_NEAR(result.solution.value().objective, best, 1e-5) << seed;
    EXPECT_TRUE(staged.model.violations(result.solution.value().values, 1e-6).empty());
    const StagedResult beyond = solve_staged(staged, {.cutoff = best + 1e-3});
    EXPECT_EQ(beyond.termination, Termination::infeasible);
    EXPECT_FALSE(beyond.fell_back) << seed;
  }
}

TEST(StagedSearch, ItsBoundHoldsAtAnyEffortAndALimitIsNotInfeasibility) {
  for (const int seed : indices(8)) {
    const StagedModel staged = random_lags(seed, 3);
    const double best = optimum_by_cbc(staged.model);
    for (const double effort : {1e-4, 1e-3, 1e-2}) {
      EXPECT_GE(bound_staged(staged, {.effort = effort}), best - 1e-6);
      const StagedResult result = solve_staged(staged, {.effort = effort});
      EXPECT_NE(result.termination, Termination::infeasible);
      EXPECT_FALSE(result.fell_back);
    }
  }
}

// The cut x <= 1 is false: with the schedule fixed and the cuts dropped, x reaches 5.
TEST(StagedSearch, ASolutionAboveItsBoundIsNotCalledOptimal) {
  Model model;
  const Var made = model.add_binary({"made"}), x = model.add_variable({"x"}, {.bounds = {0, 10}});
  model.require({"capacity"}, x <= 5 * made);
  model.require({"false_cut"}, x <= 1);
  model.add_to_objective(x - 0.5 * made);
  const StagedResult result = solve_staged({model, {0, 0}, {false, true}}, {});
  EXPECT_NEAR(result.solution.value().objective, 4.5, 1e-9);
  EXPECT_NE(result.termination, Termination::optimal);
  EXPECT_FALSE(result.best_bound);
}

TEST(StagedSearch, ALocalSearchGainsOnItsStartAndClaimsNoBound) {
  for (const int seed : indices(8)) {
    const StagedModel staged = random_lags(seed, 2);
    StagedModel unpaid = staged;
    for (const int v : indices(staged.ranks)) {
      if (staged.model.variables()[v].name.family == "paid") unpaid.model.tighten({v}, {0, 0});
    }
    const Solution start = solve_staged(unpaid, {}).solution.value();
    const StagedResult local = solve_staged(staged, {.local_from = start.values});
    EXPECT_GT(local.solution.value().objective, start.objective);
    EXPECT_LE(local.solution.value().objective, optimum_by_cbc(staged.model) + 1e-6);
    EXPECT_FALSE(local.best_bound);
  }
}

TEST(SlowStagedSearch, BlocksBoundTheWholeWithAnyMultipliers) {
  for (const int seed : indices(8)) {
    const StagedModel staged = random_lags(seed, 3);
    std::vector<bool> linking;
    for (const auto& variable : staged.model.variables()) linking.push_back(variable.name.i == 0);
    const Solution any = solve_staged(staged, {.gap = any_solution_gap}).solution.value();
    const std::vector<Block> blocks = split_into_blocks(staged, linking, any);
    ASSERT_EQ(blocks.size(), 3);
    double sum = 0;
    for (const Block& block : blocks) sum += optimum_by_cbc(block.staged.model);
    EXPECT_GE(sum, optimum_by_cbc(staged.model) - 1e-6);
    // They add up to the whole's objective, so the bound is not high merely by a constant.
    double at_any = 0;
    for (const auto& [part, variables] : blocks) {
      Vector values;
      for (const int v : variables) values.push_back(any.values[v]);
      at_any += part.model.objective_at(values);
    }
    EXPECT_NEAR(at_any, any.objective, 1e-9);
  }
}

}  // namespace
}  // namespace schedctl
