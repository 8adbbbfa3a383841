#include "output/file_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace schedctl {
namespace {

// NFS locks only a file that is open for writing, but another user's may be readable only.
int open_lock_file(const fs::path& file, int flags) {
  flags |= O_NOFOLLOW | O_CLOEXEC;
  const int descriptor = open(file.c_str(), flags | O_RDWR, 0666);
  return descriptor < 0 && errno == EACCES ? open(file.c_str(), flags | O_RDONLY, 0666) : descriptor;
}

// The last holder removes the file, so whoever waited for it may have locked one that has no name.
bool is_named(int descriptor, const fs::path& file) {
  struct stat held {};
  struct stat named {};
  return fstat(descriptor, &held) == 0 && lstat(file.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

}  // namespace

FileLock FileLock::wait_for(const fs::path& file) {
  // Another process may remove or replace the folder at any moment.
  constexpr int most_failures = 100;
  for (int failures = 0;;) {
    std::error_code folder_error;
    fs::create_directories(file.parent_path(), folder_error);
    const int descriptor = folder_error ? -1 : open_lock_file(file, O_CREAT);
    if (descriptor < 0) {
      if (++failures < most_failures) continue;
      fail_to("write to", file.parent_path(), folder_error ? folder_error.value() : errno);
    }
    if (flock(descriptor, LOCK_EX) != 0 || is_named(descriptor, file)) return {file, descriptor};
    close(descriptor);
  }
}

std::optional<FileLock> FileLock::take_if_free(const fs::path& file) {
  const int descriptor = open_lock_file(file, 0);
  if (descriptor < 0) return std::nullopt;
  if (flock(descriptor, LOCK_EX | LOCK_NB) == 0 && is_named(descriptor, file))
    return FileLock(file, descriptor);
  close(descriptor);
  return std::nullopt;
}

FileLock::~FileLock() {
  if (descriptor_ < 0) return;
  if (is_named(descriptor_, file_)) unlink(file_.c_str());
  close(descriptor_);
}

}  // namespace schedctl
