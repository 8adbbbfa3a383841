// The options that the user gives for sbatch, sorted by the job that needs them.
#pragma once

#include <string>
#include <vector>

namespace schedctl {

struct SbatchOptions {
  std::vector<std::string> for_array;
  std::vector<std::string> for_gather;  // Those that say where and for whom a job runs.
  bool waits = false;                   // --wait was given. It is in neither list.
};

// Throws Failure for an option that schedctl must set itself.
SbatchOptions sort_sbatch_options(const std::vector<std::string>& words);

}  // namespace schedctl
