#include "output/result_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <random>
#include <set>
#include <sstream>
#include <vector>

#include <fmt/format.h>

namespace schedctl {
namespace {

using Names = std::set<fs::path>;  // Relative to a result folder.

constexpr const char* own_files_list = ".schedctl-files";

fs::file_type type_of(const fs::path& path) {
  std::error_code unknown;
  return fs::symlink_status(path, unknown).type();
}

// True if the name stays inside the folder, with no link on the way.
bool is_plainly_inside(const fs::path& folder, const fs::path& name) {
  if (name.empty() || name.is_absolute()) return false;
  fs::path at = folder;
  for (const fs::path& part : name.parent_path()) {
    at /= part;
    if (part == ".." || type_of(at) != fs::file_type::directory) return false;
  }
  return true;
}

Names own_files(const fs::path& folder) {
  if (type_of(folder / own_files_list) != fs::file_type::regular) return {};
  Names names{own_files_list};
  std::istringstream list(read_whole_file(folder / own_files_list));
  for (std::string name; std::getline(list, name);) {
    if (is_plainly_inside(folder, name) && type_of(folder / name) == fs::file_type::regular)
      names.insert(name);
  }
  return names;
}

Names files_under(const fs::path& folder) {
  Names names;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    if (!entry.is_directory()) names.insert(entry.path().lexically_relative(folder));
  }
  return names;
}

std::string listed(const Names& names) {
  std::string text;
  for (const fs::path& name : names) text += name.string() + '\n';
  return text;
}

void refuse_to_replace_others(const fs::path& folder, const Names& names) {
  const Names own = own_files(folder);
  for (const fs::path& name : names) {
    fs::path at = folder;
    for (const fs::path& part : name) {
      const fs::file_type type = type_of(at /= part);
      if (type == fs::file_type::not_found) break;
      if (at == folder / name ? own.contains(name) : type == fs::file_type::directory) continue;
      throw std::runtime_error(fmt::format(
          "{} was not written by schedctl, so it will not be replaced; move it, or choose another --out",
          at.string()));
    }
  }
}

void remove_files(const fs::path& folder, const Names& names) {
  for (const fs::path& name : names) {
    unlink((folder / name).c_str());
    for (fs::path above = name.parent_path(); !above.empty(); above = above.parent_path())
      rmdir((folder / above).c_str());
  }
}

fs::path resolved_folder(const fs::path& given) {
  std::error_code error;
  const fs::path path = fs::weakly_canonical(fs::absolute(given), error);
  if (error) fail_to("write to", given, error.value());
  return path.has_filename() ? path : path.parent_path();
}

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

int lock_folder(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) == 0) return descriptor;
  close(descriptor);
  return -1;
}

// A draft is locked as soon as it is made, so one that holds files and no lock is abandoned.
void remove_abandoned_drafts(const fs::path& place, const std::string& prefix) {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(place, ignored)) {
    if (!entry.path().filename().string().starts_with(prefix) || fs::is_empty(entry, ignored)) continue;
    const int lock = lock_folder(entry);
    if (lock < 0) continue;
    fs::remove_all(entry, ignored);
    close(lock);
  }
}

// Gives each of the user's files a second name in the draft. False if there is a folder of theirs.
bool link_others_files(const fs::path& folder, const fs::path& draft) {
  const Names own = own_files(folder);
  Names linked;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    const fs::path name = entry.path().lexically_relative(folder);
    const auto next_own = own.lower_bound(name);
    if (next_own != own.end() && *next_own->lexically_relative(name).begin() != "..") continue;
    if (link(entry.path().c_str(), (draft / name).c_str()) != 0) {
      remove_files(draft, linked);
      return false;
    }
    linked.insert(name);
  }
  return true;
}

}  // namespace

void require_room_for_result(const fs::path& destination, Names files) {
  const fs::path folder = resolved_folder(destination);
  fs::path existing = folder;
  while (type_of(existing) == fs::file_type::not_found) existing = existing.parent_path();
  if (!fs::is_directory(existing)) fail_to("write to", destination, ENOTDIR);
  if (access(existing.c_str(), W_OK | X_OK) != 0) fail_to("write to", destination, errno);
  files.insert({"summary.json", "report.html"});
  refuse_to_replace_others(folder, files);
}

void remove_result(const fs::path& folder) {
  remove_files(folder, own_files(folder));
  rmdir(folder.c_str());
}

ResultFolder::ResultFolder(const fs::path& destination) : destination_(resolved_folder(destination)) {
  const fs::path place = can_be_moved(destination_) ? destination_.parent_path() : destination_;
  if (fs::exists(destination_) && access(destination_.c_str(), W_OK) != 0)
    fail_to("write to", destination, errno);
  const std::string prefix = fmt::format(".{:.100}.schedctl-draft-", destination_.filename().string());
  remove_abandoned_drafts(place, prefix);
  draft_ = place / fmt::format("{}{:08x}", prefix, std::random_device{}());
  std::error_code error;
  fs::create_directories(draft_, error);
  if (error) fail_to("write to", destination, error.value());
  lock_ = lock_folder(draft_);
}

ResultFolder::~ResultFolder() {
  std::error_code ignored;
  fs::remove_all(draft_, ignored);
  if (lock_ >= 0) close(lock_);
}

void ResultFolder::commit() {
  const Names names = files_under(draft_);
  write_file(draft_ / own_files_list, listed(names));
  const bool is_beside = draft_.parent_path() != destination_;
  if (is_beside && type_of(destination_) == fs::file_type::not_found) {
    if (rename(draft_.c_str(), destination_.c_str()) == 0) return;
    if (errno != ENOTEMPTY && errno != EEXIST) fail_to("write to", destination_, errno);
  }
  refuse_to_replace_others(destination_, names);
  if (!is_beside || !trade_places()) move_file_by_file();
}

bool ResultFolder::trade_places() {
  const Names names = files_under(draft_);
  if (!link_others_files(destination_, draft_)) return false;
  fs::permissions(draft_, fs::status(destination_).permissions());
  if (renameat2(AT_FDCWD, draft_.c_str(), AT_FDCWD, destination_.c_str(), RENAME_EXCHANGE) == 0) return true;
  Names linked = files_under(draft_);
  std::erase_if(linked, [&](const fs::path& name) { return names.contains(name); });
  remove_files(draft_, linked);
  return false;
}

// Every file is complete by now, and each is renamed into place; the summary goes last.
void ResultFolder::move_file_by_file() {
  const Names names = files_under(draft_);
  Names stale = own_files(destination_), both = names;
  both.insert(stale.begin(), stale.end());
  for (const fs::path& name : names) fs::create_directories((destination_ / name).parent_path());
  replace_file(destination_ / own_files_list, listed(both));

  std::vector<fs::path> in_order(names.begin(), names.end());
  std::ranges::stable_sort(in_order, {}, [](const fs::path& name) {
    return name == own_files_list ? 2 : static_cast<int>(name == "summary.json");
  });
  for (const fs::path& name : in_order) {
    if (rename((draft_ / name).c_str(), (destination_ / name).c_str()) != 0)
      fail_to("write", destination_ / name, errno);
    stale.erase(name);
  }
  remove_files(destination_, stale);
}

}  // namespace schedctl
