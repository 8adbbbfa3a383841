// A result folder that is replaced whole or not at all, by one command at a time.
//
// The files are written to a draft, which then takes the place of the result that is there. Files that are
// not that result's stay, and none that the command has read is lost.
#pragma once

#include <functional>
#include <set>
#include <vector>

#include "output/draft_folder.hpp"

namespace schedctl {

class ResultFolder {
 public:
  explicit ResultFolder(const fs::path& destination);

  // Where to write the new files.
  const fs::path& draft() const { return draft_.path(); }

  // `sources` are the results that the new one builds on; empty paths are passed over. If there is any, the
  // result in the destination is kept when a source is in there too, or when another command has just written
  // it. It then moves to a folder inside the new one, whose name is returned.
  std::optional<fs::path> commit(const std::vector<fs::path>& sources = {});

 private:
  bool must_keep_result(const std::vector<fs::path>& sources) const;

  DraftFolder draft_;
  std::string stamp_at_start_;
};

// Calls `read` until no other command has replaced the result meanwhile, so that it sees the files of one.
void read_one_result(const fs::path& folder, const std::function<void()>& read);

// Throws, and changes nothing, if a result clearly could not be written there. For use before long
// work. `files` are some that it will hold, besides the summary and the report.
void require_room_for_result(const fs::path& destination, std::set<fs::path> files);

// True if the folder's list names the file, whether or not it is still there.
bool was_written(const fs::path& folder, const std::string& name);

// Removes the files that schedctl wrote there, and the folder if that empties it. A result that holds one of
// the command's inputs stays.
void remove_result(const fs::path& folder);

}  // namespace schedctl
