// Many runs of the closed loop, each in a process of its own.
#pragma once

#include <functional>

#include "study/closed_loop.hpp"
#include "study/failure.hpp"

namespace schedctl {

struct MonteCarlo {
  std::vector<int> runs;  // Their numbers, from 1.
  std::uint64_t seed = 1;
  bool with_baseline = false;     // Meets the same luck again, planning on expected values.
  bool hurry = false;             // For a study of one run; see Lateness.
  std::filesystem::path scratch;  // A folder for the solves that runs share.
  Workshop workshop;
};

// Both are called in child processes, so they must write what they keep to files.
struct RunKeeper {
  // `baseline` is null unless it was asked for.
  std::function<void(int run, const RunRecord& record, const RunRecord* baseline)> keep_run;
  std::function<void(int run, const Failure& failure)> keep_failure;
};

// The case with its method planning on expected values. Throws InputError if the method always does.
Case expected_value_case(const Case& input);

// Stops at the deadline, without the runs that are not finished by then. A run that fails stops no other.
// Throws Failure if the first plan, which all share, cannot be made, or if the run of a `hurry` fails.
void run_monte_carlo(const Case& input, const MonteCarlo& study, const Budget& budget, const RunKeeper& keep);

}  // namespace schedctl
