// A lock among processes. It is on a file, since over NFS a lock on a folder holds on one machine only.
#pragma once

#include <optional>
#include <utility>

#include "output/files.hpp"

namespace schedctl {

// The file is removed with the lock. If the process is killed, the file stays and the lock is free.
class FileLock {
 public:
  // Makes the file, and waits for its lock. On a file system without locks it goes on without one.
  static FileLock wait_for(const fs::path& file);
  // Empty unless the file is there and nobody holds it.
  static std::optional<FileLock> take_if_free(const fs::path& file);

  FileLock(FileLock&& other) noexcept
      : file_(std::move(other.file_)), descriptor_(std::exchange(other.descriptor_, -1)) {}
  ~FileLock();

 private:
  FileLock(fs::path file, int descriptor) : file_(std::move(file)), descriptor_(descriptor) {}

  fs::path file_;
  int descriptor_;
};

}  // namespace schedctl
