// Whole files. Every function throws std::runtime_error with the file's name and the system's reason.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace schedctl {

namespace fs = std::filesystem;

// Of the path itself, and not of what it may link to. Does not throw.
fs::file_type type_of(const fs::path& path);

std::string read_whole_file(const fs::path& file);

// Makes the folders above it too. A failure may leave part of the file.
void write_file(const fs::path& file, std::string_view text);

// The file appears whole or not at all, and a failure leaves an earlier one as it was.
void replace_file(const fs::path& file, std::string_view text);

[[noreturn]] void fail_to(std::string_view action, const fs::path& path, int error_number);

}  // namespace schedctl
