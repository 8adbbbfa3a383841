// Hidden folders for unfinished work.
#pragma once

#include "output/file_lock.hpp"

namespace schedctl {

// An empty folder on the file system of `destination`, which is removed with this object. If the process is
// killed, the next draft for that destination removes it.
//
// The drafts for one destination share a hidden folder, so that finding them takes no longer among many other
// results than alone.
class DraftFolder {
 public:
  explicit DraftFolder(const fs::path& destination);
  ~DraftFolder();

  const fs::path& path() const { return path_; }
  // The destination as an absolute path without links.
  const fs::path& destination() const { return destination_; }
  // False if the draft is inside the destination, because that must stay where it is.
  bool is_beside() const { return path_.parent_path().parent_path() != destination_; }

 private:
  fs::path destination_, path_;
  std::optional<FileLock> lock_;  // Tells the draft from one that a killed process has left.
};

fs::path resolved_folder(const fs::path& given);

// Removes what killed processes have left in `place`, for whichever destination.
void remove_abandoned_drafts(const fs::path& place);

}  // namespace schedctl
