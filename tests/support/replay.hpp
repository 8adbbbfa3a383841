#pragma once

#include <filesystem>
#include <string>

namespace schedctl {

// What tests/replay/replay.py, which shares no code with the program, finds wrong with a result folder.
// Empty if it finds nothing.
std::string replay_faults(const std::filesystem::path& folder);

}  // namespace schedctl
