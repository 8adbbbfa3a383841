#include "output/draft_folder.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <random>

#include <fmt/format.h>

namespace schedctl {
namespace {

constexpr const char* lock_extension = ".lock";

// Users who share a place may not be able to write in each other's folders.
std::string drafts_suffix() { return fmt::format(".schedctl-drafts-{}", geteuid()); }

// A folder must stay where it is if it is a mount point, or if this process works inside it.
bool can_be_moved(const fs::path& folder) {
  struct stat own {};
  struct stat above {};
  if (stat(folder.c_str(), &own) != 0) return true;
  const fs::path from_folder = fs::current_path().lexically_relative(folder);
  return *from_folder.begin() == ".." && stat(folder.parent_path().c_str(), &above) == 0 &&
         own.st_dev == above.st_dev && own.st_uid == geteuid() &&
         access(folder.parent_path().c_str(), W_OK) == 0;
}

// A draft exists only while its lock's file does, so one whose lock is free is abandoned.
void remove_unlocked_drafts(const fs::path& drafts) {
  if (type_of(drafts) != fs::file_type::directory) return;
  std::error_code ignored;
  for (fs::directory_iterator entry(drafts, ignored), end; entry != end; entry.increment(ignored)) {
    if (entry->path().extension() != lock_extension) continue;
    if (const auto lock = FileLock::take_if_free(entry->path()))
      fs::remove_all(drafts / entry->path().stem(), ignored);
  }
  rmdir(drafts.c_str());
}

}  // namespace

fs::path resolved_folder(const fs::path& given) {
  std::error_code error;
  const fs::path path = fs::weakly_canonical(fs::absolute(given), error);
  if (error) fail_to("write to", given, error.value());
  return path.has_filename() ? path : path.parent_path();
}

DraftFolder::DraftFolder(const fs::path& destination) : destination_(resolved_folder(destination)) {
  const fs::path place = can_be_moved(destination_) ? destination_.parent_path() : destination_;
  if (fs::exists(destination_) && access(destination_.c_str(), W_OK) != 0)
    fail_to("write to", destination, errno);
  const std::string name = fmt::format(".{:.100}{}", destination_.filename().string(), drafts_suffix());
  for (const fs::path& either : {destination_.parent_path(), destination_})
    remove_unlocked_drafts(either / name);
  std::error_code error;
  fs::create_directories(place, error);
  if (error) fail_to("write to", destination, error.value());
  std::random_device random;
  path_ = place / name / fmt::format("{:08x}{:08x}", random(), random());
  lock_.emplace(FileLock::wait_for(path_.string() + lock_extension));
  if (mkdir(path_.c_str(), 0777) != 0) fail_to("write to", destination, errno);
}

DraftFolder::~DraftFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  lock_.reset();
  rmdir(path_.parent_path().c_str());
}

void remove_abandoned_drafts(const fs::path& place) {
  const std::string suffix = drafts_suffix();
  for (const auto& entry : fs::directory_iterator(place)) {
    if (entry.path().filename().string().ends_with(suffix)) remove_unlocked_drafts(entry);
  }
}

}  // namespace schedctl
