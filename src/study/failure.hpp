// How a command ends, also when its work is done in another process.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "base/process.hpp"

namespace schedctl {

enum class ExitCode { success = 0, failure = 1, bad_input = 2, no_plan = 3, limit = 4, interrupted = 130 };

// An error with its exit code and its finished message.
class Failure : public std::runtime_error {
 public:
  Failure(ExitCode code, const std::string& message) : std::runtime_error(message), code_(code) {}
  ExitCode code() const { return code_; }
  // The message without a leading "error: ".
  std::string reason() const;

 private:
  ExitCode code_;
};

// For an interrupt or else the time limit; `when` is such as "before any plan was found".
Failure stopped(const std::string& when);

// The exception that is being handled.
Failure current_failure();

// For run_in_children: the task's bytes, or else the error that it threw, in a form that `unwrap` reads.
std::string wrap_outcome(const std::function<std::string()>& task);

// The bytes of a task that was wrapped. Throws Failure if it threw, crashed or was killed.
std::string unwrap_outcome(ChildResult child);

// The solvers' own processes have 2 s to stop; whoever waits for a plan must wait longer.
inline constexpr double planning_grace_seconds = 3;

// Runs the task in a child process, so that a crash is a Failure like any other and the deadline holds
// even where a solver ignores it.
std::string run_apart(const Deadline& deadline, const std::function<std::string()>& task,
                      double grace_seconds = planning_grace_seconds);

}  // namespace schedctl
