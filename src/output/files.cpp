#include "output/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <random>
#include <stdexcept>

#include <fmt/format.h>

namespace schedctl {
namespace {

// These three return 0, or the number of the error.
int write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const auto written = write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EINTR) return errno;
    text.remove_prefix(written < 0 ? 0 : written);
  }
  return 0;
}

int read_all(int descriptor, std::string& text) {
  std::array<char, 1 << 16> buffer;
  while (const auto got = read(descriptor, buffer.data(), buffer.size())) {
    if (got < 0 && errno != EINTR) return errno;
    text.append(buffer.data(), got < 0 ? 0 : got);
  }
  return 0;
}

int store(const fs::path& file, std::string_view text) {
  std::error_code folder_error;
  if (file.has_parent_path()) fs::create_directories(file.parent_path(), folder_error);
  if (folder_error) return folder_error.value();
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) return errno;
  int error = write_all(descriptor, text);
  // Some file systems report a full disk only now; a pipe or a device has nothing to flush.
  if (error == 0 && fsync(descriptor) != 0 && errno != EINVAL) error = errno;
  if (close(descriptor) != 0 && error == 0) error = errno;
  return error;
}

}  // namespace

void fail_to(std::string_view action, const fs::path& path, int error_number) {
  throw std::runtime_error(
      fmt::format("cannot {} {}: {}", action, path.string(), std::strerror(error_number)));
}

fs::file_type type_of(const fs::path& path) {
  std::error_code unknown;
  return fs::symlink_status(path, unknown).type();
}

std::string read_whole_file(const fs::path& file) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail_to("read", file, errno);
  std::string text;
  const int error = read_all(descriptor, text);
  close(descriptor);
  if (error != 0) fail_to("read", file, error);
  return text;
}

void write_file(const fs::path& file, std::string_view text) {
  if (const int error = store(file, text)) fail_to("write", file, error);
}

void replace_file(const fs::path& file, std::string_view text) {
  std::error_code unknown;
  const fs::file_status status = fs::status(file, unknown);
  if (fs::exists(status) && !fs::is_regular_file(status)) return write_file(file, text);  // Such as a pipe.
  const fs::path target = fs::exists(status) ? fs::canonical(file) : file;
  const fs::path draft = target.parent_path() / fmt::format(".schedctl-draft-{:08x}", std::random_device{}());
  int error = store(draft, text);
  if (error == 0 && rename(draft.c_str(), target.c_str()) != 0) error = errno;
  if (error == 0) return;
  unlink(draft.c_str());
  fail_to("write", file, error);
}

}  // namespace schedctl
