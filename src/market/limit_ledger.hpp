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

  // The limits whose multipliers are more than rounding noise, in the order they were first recorded.
  // `easing` is that of the model that was solved.
  std::vector<BindingLimit> binding(const Model& model, const Solution& solution,
                                    const Easing& easing = {}) const;

  // By key: the typical size of what it limits, in its own unit.
  Easing scales(const Model& model) const;
  Model eased(Model model, const Easing& easing) const;

 private:
  struct Entry {
    int keys;
    std::variant<Var, Row> place;
    Interval limits;
    int step;
  };

  Interval widened(Interval limits, const Entry& entry, const Easing& easing) const;

  std::vector<Keys> keys_;
  std::vector<Entry> entries_;
};

}  // namespace schedctl
