#pragma once

#include <span>

#include "base/numbers.hpp"

namespace schedctl {

// States and inputs over time, as a starting guess for any mesh. Time is in steps from the plan's start.
struct Profile {
  struct Sample {
    double time = 0;
    Vector states;
    Vector inputs;  // Held since the sample before.

    template <class Archive>
    void serialize(Archive& archive) {
      archive(time, states, inputs);
    }
  };
  std::vector<Sample> samples;  // By rising time; the first and last hold beyond the ends.

  Vector states_at(double time) const;
  const Vector& inputs_at(double time) const;
  // Moves each time in `from` to its counterpart in `to`, and what lies between in proportion.
  Profile warped(std::span<const double> from, std::span<const double> to) const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(samples);
  }
};

}  // namespace schedctl
