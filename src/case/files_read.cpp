#include "case/files_read.hpp"

namespace schedctl {
namespace {

std::set<std::filesystem::path> noted_files;

}  // namespace

void note_file_read(const std::filesystem::path& file) {
  std::error_code missing;
  auto path = canonical(file, missing);
  if (!missing) noted_files.insert(std::move(path));
}

const std::set<std::filesystem::path>& files_read() { return noted_files; }

bool was_read(const std::filesystem::path& file) {
  std::error_code missing;
  return noted_files.contains(canonical(file, missing));
}

}  // namespace schedctl
