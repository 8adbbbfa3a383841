// Checks a result folder again, from its files alone.
#pragma once

#include <vector>

#include "output/files.hpp"

namespace schedctl {

// What is wrong with the folder of a plan, a run, a simulation or a sweep; empty if nothing is.
std::vector<std::string> verify_folder(const fs::path& folder);

}  // namespace schedctl
