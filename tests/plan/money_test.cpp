#include <random>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "plan/assessment.hpp"
#include "support/lag_plant.hpp"

namespace schedctl {
namespace {

Accounts accounts_of(const std::string& products, const std::vector<std::string>& overrides) {
  const Case input = lag_case(overrides);
  const Scenario scenario = lag_scenario(Vector(products.size() + 1, 1), products);
  const Assessment found = assess_plan(input, Situation::at_start(input), {.scenarios = {scenario}});
  EXPECT_THAT(found.faults, testing::IsEmpty());
  return found.expected;
}

TEST(Money, SellsAProductWithoutOrdersAsItIsMade) {
  const Accounts accounts = accounts_of(
      "A-AA", {"signals.feed_price={steps: [[0, 1], [2.5, 3]]}", "products.A.price=2 * feed_price"});
  EXPECT_NEAR(accounts.sales, 10 * (2 + 4 + 6), 1e-9);
  EXPECT_NEAR(accounts.costs[0], 1 + 1 + 2 + 3, 1e-6);
}

TEST(Money, FollowsTheStockThroughOrdersAtTheStartBetweenStepsAndPastTheEnd) {
  const Accounts accounts = accounts_of(
      "AAAA", {"products.A.initial_stock=5", "products.A.holding_cost=0.5", "products.A.shortage_cost=3",
               "orders=[{product: A, due: 0, amount: 2}, {product: A, due: 2.9, amount: 30}, "
               "{product: A, due: 4.1, amount: 9}]"});
  EXPECT_THAT(accounts.stocks[0].stock, testing::ElementsAre(3, 13, 0, 10, 20));
  EXPECT_DOUBLE_EQ(accounts.sales, 2 * (2 + 23));
  EXPECT_DOUBLE_EQ(accounts[Account::shortage], 3 * 7);
  EXPECT_DOUBLE_EQ(accounts[Account::holding], 0.5 * (3 + 13 + 0 + 10));
}

TEST(Money, DrawsADemandRateAtEachStepsEnd) {
  const Accounts accounts = accounts_of("A---", {"products.A.demand_rate=4"});
  EXPECT_THAT(accounts.stocks[0].delivered, testing::ElementsAre(0, 4, 4, 2, 0));
  EXPECT_THAT(accounts.stocks[0].shortage, testing::ElementsAre(0, 0, 0, 2, 4));
}

TEST(Money, AveragesOverAFactorThatThePlanDidNotBranchOn) {
  // Planning on the mean of 20 would claim sales of 2 * 20.
  for (const char* uncertain : {"uncertain={market: {levels: [10, 30]}}",
                                "uncertain={scenarios: [{values: {market: 10}}, {values: {market: 30}}]}"}) {
    EXPECT_DOUBLE_EQ(accounts_of("AA--", {uncertain, "orders=[{product: A, due: 4, amount: market}]"}).sales,
                     10 + 20);
  }
}

TEST(Money, EqualsTheMeanOverEveryJointOutcomeOfRandomOrders) {
  std::mt19937 engine(5);
  for (int trial = 0; trial < 10; ++trial) {
    std::vector<Vector> levels(4);  // Of the order due at each step's end.
    std::string orders;
    for (const int k : indices(levels)) {
      for (int i = 0; i < 3; ++i) levels[k].push_back(static_cast<double>(engine() % 200) / 10);
      orders += fmt::format(
          "{{product: A, due: {}, amount: {{levels: [{}, {}, {}], probabilities: [0.2, 0.3, 0.5]}}}},", k + 1,
          levels[k][0], levels[k][1], levels[k][2]);
    }
    double expected = 0;
    for (const int outcome : indices(81)) {
      double stock = 0, money = -4, probability = 1;
      for (int k = 0, digits = outcome; k < 4; ++k, digits /= 3) {
        const double wanted = levels[k][digits % 3], sent = std::min(stock + 10, wanted);
        money += 2 * sent - 3 * (wanted - sent) - 0.5 * stock;
        stock += 10 - sent;
        probability *= Vector{0.2, 0.3, 0.5}[digits % 3];
      }
      expected += probability * money;
    }
    const Accounts accounts = accounts_of(
        "AAAA", {"products.A.holding_cost=0.5", "products.A.shortage_cost=3", "orders=[" + orders + "]"});
    EXPECT_NEAR(accounts.profit(), expected, 1e-6);
  }
}

TEST(Money, CopesWithMoreOutcomesThanCouldBeListed) {
  std::string orders;
  double mean_total = 0;
  for (const int o : indices(30)) {
    orders += fmt::format("{{product: A, due: 4, amount: {{levels: [0, {}, 1]}}}},", 1 / std::sqrt(o + 2));
    mean_total += (1 / std::sqrt(o + 2) + 1) / 3;
  }
  EXPECT_NEAR(accounts_of("AAAA", {"orders=[" + orders + "]"}).stocks[0].stock[4], 40 - mean_total, 1e-8);
}

}  // namespace
}  // namespace schedctl
