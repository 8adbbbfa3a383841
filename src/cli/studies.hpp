// What simulate and sweep share when their work is split over shards or a cluster.
//
// A study is a JSON object that says all that decides its results. Shards leave it, and their parts, in a
// hidden folder under --out, where `gather` finds them.
#pragma once

#include "cli/commands.hpp"
#include "output/json.hpp"

namespace schedctl {

fs::path study_folder(const fs::path& out);

// Parts of one study are never mistaken for those of another. Sweeps that differ only in `inputs` or
// `point_time_limit` share a folder, since each record says which of those it depends on.
fs::path parts_folder(const fs::path& out, Json study);

// Makes this the study that `gather` collects. Returns its parts folder.
fs::path begin_study(const fs::path& out, const Json& study);
void end_study(const fs::path& out);

Reply shard_reply(const Request& request, int parts_done);

Reply gather_simulation(const std::string& out, const Json& study);
Reply gather_sweep(const std::string& out, const Json& study);

}  // namespace schedctl
