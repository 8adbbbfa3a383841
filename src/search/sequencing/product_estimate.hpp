// What one product earns from given runs at steady rates.
#pragma once

#include "market/ledger.hpp"
#include "search/sequencing/groundwork.hpp"

namespace schedctl {

struct Estimate {
  double profit = 0;
  // What firm orders and min_amounts lack. A shortage whose cost says "must" counts here too.
  double missing = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(profit, missing);
  }
};

// sums[k] is the total over the steps before k.
struct Cumulative {
  Vector sums{0};

  void append(double value) { sums.push_back(sums.back() + value); }
  double over(int from, int to) const { return sums[to] - sums[from]; }
};

// A run of the product.
struct Campaign {
  int line = 0, start = 0, end = 0;
};

class ProductEstimate {
 public:
  ProductEstimate(const Setting& setting, std::span<const Groundwork> groundwork, int product);

  // Sales, less the costs of the runs and of the market.
  Estimate operator()(std::span<const Campaign> runs) const;

 private:
  // A run costs at least its thrifty operation. Flow beyond that one's costs extra, in proportion.
  struct Rates {
    Cumulative flow, thrifty_flow, thrifty_cost, extra_cost;
    Cumulative thrifty_sales, extra_sales, off_grade_sales;
    Cumulative unholdable;
  };

  Rates rates_of(const Operation& operation) const;
  double total(std::span<const Campaign> runs, Cumulative Rates::*series, int until) const;
  double sold_as_made(std::span<const Campaign> runs) const;
  Estimate sold_from_stock(std::span<const Campaign> runs, const std::vector<Demand>& demands) const;
  double cost_of_making(std::span<const Campaign> runs, double amount) const;
  double steps_in_stock(std::span<const Campaign> runs) const;
  void charge(double amount, double cost, Estimate& estimate) const;

  const Setting& setting_;
  int product_;
  const Product& sold_;
  std::vector<Rates> lines_;
  Interval amount_;
  Preferences::AmountTarget amount_target_;
  Preferences::StockTarget stock_target_;
  EndStock end_stock_{0, 0};
  // Equally likely outcomes of the orders, each with one level for each demand. Empty if it is sold as it is
  // made.
  std::vector<std::vector<Demand>> outcomes_;
  mutable std::vector<std::pair<double, double>> scratch_;
};

}  // namespace schedctl
