// The points of a sweep. They are worked out from their numbers, and never all held at once.
#pragma once

#include <string>
#include <vector>

namespace schedctl {

inline constexpr int max_sweep_points = 100'000;

// Keys that change together. Values are YAML text; an empty one leaves the case's own.
struct Axis {
  std::vector<std::string> keys;
  std::vector<std::vector<std::string>> rows;
};

// From KEY=A,B,C or KEY=FROM:TO:COUNT. Throws InputError.
Axis parse_axis(const std::string& argument);

// From a CSV file whose header names the keys. Throws InputError.
Axis read_axis(const std::string& file);

// Every row of each axis with every row of the others; the last axis changes fastest.
class Combinations {
 public:
  // Throws InputError if there are none or too many, or if a key is varied twice.
  explicit Combinations(std::vector<Axis> axes);

  const std::vector<Axis>& axes() const { return axes_; }
  const std::vector<std::string>& keys() const { return keys_; }
  int count() const { return count_; }

  // Points are numbered from 1.
  std::vector<std::string> values(int point) const;
  std::vector<std::string> overrides(int point) const;

 private:
  std::vector<Axis> axes_;
  std::vector<std::string> keys_;
  int count_ = 1;
};

}  // namespace schedctl
