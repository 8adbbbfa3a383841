#pragma once

#include <chrono>

#include "base/numbers.hpp"
#include "base/work.hpp"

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

// A limit on wall-clock time, and maybe on work, that starts when it is made. An interrupt makes every
// deadline pass.
class Deadline {
 public:
  Deadline() = default;
  explicit Deadline(double seconds) : seconds_(seconds) {}

  double seconds_left() const;
  double work_left() const { return work_ - meter_.units(); }
  bool is_out_of_time() const { return seconds_left() <= 0; }
  bool passed() const { return work_left() <= 0 || is_out_of_time(); }
  // This deadline, or `seconds` from now if that comes first.
  Deadline within(double seconds) const;
  // Likewise for work. Tasks that share such a limit must run one at a time, or --jobs would decide who gets
  // what is left.
  Deadline within_work(double units) const;
  // Throws LimitError if the deadline has passed.
  void enforce() const;

 private:
  Stopwatch clock_;
  WorkMeter meter_;
  double seconds_ = infinity, work_ = infinity;
};

// What a piece of work may spend.
struct Budget {
  Deadline deadline;
  int jobs = 1;  // Processes at once. It changes a result only if time runs out.
};

}  // namespace schedctl
