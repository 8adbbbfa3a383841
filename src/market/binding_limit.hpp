#pragma once

#include <string>

namespace schedctl {

// A limit that holds the profit down, and the profit gained per unit by which it is eased.
struct BindingLimit {
  std::string key;   // Such as plant.inputs.Q.max.
  double worth = 0;  // For easing it over the whole horizon; a local rate, at the same storage pattern.
  int steps = 0;     // In which it binds; 0 for a limit on a total.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(key, worth, steps);
  }
};

}  // namespace schedctl
