#pragma once

#include <string>

#include "base/deadline.hpp"

namespace schedctl {

// Progress through a known number of like pieces of work, such as "run 12 of 200, about 3 min left".
class TimeLeft {
 public:
  TimeLeft(std::string piece, int count) : piece_(std::move(piece)), count_(count) {}
  void report(int done) const;

 private:
  std::string piece_;
  int count_;
  Stopwatch clock_;
};

}  // namespace schedctl
