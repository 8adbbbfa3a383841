// The market's keys in closed loop and in the result files. The lag plant makes 10 in each of four steps, and
// needs the first to reach B.
#include "output/summary.hpp"
#include "output/text.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

class MarketResults : public Program {
 protected:
  void make(const std::string& command, const std::string& keys) const {
    write("market.yaml", "include: [lag.yaml]\nsimulation: {horizon: shrinking}\n" + keys);
    ASSERT_TRUE(succeeds(command + " market.yaml --jobs 1 --out out"));
    EXPECT_TRUE(succeeds("verify out"));
    EXPECT_TRUE(follows_schema({"out"}));
    EXPECT_EQ(replay_faults(folder / "out"), "");
  }

  Vector column(const std::string& file, const std::string& name) const {
    const TextRows table = rows("out/" + file);
    const auto at = std::ranges::find(table[0], name) - table[0].begin();
    Vector values;
    for (const auto& row : std::span(table).subspan(1)) values.push_back(std::stod(row.at(at)));
    return values;
  }
};

TEST_F(MarketResults, ASimulationGoesOnMakingWhatIsOwed) {
  make("simulate", "products: {A: null, B: {late_cost: 1}}\norders: [{product: B, due: 1, amount: 25}]\n");
  EXPECT_NEAR(figure("out", "/breakdown/sales"), 125, 1e-3);
  EXPECT_THAT(column("runs.csv", "late"), ElementsAre(DoubleNear(25 + 15 + 5, 1e-3)));
  EXPECT_THAT(column("run-1/inventory.csv", "owed"), Pointwise(DoubleNear(1e-3), Vector{0, 25, 15, 5, 0}));
  EXPECT_THAT(read("out/report.html"), AllOf(HasSubstr("owed"), HasSubstr("ordered 25, delivered 0")));
}

TEST_F(MarketResults, ASimulationPaysOnceForTheChangeFromItsHistory) {
  make("simulate", "history: {main: {product: A}}\nchangeovers: [{cost: 20}]\n");
  EXPECT_NEAR(figure("out", "/breakdown/sales"), 150, 1e-3);
  EXPECT_THAT(column("runs.csv", "changeovers"), ElementsAre(20));
}

TEST_F(MarketResults, ASimulationValuesItsEndStockAndSellsTheRestOffGrade) {
  make("simulate", R"(products: {A: null, B: {end_stock: {value: 3, up_to: 12}}}
orders: [{product: B, due: 4, amount: 5}]
off_grade: {price: 0.5}
)");
  EXPECT_THAT(column("runs.csv", "end_stock"), ElementsAre(DoubleNear(-36, 1e-3)));
  EXPECT_THAT(column("runs.csv", "off_grade"), ElementsAre(DoubleNear(-0.5 * (40 - 17), 1e-3)));
}

TEST_F(MarketResults, ARunThatStoresNothingIsShownAsSuch) {
  Scenario bridge = lag_scenario({1, 1, 2, 2, 2}, "A-BB");
  bridge.trajectory.stored[0][0].amount = 0;
  const Result result = checked_result(lag_case({"history.main.product=B", "changeovers=[{cost: 3}]"}),
                                       {.scenarios = {bridge}});
  write_result(folder / "out", result, summarise(result));
  EXPECT_TRUE(succeeds("verify out"));
  EXPECT_EQ(replay_faults(folder / "out"), "");
  EXPECT_EQ(figure("out", "/breakdown/changeovers"), 6);
  EXPECT_THAT(column("schedule.csv", "amount"), ElementsAre(0, 20));
  EXPECT_THAT(describe_result(result), HasSubstr("A run that stores nothing"));
  EXPECT_THAT(read("out/report.html"), HasSubstr("a pale run stores nothing"));
}

TEST_F(MarketResults, HaveNoNewColumnWithoutItsKey) {
  make("simulate", "orders: [{product: B, due: 4, amount: 5}]\n");
  EXPECT_THAT(rows("out/runs.csv")[0], ElementsAre("run", "profit", "sales", "holding", "shortage", "replans",
                                                   "failed_replans", "off_spec_steps", "folder"));
  EXPECT_THAT(rows("out/run-1/inventory.csv")[0],
              ElementsAre("time", "product", "stock", "delivered", "shortage"));
}

}  // namespace
}  // namespace schedctl
