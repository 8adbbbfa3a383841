// summary.json of a plan or a run, and the folder around it. schemas/summary.schema.json describes it.
#pragma once

#include "output/json.hpp"
#include "output/result.hpp"

namespace schedctl {

Json summarise(const Result& result);

// What a summary says of its plan, with the scenarios' trajectories still empty. Throws std::exception.
Plan plan_from_summary(const Case& input, const Json& summary);

// Writes every file of the result, with the given summary, into a draft folder.
void write_result(const fs::path& folder, const Result& result, const Json& summary);

}  // namespace schedctl
