// Tells whether a limit on wall-clock time has changed what some work did.
#pragma once

#include <atomic>

namespace schedctl {

// Watches this process, and those that it starts from now on. There may be one at a time.
class TimeWatch {
 public:
  TimeWatch();
  TimeWatch(const TimeWatch&) = delete;
  TimeWatch& operator=(const TimeWatch&) = delete;
  ~TimeWatch();

  bool has_run_short() const { return *ran_short_; }

 private:
  std::atomic<bool>* ran_short_;  // In memory that forks share.
};

// A Deadline calls this when it is asked and has passed. So must code that gives up before then for lack of
// time.
void note_lack_of_time();

}  // namespace schedctl
