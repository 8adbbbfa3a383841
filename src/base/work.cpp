#include "base/work.hpp"

#include <cmath>

namespace schedctl {
namespace {

// Whole ticks add up exactly, so a reading depends neither on earlier work nor on the order of the terms.
constexpr double ticks_in_a_unit = 1e9;
std::uint64_t ticks_so_far = 0;  // It may wrap round: only differences are read.

}  // namespace

void count_work(double units) { ticks_so_far += std::llround(units * ticks_in_a_unit); }

WorkMeter::WorkMeter() : start_(ticks_so_far) {}

double WorkMeter::units() const {
  return static_cast<double>(static_cast<std::int64_t>(ticks_so_far - start_)) / ticks_in_a_unit;
}

}  // namespace schedctl
