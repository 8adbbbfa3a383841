// A limit or a rule that a trajectory breaks.
#pragma once

#include "base/warning.hpp"

namespace schedctl {

struct Breach {
  std::string key;  // Of the limit or the rule.
  std::string message;
  std::optional<double> time;
  std::optional<double> value;  // Of the variable, where the limit is on one.
  double excess = 0;            // How far that is past the limit.

  bool operator==(const Breach&) const = default;
};

using Breaches = std::vector<Breach>;

std::vector<std::string> texts_of(const Breaches& breaches);

// One for each key: its first breach, with the number of them and the worst value.
Warnings warnings_of(const Breaches& breaches);

}  // namespace schedctl
