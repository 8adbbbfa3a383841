#include <algorithm>
#include <array>
#include <random>
#include <utility>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "methods/method.hpp"
#include "output/json.hpp"
#include "support/cases.hpp"
#include "support/lag_plant.hpp"
#include "support/program.hpp"
#include "support/replay.hpp"

namespace schedctl {
namespace {

bool keeps(const Method& method, Feature feature) { return std::ranges::count(method.keeps, feature) > 0; }

TEST(Features, TheTableOfMethodsIsTrue) {
  const std::string page = read_whole_file(SCHEDCTL_SOURCE_DIR "/docs/methods/README.md");
  std::string table = "| |";
  for (const Method& method : all_methods()) table += " `" + method.name + "` |";
  table += "\n|---|---|---|---|---|---|---|\n";
  for (const Feature feature : all_features()) {
    table += fmt::format("| {} |", name_of(feature));
    for (const Method& method : all_methods()) table += keeps(method, feature) ? " yes |" : " |";
    table += "\n";
  }
  EXPECT_TRUE(page.find(table) != std::string::npos) << "The page should hold:\n" << table;
}

TEST(Features, OneThatAMethodDoesNotKeepIsRefusedByName) {
  EXPECT_THAT(
      input_error_of([] {
        make_planner(lag_case({"method.type=explicit", "off_grade.price=1"}));
      }),
      testing::HasSubstr("off_grade: explicit cannot keep off_grade; these methods can: discrete-nlp"));
}

// Two products on a plant that can reach either within a step, and makes one unit in each. All amounts are
// whole, so some best plan stores whole steps, and enumeration finds it.
struct SmallMarket {
  static constexpr int steps = 5;

  SmallMarket(Feature only, unsigned seed) : feature(only) {
    std::mt19937 random(seed);
    const auto draw = [&](int low, int high) { return low + static_cast<int>(random() % (high - low + 1)); };
    for (const int p : {0, 1}) {
      price[p] = draw(4, 9);
      due[p] = draw(1, 3) + p;
      amount[p] = draw(2, 3);
      changeover[p] = draw(1, 6);
    }
  }

  std::string text(const std::string& method) const {
    const bool is_instant = feature == Feature::no_states;
    std::string yaml =
        "time: {unit: h, step: 1, horizon: 5}\nplant:\n  throughput: 1\n  inputs: {u: {initial: 1, min: 0, "
        "max: 3}}\n";
    yaml += is_instant ? "  outputs: {x: {value: u}}\n"
                       : "  states: {x: {initial: 1, min: 0, max: 3}}\n  equations: {x: 20 * (u - x)}\n";
    yaml += fmt::format("rules: {{on_spec: at-step-end, min_run_steps: {}}}\nproducts:\n",
                        feature == Feature::run_rules ? 2 : 1);
    const std::map<Feature, std::string> keys{{Feature::late_cost, ", late_cost: 1.5"},
                                              {Feature::end_stock, ", end_stock: {value: 3, up_to: 1}"},
                                              {Feature::max_stock, ", max_stock: 2"},
                                              {Feature::amount_limits, ", max_amount: 1"}};
    for (const int p : {0, 1}) {
      yaml += fmt::format(
          "  P{}: {{spec: {{x: {{target: {}, tolerance: 0.2}}}}, price: {}, holding_cost: 0.25, "
          "shortage_cost: 2{}}}\n",
          p, p + 1, price[p], keys.contains(feature) ? keys.at(feature) : "");
    }
    yaml +=
        fmt::format("orders: [{{product: P0, due: {}, amount: {}}}, {{product: P1, due: {}, amount: {}}}]\n",
                    due[0], amount[0], due[1], amount[1]);
    if (has_changeovers())
      yaml += fmt::format("changeovers: [{{to: P0, cost: {}}}, {{to: P1, cost: {}}}]\n", changeover[0],
                          changeover[1]);
    if (feature == Feature::history) yaml += "history: {main: {product: P1}}\n";
    if (feature == Feature::off_grade) yaml += "off_grade: {price: 1.75}\n";
    if (method == "drto-mpcc") {
      yaml +=
          "controllers: {c: {type: nmpc, prediction_steps: 2, control_steps: 1, outputs: {x: {setpoint: "
          "{min: 0, max: 3}}}, "
          "inputs: {u: {move_weight: 0.001}}}}\n";
    }
    return yaml + "method: {type: " + method + "}\n";
  }

