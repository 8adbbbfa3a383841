#include "output/own_files.hpp"

#include <unistd.h>

#include <sstream>

#include <fmt/format.h>

namespace schedctl {
namespace {

constexpr std::string_view earlier_prefix = "earlier-";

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

}  // namespace

fs::path earlier_folder(int number) { return fmt::format("{}{}", earlier_prefix, number); }

bool is_in_earlier_folder(const fs::path& name) {
  return name.has_parent_path() && name.native().starts_with(earlier_prefix);
}

// The lists of the first release name the earlier results too.
FileNames listed_files(const fs::path& folder) {
  if (type_of(folder / own_files_list) != fs::file_type::regular) return {};
  FileNames names{own_files_list};
  std::istringstream list(read_whole_file(folder / own_files_list));
  for (std::string name; std::getline(list, name);) {
    if (!is_in_earlier_folder(name)) names.insert(name);
  }
  return names;
}

FileNames own_files(const fs::path& folder) {
  FileNames names = listed_files(folder);
  std::erase_if(names, [&](const fs::path& name) {
    return !is_plainly_inside(folder, name) || type_of(folder / name) != fs::file_type::regular;
  });
  return names;
}

std::string list_text(const FileNames& names) {
  std::string text;
  for (const fs::path& name : names) text += name.string() + '\n';
  return text;
}

void refuse_to_replace_others(const fs::path& folder, const FileNames& names) {
  const FileNames own = own_files(folder);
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

void remove_files(const fs::path& folder, const FileNames& names) {
  for (const fs::path& name : names) {
    unlink((folder / name).c_str());
    for (fs::path above = name.parent_path(); !above.empty(); above = above.parent_path())
      rmdir((folder / above).c_str());
  }
}

}  // namespace schedctl
