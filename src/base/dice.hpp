#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace schedctl {

// A linear congruential generator: cheaper than the standard distributions, and the same with every library.
class Dice {
 public:
  explicit Dice(unsigned seed) : state_(seed * 0x9e3779b97f4a7c15) {}

  int below(int count) { return static_cast<int>(next() * count >> 32); }
  double uniform() { return (static_cast<double>(next()) + 0.5) / 0x1p32; }
  // From 1 up to about `most`, each order of magnitude as likely as the next.
  int any_size(int most) {
    const int magnitude = 1 << below(std::bit_width(static_cast<unsigned>(std::max(most, 1))));
    return magnitude + below(magnitude);
  }

 private:
  std::uint64_t next() {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    return state_ >> 32;
  }

  std::uint64_t state_;
};

// A hash in which each bit depends on all that are given: the finaliser of SplitMix64.
inline std::uint64_t mixed(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

}  // namespace schedctl