  bool has_changeovers() const { return feature == Feature::changeovers || feature == Feature::history; }

  // A step is 0 outside any run, 1 + p in a run of p that stores nothing, and 3 + p in one that stores.
  double best_profit() const {
    double best = -infinity;
    for (int code = 0; code < 5 * 5 * 5 * 5 * 5; ++code) {
      std::array<int, steps> plan{};
      for (int k = 0, rest = code; k < steps; ++k, rest /= 5) plan[k] = rest % 5;
      best = std::max(best, runs_profit(plan) + stock_profit(plan, 0) + stock_profit(plan, 1));
    }
    return best;
  }

  double runs_profit(const std::array<int, steps>& plan) const {
    const auto product_in = [&](int k) {
      return k < 0 || k >= steps || plan[k] == 0 ? -1 : (plan[k] - 1) % 2;
    };
    double money = 0;
    for (int k = 0, last = feature == Feature::history ? 1 : -1; k < steps; ++k) {
      const int p = product_in(k);
      if (feature == Feature::off_grade && plan[k] < 3) money += 1.75;
      if (p < 0) continue;
      if (feature == Feature::run_rules && product_in(k - 1) != p && product_in(k + 1) != p) return -infinity;
      if (has_changeovers() && last >= 0 && last != p) money -= changeover[p];
      last = p;
    }
    return money;
  }

  double stock_profit(const std::array<int, steps>& plan, int p) const {
    if (feature == Feature::amount_limits && std::ranges::count(plan, 3 + p) > 1) return -infinity;
    double money = 0;
    int stock = 0, owed = 0;
    for (int k = 0; k < steps; ++k) {
      money -= 0.25 * stock + 1.5 * owed;
      stock += plan[k] == 3 + p ? 1 : 0;
      if (feature == Feature::max_stock && stock > 2) return -infinity;
      owed += k + 1 == due[p] ? amount[p] : 0;
      const int sent = std::min(stock, owed);
      money += price[p] * sent;
      stock -= sent;
      owed -= sent;
      if (feature != Feature::late_cost || k + 1 == steps) money -= 2 * std::exchange(owed, 0);
    }
    return money + (feature == Feature::end_stock ? 3 * std::min(stock, 1) : 0);
  }

  Feature feature;
  std::array<int, 2> price{}, due{}, amount{}, changeover{};
};

class SlowMarketFeatures : public Program,
                           public testing::WithParamInterface<std::tuple<Feature, unsigned>> {};

TEST_P(SlowMarketFeatures, EveryMethodThatListsOneEarnsWhatItClaims) {
  const auto [feature, draw] = GetParam();
  const SmallMarket market(feature, 100 * draw + static_cast<unsigned>(feature));
  const double best = market.best_profit();
  for (const Method& method : all_methods()) {
    if (!keeps(method, feature)) continue;
    SCOPED_TRACE(market.text(method.name));
    write("market.yaml", market.text(method.name));
    ASSERT_TRUE(succeeds("solve market.yaml --out " + method.name));
    EXPECT_EQ(replay_faults(folder / method.name), "");
    const Json summary = read_json(folder / method.name / "summary.json");
    const double profit = summary["profit"];
    EXPECT_LE(profit, best + 1e-3);
    // The slot model has no steps, and a controller cannot jump between bands at will.
    if (method.name != "slot-minlp" && method.name != "drto-mpcc") {
      EXPECT_GE(profit, best - 0.02);
    }
    if (!summary["bound"].is_null()) {
      EXPECT_GE(summary["bound"].get<double>(), best - 1e-6);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Methods, SlowMarketFeatures,
                         testing::Combine(testing::Values(Feature::orders, Feature::amount_limits,
                                                          Feature::max_stock, Feature::late_cost,
                                                          Feature::end_stock, Feature::off_grade,
                                                          Feature::changeovers, Feature::history,
                                                          Feature::run_rules, Feature::no_states),
                                          testing::Range(0U, 4U)));

}  // namespace
}  // namespace schedctl
