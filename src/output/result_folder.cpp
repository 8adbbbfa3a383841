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

#include "case/files_read.hpp"

namespace schedctl {
namespace {

using Names = std::set<fs::path>;  // Relative to a result folder.

constexpr const char* own_files_list = ".schedctl-files";
constexpr const char* lock_suffix = ".lock";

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

// The lock is on a file beside the draft, since over NFS a lock on a folder holds on one machine only.
fs::path lock_file_of(const fs::path& draft) { return draft.string() + lock_suffix; }

int take_lock(const fs::path& file, int flags) {
  const int descriptor = open(file.c_str(), flags | O_RDWR | O_NOFOLLOW | O_CLOEXEC, 0666);
  if (descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) == 0) return descriptor;
  close(descriptor);
  return -1;
}

void remove_draft(const fs::path& draft, int lock) {
  std::error_code ignored;
  fs::remove_all(draft, ignored);
  if (lock >= 0) close(lock);  // NFS would keep a file that is open under another name.
  fs::remove(lock_file_of(draft), ignored);
}

// A draft is made only once its lock is held, so one whose lock is free or gone is abandoned.
void remove_abandoned_drafts(const fs::path& place, const std::string& prefix) {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(place, ignored)) {
    if (!entry.path().filename().string().starts_with(prefix) || !entry.is_directory(ignored)) continue;
    const int lock = take_lock(lock_file_of(entry), 0);
    if (lock >= 0 || type_of(lock_file_of(entry)) == fs::file_type::not_found) remove_draft(entry, lock);
  }
}

// A file of the earlier result may be this command's input. It stays; if a different one takes its name, it
// stays as, for example, case.input.yaml.
void keep_inputs(const fs::path& folder, const fs::path& draft) {
  for (const fs::path& name : own_files(folder)) {
    if (!was_read(folder / name)) continue;
    const std::string text = read_whole_file(folder / name);
    fs::path kept = draft / name;
    while (fs::exists(kept) && read_whole_file(kept) != text)
      kept.replace_extension(".input" + name.extension().string());
    if (!fs::exists(kept)) write_file(kept, text);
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

bool was_written(const fs::path& folder, const std::string& name) {
  return type_of(folder / own_files_list) == fs::file_type::regular &&
         ('\n' + read_whole_file(folder / own_files_list)).find('\n' + name + '\n') != std::string::npos;
}

void remove_result(const fs::path& folder) {
  const Names own = own_files(folder);
  if (std::ranges::any_of(own, [&](const fs::path& name) { return was_read(folder / name); })) return;
  remove_files(folder, own);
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
  fs::create_directories(place, error);
  lock_ = take_lock(lock_file_of(draft_), O_CREAT | O_EXCL);
  if (!error) fs::create_directory(draft_, error);
  if (!error) return;
  remove_draft(draft_, lock_);
  fail_to("write to", destination, error.value());
}

ResultFolder::~ResultFolder() { remove_draft(draft_, lock_); }

bool ResultFolder::replaces(const fs::path& result) const {
  if (result.empty()) return false;
  const fs::path summary = (resolved_folder(result) / "summary.json").lexically_relative(destination_);
  return own_files(destination_).contains(summary);
}

// Those that were kept before stay beside it, so that a chain of replans does not nest.
fs::path ResultFolder::keep_earlier() {
  const std::string prefix = "earlier-";
  int number = 1;
  while (type_of(destination_ / (prefix + std::to_string(number))) != fs::file_type::not_found) ++number;
  fs::path place = prefix + std::to_string(number);
  for (const fs::path& name : own_files(destination_)) {
    const bool was_kept = name.has_parent_path() && name.string().starts_with(prefix);
    write_file(was_kept ? draft_ / name : draft_ / place / name, read_whole_file(destination_ / name));
  }
  keeps_earlier_ = true;
  return place;
}

void ResultFolder::commit() {
  if (!keeps_earlier_) keep_inputs(destination_, draft_);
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
