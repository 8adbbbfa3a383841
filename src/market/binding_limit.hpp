#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace schedctl {

// A limit that holds the profit down, and the profit gained per unit by which it is eased.
struct BindingLimit {
  std::string key;   // Such as plant.inputs.Q.max.
  double worth = 0;  // For easing it over the whole horizon; a local rate, at the same storage pattern.
  int steps = 0;     // In which it binds; 0 for a limit on a total.
  std::vector<std::string>
      with;  // Limits that must be eased too; none of them gains anything without the rest.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(key, worth, steps, with);
  }
};

// By key: how far a limit is eased, in its own unit.
using Easing = std::map<std::string, double>;

// Finds the worth of limits that a plan touches by solving again, with each eased by its entry of `hairs`.
// `gain` gives what an easing adds to the objective, or 0 if that is only noise.
std::vector<BindingLimit> price_by_easing(const std::vector<BindingLimit>& touched, const Easing& hairs,
                                          const std::function<double(const Easing&)>& gain);

}  // namespace schedctl
