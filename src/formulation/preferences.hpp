// Terms that steer a plan but are not money: they enter the objective, and not the profit.
#pragma once

#include <map>

#include "case/options.hpp"

namespace schedctl {

struct Preferences {
  // Eq. 5 of Beal et al. (2017): each unit outside the range costs `below` or `above`.
  struct AmountTarget {
    Interval range;
    double below = 0, above = 0;
  };
  struct EndStock {
    double value = 0, up_to = infinity;
  };
  std::map<int, double> move_costs;            // By input: per unit by which it moves.
  std::map<int, AmountTarget> amount_targets;  // By product.
  std::map<int, EndStock> end_stock;           // By product.
};

// The keys `move_cost` and `amount_targets`.
std::vector<OptionSpec> preference_options();
OptionSpec end_stock_option();

// Reads whichever of the three keys the case's method has.
Preferences read_preferences(const Case& input);

}  // namespace schedctl
