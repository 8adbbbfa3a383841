// How a finished draft takes the place of a result, so that a kill at any moment loses nothing.
//
// Where it can, the draft trades places with the folder in one system call. Otherwise it first moves into the
// folder under a hidden name, and then its files move out of there one by one. Whoever finds that hidden
// folder can finish the move. The caller must hold the folder's lock for either.
#pragma once

#include "output/draft_folder.hpp"

namespace schedctl {

void replace_result(const DraftFolder& draft);

// True while files are moving one by one, and after a kill during that.
bool is_being_replaced(const fs::path& folder);
void finish_replacement(const fs::path& folder);

}  // namespace schedctl
