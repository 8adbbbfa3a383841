// Hands a study to Slurm: one job array whose tasks are shards, and one job that gathers them.
#pragma once

#include "case/input_snapshot.hpp"
#include "cli/commands.hpp"
#include "output/json.hpp"

namespace schedctl {

// The jobs read `inputs`, and not the files as they are by then.
Reply submit_study(const Request& request, const Json& study, int parts, const InputSnapshot& inputs);

// Where a study starts. One of those jobs gets the inputs of its submission. Any other command gets an empty
// snapshot, or a Failure if a submission's jobs are still queued for its folder.
InputSnapshot inputs_for_study(const Request& request);

// For the job that gathers, as it ends.
void end_submission(const fs::path& out);

}  // namespace schedctl
