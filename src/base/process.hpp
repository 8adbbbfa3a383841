// Work in child processes: neither Ipopt nor CBC is thread-safe, and CBC can abort.
#pragma once

#include <functional>
#include <string>

#include "base/deadline.hpp"

namespace schedctl {

struct ChildResult {
  enum class End { finished, threw, crashed, killed };
  End end = End::crashed;
  std::string bytes;  // What the task returned; otherwise, what went wrong.
};

// Runs task(0) ... task(count - 1), each in a fork of this process and `budget.jobs` at a time, and
// calls `collect` here as each one ends. Children see the deadline and interrupts too; one that is
// still running `grace_seconds` after either is killed, and tasks not yet started by then are never
// collected. No child outlives this call or this process, and their standard output goes to standard error.
void run_in_children(int count, const Budget& budget, const std::function<std::string(int)>& task,
                     const std::function<void(int, ChildResult)>& collect, double grace_seconds = 2);

// The cores that this process may use.
int available_cores();

}  // namespace schedctl
