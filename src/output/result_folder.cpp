#include "output/result_folder.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include <fmt/format.h>

#include "case/files_read.hpp"
#include "output/own_files.hpp"
#include "output/replacement.hpp"

namespace schedctl {
namespace {

// Changes whenever a result takes the place of another. Empty if there is none.
std::string result_stamp(const fs::path& folder) {
  struct stat summary {};
  if (stat((folder / "summary.json").c_str(), &summary) != 0) return "";
  return fmt::format("{} {} {}", summary.st_ino, summary.st_mtim.tv_sec, summary.st_mtim.tv_nsec);
}

FileLock lock_for_writing(const fs::path& folder) {
  FileLock lock = FileLock::wait_for(folder / ".schedctl-lock");
  finish_replacement(folder);
  return lock;
}

FileNames write_list(const fs::path& draft) {
  FileNames names;
  for (const auto& entry : fs::recursive_directory_iterator(draft)) {
    const fs::path name = entry.path().lexically_relative(draft);
    if (!entry.is_directory() && !is_in_earlier_folder(name)) names.insert(name);
  }
  write_file(draft / own_files_list, list_text(names));
  return names;
}

// Those that were kept before stay beside it, so that a chain of replans does not nest.
fs::path keep_result(const fs::path& folder, const fs::path& draft) {
  int number = 1;
  while (type_of(folder / earlier_folder(number)) != fs::file_type::not_found) ++number;
  for (const fs::path& name : own_files(folder))
    write_file(draft / earlier_folder(number) / name, read_whole_file(folder / name));
  return earlier_folder(number);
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

}  // namespace

ResultFolder::ResultFolder(const fs::path& destination)
    : draft_(destination), stamp_at_start_(result_stamp(draft_.destination())) {}

std::optional<fs::path> ResultFolder::commit(const std::vector<fs::path>& sources) {
  const fs::path& folder = draft_.destination();
  if (draft_.is_beside() && type_of(folder) == fs::file_type::not_found) {
    write_list(draft());
    if (rename(draft().c_str(), folder.c_str()) == 0) return std::nullopt;
    if (errno != ENOTEMPTY && errno != EEXIST) fail_to("write to", folder, errno);
  }
  const FileLock lock = lock_for_writing(folder);
  std::optional<fs::path> kept;
  if (must_keep_result(sources)) {
    kept = keep_result(folder, draft());
  } else {
    keep_inputs(folder, draft());
  }
  refuse_to_replace_others(folder, write_list(draft()));
  replace_result(draft_);
  return kept;
}

bool ResultFolder::must_keep_result(const std::vector<fs::path>& sources) const {
  const fs::path& folder = draft_.destination();
  return std::ranges::any_of(sources, [&](const fs::path& source) {
    if (source.empty()) return false;
    const FileNames own = own_files(folder);
    const fs::path summary = (resolved_folder(source) / "summary.json").lexically_relative(folder);
    return own.contains("summary.json") && (own.contains(summary) || is_in_earlier_folder(summary) ||
                                            result_stamp(folder) != stamp_at_start_);
  });
}

// A reader takes no lock, since it may have no right to write there, and must not hold up a writer.
void read_one_result(const fs::path& folder, const std::function<void()>& read) {
  for (;;) {
    if (is_being_replaced(folder)) lock_for_writing(folder);
    const std::string stamp = result_stamp(folder);
    const auto is_unchanged = [&] { return !is_being_replaced(folder) && result_stamp(folder) == stamp; };
    try {
      read();
      if (is_unchanged()) return;
    } catch (const std::exception&) {
      if (is_unchanged()) throw;
    }
  }
}

void require_room_for_result(const fs::path& destination, std::set<fs::path> files) {
  const fs::path folder = resolved_folder(destination);
  fs::path existing = folder;
  while (type_of(existing) == fs::file_type::not_found) existing = existing.parent_path();
  if (!fs::is_directory(existing)) fail_to("write to", destination, ENOTDIR);
  if (access(existing.c_str(), W_OK | X_OK) != 0) fail_to("write to", destination, errno);
  files.insert({"summary.json", "report.html"});
  refuse_to_replace_others(folder, files);
}

bool was_written(const fs::path& folder, const std::string& name) {
  return listed_files(folder).contains(name);
}

void remove_result(const fs::path& folder) {
  const FileNames own = own_files(folder);
  if (std::ranges::any_of(own, [&](const fs::path& name) { return was_read(folder / name); })) return;
  remove_files(folder, own);
  rmdir(folder.c_str());
}

}  // namespace schedctl
