// Checks a result folder again, from its files alone.
#pragma once

#include <vector>

#include "output/files.hpp"
#include "output/result.hpp"

namespace schedctl {

// The plan or run in a folder, assessed afresh; it may have faults. Throws if the files cannot be read.
Result read_result(const fs::path& folder);

// The same for a plan to go on from; a simulation of one run stands for that run. Throws Failure.
EarlierResult read_earlier_result(const fs::path& folder);

// What is wrong with the folder of a plan, a run, a simulation or a sweep; empty if nothing is.
std::vector<std::string> verify_folder(const fs::path& folder);

}  // namespace schedctl
