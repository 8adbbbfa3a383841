// Slurm's own commands. Each throws std::runtime_error if its program is missing or fails.
#pragma once

#include <string>
#include <vector>

namespace schedctl {

// Each word in quotation marks, so that a shell takes it as text.
std::string shell_words(const std::vector<std::string>& words);

struct SlurmJob {
  std::string number;
  std::string cluster;      // Empty for the usual one.
  bool has_failed = false;  // Known only under --wait.
};

SlurmJob sbatch(const std::vector<std::string>& arguments);

// True while it waits or runs.
bool is_queued(const SlurmJob& job);

// The most tasks in a job array.
long largest_array();

}  // namespace schedctl
