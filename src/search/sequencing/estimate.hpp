// The profit of a schedule from steady rates and transition times alone: rough, but fast enough to try
// hundreds of thousands.
#pragma once

#include "search/sequencing/transitions.hpp"

namespace schedctl {

class ProfitEstimate {
 public:
  // How the estimate leans where it cannot know.
  struct Outlook {
    double transition_share = 1;  // A plan can prepare for a transition, and so beat its time from rest.
    bool idles_cheaply = false;  // Idle time costs as the cheapest steady state, not as the cheapest product.
  };

  ProfitEstimate(const Setting& setting, const Operations& operations, const Transitions& transitions,
                 Outlook outlook);

  // The least whole steps between runs, with origins and destinations as in Transitions; negative if there is
  // no way.
  int gap(int from, int to) const { return links_[from][to].steps; }
  // The runs must lie on the grid and leave those gaps.
  double operator()(const std::vector<Run>& runs) const;

 private:
  // sums[k] is the total over the steps before k.
  struct Cumulative {
    Vector sums{0};
    void append(double value) { sums.push_back(sums.back() + value); }
    double over(double from, double to) const {
      return sums[static_cast<int>(to)] - sums[static_cast<int>(from)];
    }
  };
  struct Link {
    int steps = -1;
    Cumulative cost;
  };
  struct Demand {
    double due, price;
    bool firm;
    Vector amounts;  // In each of the product's equally likely outcomes.
  };
  // A run costs at least its thrifty operation. Flow beyond that one's costs extra, in proportion.
  struct Goods {
    Cumulative flow, thrifty_flow, thrifty_cost, extra_cost;
    Cumulative thrifty_sales, extra_sales;
    Interval amount;
    Preferences::AmountTarget target;
    bool stocked = false;
    std::vector<Demand> demands;  // By due step.
  };

  Goods describe_goods(int product, const Operation& operation) const;
  std::vector<Demand> list_demands(int product) const;
  double flow_in(int product, const std::vector<Run>& runs) const;
  double penalty_on_amount(int product, const std::vector<Run>& runs) const;
  double sold_as_made(int product, const std::vector<Run>& runs) const;
  double cost_of_making(int product, const std::vector<Run>& runs, double amount) const;
  double sold_from_stock(int product, const std::vector<Run>& runs, int outcome) const;

  const Setting& setting_;
  std::vector<std::vector<Link>> links_;
  std::vector<Goods> goods_;
  Cumulative idle_cost_;
  mutable std::vector<std::pair<double, double>> scratch_;
};

}  // namespace schedctl
