// Many runs of the closed loop, each in a process of its own.
#pragma once

#include <functional>

#include "study/closed_loop.hpp"

namespace schedctl {

struct MonteCarlo {
  std::vector<int> runs;  // Their numbers, from 1.
  std::uint64_t seed = 1;
  bool with_baseline = false;     // Meets the same luck again, planning on expected values.
  bool hurry = false;             // For a study of one run; see Lateness.
  std::filesystem::path scratch;  // A folder for the solves that runs share.
  Workshop workshop;
};

// Called in the process that made the run; `baseline` is null unless it was asked for.
using RunKeeper = std::function<void(int run, const RunRecord& record, const RunRecord* baseline)>;

// The case with its method planning on expected values. Throws InputError if the method always does.
Case expected_value_case(const Case& input);

// Stops at the deadline, without the runs that are not finished by then. Throws Failure.
void run_monte_carlo(const Case& input, const MonteCarlo& study, const Budget& budget, const RunKeeper& keep);

}  // namespace schedctl
