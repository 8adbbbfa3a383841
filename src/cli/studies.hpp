// What simulate and sweep share when their work is split over shards or a cluster.
//
// A study is a JSON object that says all that decides its results. Shards leave it, and their parts, in a
// hidden folder under --out, where `gather` finds them.
#pragma once

#include "cli/commands.hpp"
#include "output/json.hpp"

namespace schedctl {

// Parts of one study are never mistaken for those of another.
fs::path parts_folder(const fs::path& out, const Json& study);

// Makes this the study that `gather` collects. Returns its parts folder.
fs::path begin_study(const fs::path& out, const Json& study);
void end_study(const fs::path& out);

Reply shard_reply(const Request& request, int parts_done);

// Submits a Slurm job array over the study's parts, and a job that gathers them.
Reply submit_study(const Request& request, const Json& study, int parts);

Reply gather_simulation(const std::string& out, const Json& study);
Reply gather_sweep(const std::string& out, const Json& study);

}  // namespace schedctl
