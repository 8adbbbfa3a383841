#pragma once

#include <variant>

#include "market/binding_limit.hpp"
#include "solvers/result.hpp"

namespace schedctl {

// Remembers which rows and bounds stand for which of the user's limits, to price them after a solve.
class LimitLedger {
 public:
  struct Keys {
    std::string low, high;  // Such as plant.inputs.Q.min and plant.inputs.Q.max.
    double per_unit = 1;    // How far the row's limit moves for one unit of the key.
  };
  static Keys min_and_max(const std::string& prefix) { return {prefix + ".min", prefix + ".max"}; }

  // A variable's bounds may be set by several limits; `limits` tells whether this one is the active one.
  // `step` is negative for a limit on a total.
  void record(const Keys& keys, std::variant<Var, Row> place, Interval limits, int step);

  // The limits that are worth more than rounding noise, in the order they were first recorded.
  std::vector<BindingLimit> binding(const Model& model, const Solution& solution) const;

  // A copy of the model with each limit eased by a hair.
  Model eased(Model model) const;

 private:
  struct Entry {
    int keys;
    std::variant<Var, Row> place;
    Interval limits;
    int step;
  };
  std::vector<Keys> keys_;
  std::vector<Entry> entries_;
};

}  // namespace schedctl
