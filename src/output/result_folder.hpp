// A result folder that is replaced whole or not at all.
//
// The files are written to a hidden draft folder, which then trades places with the destination in one
// system call. A list in the folder names the files that schedctl wrote; no other is replaced or removed,
// and none that the command has read is lost.
#pragma once

#include <set>

#include "output/files.hpp"

namespace schedctl {

class ResultFolder {
 public:
  explicit ResultFolder(const fs::path& destination);
  ResultFolder(const ResultFolder&) = delete;
  ResultFolder& operator=(const ResultFolder&) = delete;
  ~ResultFolder();

  // Where to write the new files.
  const fs::path& draft() const { return draft_; }
  // True if `result` is the destination, or a folder of the result that is there.
  bool replaces(const fs::path& result) const;
  // Has the result that is there move to a folder inside the new one, and returns that folder's name.
  fs::path keep_earlier();

  void commit();

 private:
  bool trade_places();
  void move_file_by_file();

  fs::path destination_, draft_;
  bool keeps_earlier_ = false;
  int lock_ = -1;  // Tells the draft from one that a killed process has left.
};

// Throws, and changes nothing, if a result clearly could not be written there. For use before long
// work. `files` are some that it will hold, besides the summary and the report.
void require_room_for_result(const fs::path& destination, std::set<fs::path> files);

// True if the folder's list names the file, whether or not it is still there.
bool was_written(const fs::path& folder, const std::string& name);

// Removes the files that schedctl wrote there, and the folder if that empties it. A result that holds one of
// the command's inputs stays.
void remove_result(const fs::path& folder);

}  // namespace schedctl
