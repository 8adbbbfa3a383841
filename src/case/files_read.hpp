// The files that this process has taken as input. No command may destroy one of them.
#pragma once

#include <filesystem>
#include <set>

namespace schedctl {

void note_file_read(const std::filesystem::path& file);

// By their canonical paths.
const std::set<std::filesystem::path>& files_read();
bool was_read(const std::filesystem::path& file);

}  // namespace schedctl
