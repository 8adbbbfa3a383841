// The results of `simulate`. All that is said of the runs together comes from their own summaries, so
// that it is the same whether they were made here, by shards or on a cluster.
#pragma once

#include "output/json.hpp"
#include "plan/plan.hpp"
#include "study/closed_loop.hpp"

namespace schedctl {

// In the folder of a run under controllers: the case from which they took their models.
inline constexpr const char* design_file = "design.yaml";

// "run-<n>".
std::string run_folder(int run);

// Checks the run and writes its folder under `parent`, whole or not at all.
void write_run(const fs::path& parent, int run, std::uint64_t seed, bool has_dates, const RunRecord& record,
               const RunRecord* baseline);

struct FailedRun {
  int run = 0;
  std::string message;
};

// Those that the summary of a simulation lists.
std::vector<FailedRun> failed_runs_in(const Json& summary);

// These take the summaries of one or more runs.
Json summarise_runs(const std::vector<Json>& runs, const std::vector<FailedRun>& failed);
Table runs_table(const std::vector<Json>& runs);
int median_run(const std::vector<Json>& runs);  // Its number; by profit.

// Of a confidence interval in the summary; empty for null.
std::string interval_text(const Json& interval);

// The terminal summary, from that of summarise_runs.
std::string describe_simulation(const Json& summary, const std::string& time_unit);

}  // namespace schedctl
