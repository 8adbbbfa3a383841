// The points of a sweep: what each reads, how it is solved, and when an earlier result still stands for it.
#pragma once

#include "case/input_snapshot.hpp"
#include "cli/commands.hpp"
#include "cli/sweep_records.hpp"

namespace schedctl {

inline constexpr const char* point_prefix = "point-";

// The statuses of points without a result, each with its exit code.
const std::vector<std::pair<std::string, ExitCode>>& failure_statuses();

// Reads into `inputs` every file that a point needs, seals it, and describes the study.
Json sweep_study(const Request& request, const Combinations& combinations, InputSnapshot& inputs);

// Leaves a record of each point. Returns how many were done before the deadline.
int run_points(const Request& request, const Combinations& combinations, InputSnapshot& inputs,
               const SweepRecords& records, const std::vector<int>& points);

}  // namespace schedctl
