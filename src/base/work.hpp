// The work that solvers have done. It is counted and not timed, so a limit on it gives the same result on any
// machine. One unit is about a second of a 2 GHz core.
#pragma once

#include <cstdint>

namespace schedctl {

// The work of a child process is added to its parent's when the child ends.
void count_work(double units);

// The work done since it was made.
class WorkMeter {
 public:
  WorkMeter();
  double units() const;

 private:
  std::int64_t start_;
};

}  // namespace schedctl
