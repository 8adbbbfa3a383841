// Drawn order books with rising prices, firm orders and scarce stock, against enumeration.
#include <algorithm>
#include <array>
#include <random>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "base/errors.hpp"
#include "case/load.hpp"
#include "support/planning.hpp"

namespace schedctl {
namespace {

// The plant makes up to 2 units in a step. Every breakpoint of the profit is at a whole amount made between
// two times, so some best plan makes whole units.
class OrderBook {
 public:
  explicit OrderBook(unsigned seed) : random_(seed) {
    for (int k = 0, price = draw(1, 4); k < steps; ++k, price += draw(-1, 5)) {
      prices_[k] = price;
      costs_[k] = draw(1, 8);
    }
    for (int n = draw(2, 4); n > 0; --n) {
      const int amount = draw(1, 4);
      orders_.push_back({draw(1, steps), amount, draw(0, 5) == 0 ? amount + 1 : amount, draw(0, 4) == 0});
    }
  }

  std::string text(const std::string& method) const {
    std::string prices, costs, orders;
    for (const int k : indices(steps)) {
      prices += fmt::format("[{}, {}], ", k, prices_[k]);
      costs += fmt::format("[{}, {}], ", k, costs_[k]);
    }
    for (const auto& [due, low, high, firm] : orders_) {
      orders += fmt::format(
          "  - {{product: A, due: {}, amount: {}, firm: {}}}\n", due,
          low == high ? std::to_string(low) : fmt::format("{{levels: [{}, {}]}}", low, high), firm);
    }
    return fmt::format(R"(time: {{unit: h, step: 1, horizon: {}}}
signals: {{price: {{steps: [{}]}}, cost: {{steps: [{}]}}}}
plant:
  states: {{x: {{initial: 1}}}}
  inputs: {{q: {{initial: 1, min: 0, max: 2}}}}
  equations: {{x: 2 * (q - x)}}
  throughput: q
products:
  A: {{spec: {{x: {{min: -1, max: 3}}}}, price: price, initial_stock: {}, holding_cost: {}, shortage_cost: {}{}{}{}}}
orders:
{}costs: {{power: cost * q}}
method: {{type: {}}}
{})",
                       steps, prices, costs, initial_, holding_, shortage_,
                       rate_ > 0 ? ", demand_rate: 1" : "", backlogs_ ? ", late_cost: 0.5" : "",
                       capacity_ < 99 ? fmt::format(", max_stock: {}", capacity_) : "", orders, method,
                       method == "drto-mpcc"
                           ? "controllers: {c: {type: nmpc, prediction_steps: 2, control_steps: 1, outputs: "
                             "{x: {setpoint: {min: 0, max: 2}}}, inputs: {q: {move_weight: 0.001}}}}"
                           : "");
  }

  bool backlogs() const { return backlogs_; }

  // Minus infinity if no plan meets the firm orders.
  double best_profit() const {
    double best = -infinity;
    for (int code = 0; code < 3 * 3 * 3 * 3 * 3 * 3; ++code) {
      std::array<int, steps> made{};
      for (int k = 0, rest = code; k < steps; ++k, rest /= 3) made[k] = rest % 3;
      const int outcomes = 1 << orders_.size();
      double mean = 0;
      for (const int outcome : indices(outcomes)) mean += profit_of(made, outcome) / outcomes;
      best = std::max(best, mean);
    }
    return best;
  }

 private:
  static constexpr int steps = 6;

  struct DrawnOrder {
    int due, low, high;
    bool firm;
  };

  int draw(int low, int high) { return low + static_cast<int>(random_() % (high - low + 1)); }

  // Bit n of the outcome is set where order n comes at its higher level.
  double profit_of(const std::array<int, steps>& made, int outcome) const {
    double money = 0;
    int stock = initial_, owed = 0;
    for (const int k : indices(steps)) {
      money -= holding_ * stock + 0.5 * owed + costs_[k] * made[k];
      stock += made[k];
      if (stock > capacity_) return -infinity;
      const auto serve = [&](int wanted) {
        const int sent = std::min(stock, owed + wanted), unmet = owed + wanted - sent;
        money += prices_[k] * sent - (backlogs_ ? 0 : shortage_ * unmet);
        stock -= sent;
        owed = backlogs_ ? unmet : 0;
        return unmet == 0;
      };
      for (const int n : indices(orders_)) {
        const auto& [due, low, high, firm] = orders_[n];
        if (due == k + 1 && !serve(((outcome >> n) & 1) != 0 ? high : low) && firm) return -infinity;
      }
      serve(rate_);
    }
    return money - shortage_ * owed;
  }

  std::mt19937 random_;
  int initial_ = draw(0, 3), shortage_ = draw(0, 2), rate_ = draw(0, 3) / 3,
      capacity_ = draw(0, 2) == 0 ? draw(3, 5) : 99;
  double holding_ = 0.25 * draw(0, 1);
  bool backlogs_ = draw(0, 3) == 0;
  std::array<int, steps> prices_{}, costs_{};
  std::vector<DrawnOrder> orders_;
};

double profit_by(const OrderBook& book, const std::string& method) try {
  return solve_checked(parse_case(book.text(method), "book.yaml")).profit();
} catch (const NoPlanError&) {
  return -infinity;
}

void expect_best_plans(const std::string& method, unsigned first_seed, unsigned end_seed) {
  for (unsigned seed = first_seed; seed < end_seed; ++seed) {
    const OrderBook book(seed);
    SCOPED_TRACE(book.text(method));
    const double best = book.best_profit(), profit = profit_by(book, method);
    if (best == -infinity) {
      EXPECT_EQ(profit, best) << seed;
    } else {
      EXPECT_NEAR(profit, best, 0.01 + 1e-3 * std::abs(best)) << seed;
    }
  }
}

class OrderBooks : public testing::TestWithParam<const char*> {};
class SlowOrderBooks : public OrderBooks {};

TEST_P(OrderBooks, EarnWhatEnumerationFinds) { expect_best_plans(GetParam(), 0, 12); }
TEST_P(SlowOrderBooks, EarnWhatEnumerationFinds) { expect_best_plans(GetParam(), 12, 100); }

INSTANTIATE_TEST_SUITE_P(Methods, OrderBooks, testing::Values("discrete-nlp", "linear-mpcc", "drto-milp"));
INSTANTIATE_TEST_SUITE_P(Methods, SlowOrderBooks,
                         testing::Values("discrete-nlp", "linear-mpcc", "drto-milp"));

TEST(SlowOtherMethods, NeverEarnMoreThanEnumerationFinds) {
  for (const char* method : {"slot-minlp", "drto-mpcc"}) {
    int plans = 0;
    for (unsigned seed = 0; seed < 12; ++seed) {
      const OrderBook book(seed);
      if (book.backlogs()) continue;
      const double profit = profit_by(book, method);
      EXPECT_LE(profit, book.best_profit() + 1e-3) << book.text(method);
      plans += profit > -infinity ? 1 : 0;
    }
    EXPECT_GT(plans, 3) << method;
  }
}

}  // namespace
}  // namespace schedctl
