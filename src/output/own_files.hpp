// Which files of a result folder belong to its result. A list in the folder names them, and no other file is
// ever replaced or removed.
#pragma once

#include <set>

#include "output/files.hpp"

namespace schedctl {

using FileNames = std::set<fs::path>;  // Relative to a result folder.

inline constexpr const char* own_files_list = ".schedctl-files";

// "earlier-<n>", where a result that was replaced is kept. Such a folder is no part of the present result.
fs::path earlier_folder(int number);
bool is_in_earlier_folder(const fs::path& name);

// The list and all that it names, whether or not it is still there. Empty if there is no list.
FileNames listed_files(const fs::path& folder);
// Those of them that are plain files inside the folder.
FileNames own_files(const fs::path& folder);
std::string list_text(const FileNames& names);

// Throws if a file that is not the result's has one of these names, or is in the way of one.
void refuse_to_replace_others(const fs::path& folder, const FileNames& names);

// Also removes the folders that this empties.
void remove_files(const fs::path& folder, const FileNames& names);

}  // namespace schedctl
