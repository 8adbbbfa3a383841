#include "market/binding_limit.hpp"

#include <gmock/gmock.h>

#include "case/load.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Each unit earns 5 - 1, and two steps make at most 10 each.
Case two_steps(const std::string& method, std::vector<std::string> overrides) {
  overrides.push_back("method.type=" + method);
  return parse_case(R"(time: {unit: h, step: 1, horizon: 2}
plant:
  inputs: {q: {initial: 5, min: 0, max: 10}}
  throughput: q
products: {A: {spec: {}, price: 5}}
costs: {power: q}
)",
                    "two-steps.yaml", overrides);
}

class LimitWorths : public testing::TestWithParam<const char*> {};

TEST_P(LimitWorths, AFullStoreIsWorthTheMarginAndTheShortageThatItSaves) {
  const auto limits =
      solve_checked(two_steps(GetParam(), {"products.A.max_stock=12", "products.A.shortage_cost=2",
                                           "orders=[{product: A, due: 2, amount: 18}]"}))
          .plan.binding_limits;
  ASSERT_EQ(limits.size(), 1);
  EXPECT_EQ(limits[0].key, "products.A.max_stock");
  EXPECT_NEAR(limits[0].worth, 5 - 1 + 2, 0.01);
}

TEST_P(LimitWorths, AFullStoreIsACauseOfNoPlan) {
  EXPECT_THAT(
      planning_error(two_steps(
          GetParam(), {"products.A.max_stock=12", "orders=[{product: A, due: 2, amount: 18, firm: true}]"})),
      HasSubstr("is 6 short: the max_stock of A is 12"));
}

TEST_P(LimitWorths, LimitsThatBindOnlyTogetherAreOneEntry) {
  const auto limits = solve_checked(two_steps(GetParam(), {"plant.outputs={twice: {value: 2 * q, max: 20}}"}))
                          .plan.binding_limits;
  ASSERT_EQ(limits.size(), 1);
  EXPECT_EQ(limits[0].key, "plant.inputs.q.max");
  EXPECT_THAT(limits[0].with, ElementsAre("plant.outputs.twice.max"));
  EXPECT_NEAR(limits[0].worth, 2 * (5 - 1), 0.02);
}

TEST_P(LimitWorths, TwoLimitsOnOneVariableAreOneEntry) {
  const auto limits =
      solve_checked(two_steps(GetParam(), {"plant.outputs={load: {value: q, max: 10}}"})).plan.binding_limits;
  ASSERT_EQ(limits.size(), 1);
  EXPECT_THAT(limits[0].with, ElementsAre("plant.outputs.load.max"));
  EXPECT_NEAR(limits[0].worth, 2 * (5 - 1), 0.02);
}

// The second limit binds beside the first in the second step only.
TEST_P(LimitWorths, AreWhatEasingEachAloneGains) {
  const auto limits =
      solve_checked(two_steps(GetParam(), {"signals={cap: {steps: [[0, 30], [1, 20]]}}",
                                           "plant.outputs={twice: {value: 2 * q, max: cap}}"}))
          .plan.binding_limits;
  ASSERT_EQ(limits.size(), 1);
  EXPECT_EQ(limits[0].key, "plant.inputs.q.max");
  EXPECT_TRUE(limits[0].with.empty());
  EXPECT_NEAR(limits[0].worth, 5 - 1, 0.01);
}

TEST_P(LimitWorths, ALimitThatJustMeetsAnOrderIsWorthNothing) {
  EXPECT_TRUE(solve_checked(two_steps(GetParam(), {"orders=[{product: A, due: 2, amount: 20}]"}))
                  .plan.binding_limits.empty());
}

INSTANTIATE_TEST_SUITE_P(Methods, LimitWorths, testing::Values("discrete-nlp", "drto-milp"));

TEST(PriceByEasing, TellsTwoGroupsApart) {
  const Easing hairs{{"a", 1}, {"b", 1}, {"c", 1}, {"d", 1}, {"e", 1}};
  const auto limits = price_by_easing({{"a"}, {"b"}, {"c"}, {"d"}, {"e"}}, hairs, [](Easing by) {
    return 3 * std::min(by["a"], by["d"]) + 7 * std::min(by["b"], 2 * by["e"]);
  });
  ASSERT_EQ(limits.size(), 2);
  EXPECT_EQ(std::tie(limits[0].key, limits[0].worth), std::tuple("a", 3));
  EXPECT_THAT(limits[0].with, ElementsAre("d"));
  EXPECT_EQ(std::tie(limits[1].key, limits[1].worth), std::tuple("b", 7));
  EXPECT_THAT(limits[1].with, ElementsAre("e"));
}

}  // namespace
}  // namespace schedctl
