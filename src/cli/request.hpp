// A command line, parsed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/deadline.hpp"

namespace schedctl {

struct Request {
  std::string command;
  std::string subject;  // The case file, the folder or the new case's name.
  std::string out;
  std::vector<std::string> overrides;
  double time_limit = infinity;
  int jobs = 1;
  bool has_jobs = false;  // --jobs was given.
  bool json = false, quiet = false, verbose = false;

  bool dates = false;

  std::string moves, schedule;      // The files of evaluate.
  std::string baseline, continued;  // Result folders.
  std::string at, measured;         // With `continued`.

  int runs = 1;
  std::uint64_t seed = 1;
  bool vss = false;

  std::string format;               // Of export.
  std::string example = "starter";  // For new.

  std::string map;                 // For lookup and export.
  std::vector<std::string> point;  // For lookup.

  std::vector<std::string> vary;
  std::string combinations;  // A CSV file.
  bool simulate = false;     // At each point of a sweep.
  double point_time_limit = infinity;
  std::string shard;
  bool slurm = false;
  std::vector<std::string> sbatch_options;
  std::optional<int> slurm_tasks;
  std::string submission;  // In a job that --slurm submitted: the fingerprint of its inputs.

  Stopwatch clock;

  // What is left of the time limit, less a little for checking and writing.
  Budget budget() const;
};

std::string default_result_folder(const std::string& case_file);

// Empty if the command line asked only for help or the version, which have then been printed. Throws
// Failure for a bad one.
std::optional<Request> parse_command_line(int count, const char* const* words);

}  // namespace schedctl
