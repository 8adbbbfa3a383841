// Terms that steer a plan but are not money: they enter the objective, and not the profit.
#pragma once

#include <map>

#include "case/options.hpp"

namespace schedctl {

struct Preferences {
  // Eq. 5 of Beal et al. (2017b): each unit outside the range costs `below` or `above`.
  struct AmountTarget {
    Interval range;
    double below = 0, above = 0;
  };
  // Eq. 5.22 of Dering (2023): a share of each order should be left once it has gone. Each unit of the
  // largest lack has the cost.
  struct StockTarget {
    double share = 0, cost = 0;
  };
  using Weights = std::map<std::string, double>;  // By the name of a state, output or input.

  // In each stored step: per unit of distance from the middle of a band, and per unit by which an input
  // moves.
  Weights quality_penalties, setpoint_penalties, move_penalties;
  double least_stock_value = 0;      // Eq. 5.29 of Dering (2023): of each unit of the smallest end stock.
  std::map<int, double> move_costs;  // By input: per unit by which it moves.
  std::map<int, AmountTarget> amount_targets;  // By product.
  std::map<int, EndStock> end_stock;           // By product.
  std::map<int, StockTarget> stock_targets;    // By product.
};

// The keys `move_cost` and `amount_targets`.
std::vector<OptionSpec> preference_options();
// The keys `quality_penalty`, `setpoint_penalty` and `move_penalty`.
std::vector<OptionSpec> penalty_options();
OptionSpec least_stock_option();
OptionSpec end_stock_option();
OptionSpec stock_targets_option();

// Reads whichever of these keys the case's method has.
Preferences read_preferences(const Problem& input);

}  // namespace schedctl
