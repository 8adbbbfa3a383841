// The luck of one simulated run. It depends on the seed and the run's number alone.
#pragma once

#include <cstdint>
#include <random>

#include "case/case.hpp"

namespace schedctl {

struct Draw {
  Vector factors;
  Vector order_amounts;
  std::mt19937_64 noise;
  std::vector<std::string> signal_seeds;  // An override for each random signal.
};

Draw draw_run(const Case& input, std::uint64_t seed, int run);

// The states, and any outputs after them, with each measurement's error added.
Vector measure(const Case& input, Vector state, std::mt19937_64& noise);

// The case as it turned out over its first `steps` steps: true parameters, drawn orders and factors.
Case realised_case(const Case& input, const Draw& draw, int steps);

}  // namespace schedctl
