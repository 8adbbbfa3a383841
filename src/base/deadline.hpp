#pragma once

#include <chrono>

#include "base/numbers.hpp"

namespace schedctl {

// Makes SIGINT and SIGTERM set the flag below, so that work can stop and keep its best result.
// A second signal a second or more later ends the process at once.
void catch_interrupts();
bool interrupted();

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// A wall-clock limit that starts when it is made. An interrupt makes every deadline pass.
class Deadline {
 public:
  Deadline() = default;
  explicit Deadline(double seconds) : seconds_(seconds) {}

  double seconds_left() const;
  bool passed() const { return seconds_left() <= 0; }
  // This deadline, or `seconds` from now if that comes first.
  Deadline within(double seconds) const;
  // Throws LimitError if the deadline has passed.
  void enforce() const;

 private:
  Stopwatch clock_;
  double seconds_ = infinity;
};

// What a piece of work may spend.
struct Budget {
  Deadline deadline;
  int jobs = 1;  // Processes at once. Results never depend on it.
};

}  // namespace schedctl
