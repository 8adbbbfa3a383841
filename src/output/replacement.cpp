#include "output/replacement.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include "output/own_files.hpp"

namespace schedctl {
namespace {

constexpr const char* incoming_folder = ".schedctl-incoming";
constexpr int most_links = 10'000;  // Takes a few tenths of a second.

bool exchange_paths(const fs::path& one, const fs::path& other) {
  return renameat2(AT_FDCWD, one.c_str(), AT_FDCWD, other.c_str(), RENAME_EXCHANGE) == 0;
}

// What is not the result's. A folder stands for all that is in it.
FileNames others_in(const fs::path& folder) {
  const FileNames own = own_files(folder);
  FileNames others;
  for (fs::recursive_directory_iterator entry(folder), end; entry != end; ++entry) {
    const fs::path name = entry->path().lexically_relative(folder);
    const auto next_own = own.lower_bound(name);
    if (next_own != own.end() && *next_own->lexically_relative(name).begin() != "..") continue;
    others.insert(name);
    entry.disable_recursion_pending();
  }
  return others;
}

// Gives a file, or each file under a folder, a second name. False if that fails, or if the folder could not
// be moved and removed afterwards.
bool link_tree(const fs::path& from, const fs::path& to, int& links_left) {
  struct stat own {};
  struct stat above {};
  if (--links_left < 0 || lstat(from.c_str(), &own) != 0) return false;
  if (!S_ISDIR(own.st_mode)) return link(from.c_str(), to.c_str()) == 0;
  if (stat(to.parent_path().c_str(), &above) != 0 || own.st_dev != above.st_dev || own.st_uid != geteuid() ||
      (own.st_mode & S_IRWXU) != S_IRWXU || mkdir(to.c_str(), own.st_mode) != 0)
    return false;
  std::error_code error;
  for (fs::directory_iterator entry(from, error), end; entry != end; entry.increment(error)) {
    if (!link_tree(entry->path(), to / entry->path().filename(), links_left)) return false;
  }
  return !error;
}

// Links stand in for the others' files at the moment of the trade. The originals then come back, so that a
// program that works in one of their folders, or has just saved a file, loses nothing.
bool trade_places(const fs::path& draft, const fs::path& folder) {
  const FileNames others = others_in(folder);
  // Shards and other drafts may be writing in these.
  const auto is_workspace = [&](const fs::path& name) {
    return name.native().find(".schedctl-") != std::string::npos && fs::is_directory(folder / name);
  };
  if (std::ranges::any_of(others, is_workspace)) return false;
  int links_left = most_links;
  std::error_code error;
  for (const fs::path& name : others) {
    fs::create_directories((draft / name).parent_path(), error);
    if (error || !link_tree(folder / name, draft / name, links_left)) return false;
  }
  fs::permissions(draft, fs::status(folder).permissions());
  if (!exchange_paths(draft, folder)) return false;
  for (const fs::path& name : others_in(draft)) {
    if (others.contains(name) && exchange_paths(draft / name, folder / name)) continue;
    renameat2(AT_FDCWD, (draft / name).c_str(), AT_FDCWD, (folder / name).c_str(), RENAME_NOREPLACE);
  }
  return true;
}

void move_out(const fs::path& folder, const fs::path& name) {
  fs::create_directories((folder / name).parent_path());
  if (rename((folder / incoming_folder / name).c_str(), (folder / name).c_str()) != 0)
    fail_to("write", folder / name, errno);
}

// Each step can be repeated. The incoming list moves last, so it is there for as long as anything is left to
// do.
void move_files_out(const fs::path& folder) {
  const fs::path incoming = folder / incoming_folder;
  FileNames waiting = own_files(incoming);
  if (waiting.empty()) return;
  refuse_to_replace_others(folder, waiting);
  for (const fs::path& entry : FileNames(fs::directory_iterator(incoming), {})) {
    const fs::path name = entry.filename();
    if (is_in_earlier_folder(name / "summary.json") && type_of(folder / name) == fs::file_type::not_found)
      move_out(folder, name);
  }
  const fs::path copy = incoming / ".schedctl-files-copy";
  fs::remove(copy);
  write_file(copy, read_whole_file(incoming / own_files_list));
  const FileNames wanted = listed_files(incoming);
  FileNames stale = own_files(folder);
  std::erase_if(stale, [&](const fs::path& name) { return wanted.contains(name); });
  remove_files(folder, stale);
  fs::rename(copy, folder / own_files_list);  // So that the list claims each file before it arrives.

  waiting.erase(own_files_list);
  const bool has_summary = waiting.erase("summary.json") > 0;
  for (const fs::path& name : waiting) move_out(folder, name);
  if (has_summary) move_out(folder, "summary.json");
  move_out(folder, own_files_list);
}

}  // namespace

void replace_result(const DraftFolder& draft) {
  const fs::path& folder = draft.destination();
  if (draft.is_beside() && trade_places(draft.path(), folder)) return;
  if (rename(draft.path().c_str(), (folder / incoming_folder).c_str()) != 0)
    fail_to("write to", folder, errno);
  finish_replacement(folder);
}

bool is_being_replaced(const fs::path& folder) {
  return type_of(folder / incoming_folder) == fs::file_type::directory;
}

void finish_replacement(const fs::path& folder) {
  if (!is_being_replaced(folder)) return;
  move_files_out(folder);
  fs::remove_all(folder / incoming_folder);
}

}  // namespace schedctl
